"""A run that no patch can mend, which proves that no patch exists."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from attrs import evolve

from spydersynth.calculus.assertions import free
from spydersynth.calculus.dependency import groups
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.interpreter import Cell
from spydersynth.calculus.program import Assign, Procedure, Program, Put
from spydersynth.calculus.terms import (
    FALSE,
    Binary,
    Expr,
    Ite,
    Scalar,
    Type,
    Unary,
    conjunction,
    disjunction,
)
from spydersynth.rules.frame import Frame
from spydersynth.search.witnesses.counterexample import Witness, replay
from spydersynth.search.witnesses.minimal import minimal
from spydersynth.search.witnesses.unrolling import Unrolling, bounds, pinned_to


class _Patched(Unrolling):
    """The runs of all completions at once: each block may end in any patch that the frame allows.

    A patch changes nothing while the related invariants hold, changes a cell only to satisfy an
    invariant, and leaves a write alone until its invariants are restored and another write follows.
    """

    def __init__(self, program: Program, bound: int) -> None:
        super().__init__(program, bound)
        parts = groups(each.fact for each in self.instances)
        self._group = {symbol.name: n for n, part in enumerate(parts) for symbol in free(part)}
        self._pending: dict[Cell, Expr] = {}
        self._restored: dict[Cell, Expr] = {}

    def store(self, cell: Cell, value: Expr, sort: Type, reached: Expr) -> None:
        super().store(cell, value, sort, reached)
        if cell not in self.initial or cell[0] not in self._group:
            return
        for other, restored in self._restored.items():
            if self._group[other[0]] == self._group[cell[0]]:
                released = Unary("!", Binary("&&", reached, restored))
                self._pending[other] = self.named(Binary("&&", self._pending[other], released))
        self._pending[cell] = self.named(Binary("||", self._pending.get(cell, FALSE), reached))
        self._restored[cell] = self.named(Ite(reached, FALSE, self._restored.get(cell, FALSE)))

    def boundary(self, reached: Expr, current: list[Cell]) -> None:
        def in_reach(cell: Cell) -> bool:
            """Of a collection that is being iterated, a patch can write the current cell alone."""
            return all(cell[1][: len(path)] == path for name, path in current if name == cell[0])

        for group in dict.fromkeys(self._group[name] for name, _ in self._pending):
            instances = [
                each
                for each in self.instances
                if any(self._group[s.name] == group for s in each.fact.free)
            ]
            needed = self.named(
                Binary("&&", reached, Unary("!", conjunction(map(self.holds, instances))))
            )
            old = {
                cell: self.cells[cell] for cell in self.initial if self._group.get(cell[0]) == group
            }
            self.cells |= {cell: self.unknown(value.type) for cell, value in old.items()}
            about: dict[Cell, list[Expr]] = defaultdict(list)
            for instance in instances:
                true = self.named(self.holds(instance))
                for cell in self.cells_of(instance):
                    about[cell].append(true)
            for cell, value in old.items():
                may: list[Expr] = [
                    needed if in_reach(cell) else FALSE,
                    Unary("!", self._pending.get(cell, FALSE)),
                ]
                may += [disjunction(about[cell])] if about[cell] else []
                self.definitions.append(
                    Binary("||", Binary("=", self.cells[cell], value), conjunction(may))
                )
                if cell in self._pending:
                    now = conjunction([reached, *about[cell]])
                    self._restored[cell] = self.named(Binary("||", self._restored[cell], now))


def _patched_at_the_end(program: Program, procedure: Procedure, bound: int) -> Unrolling:
    """The source's runs, after which each cell that was not written may take any value."""
    runs = Unrolling(program, bound)
    runs.run(procedure)
    for cell, initial in runs.initial.items():
        runs.cells[cell] = Ite(
            runs.written.get(cell, FALSE), runs.cells[cell], runs.unknown(initial.type)
        )
    return runs


def conflict(
    program: Program, procedure: Procedure, frame: Frame, solver: Solver
) -> Witness | None:
    """A small run on which every completion within `frame` ends invalid, if one is found."""
    with suppress(Undecided):  # a larger bound would only be harder
        for bound in bounds(program, procedure):
            for runs, model in _hopeless(program, procedure, frame, bound, solver):
                if found := replay(program, procedure, runs.start(model)):
                    return _narrowed(*found, runs, model, solver)
    return None


def _hopeless(
    program: Program, procedure: Procedure, frame: Frame, bound: int, solver: Solver
) -> Iterator[tuple[Unrolling, Mapping[Expr, Scalar]]]:
    """Inputs from which no patches lead to a valid state, each confirmed without quantifiers."""

    def success(runs: Unrolling) -> list[Expr]:
        return [*runs.definitions, runs.valid()]

    late = everywhere = _patched_at_the_end(program, procedure, bound)
    defined = {definition.parts[0] for definition in late.definitions}
    choices = [each for each in late.derived if each not in defined]
    model = late.small_model(late.definitions, solver, never=(choices, late.valid()))
    if model is None:
        return
    if frame == "block":
        everywhere = _Patched(program, bound)
        everywhere.run(procedure)
    if solver.model([*pinned_to(model), *success(everywhere)]) is not None:
        # Earlier patches, or a later write that wins, would mend that run. Ask about them all.
        never = (everywhere.derived, conjunction(success(everywhere)))
        model = everywhere.small_model([], solver, never)
    if model is not None and solver.model([*pinned_to(model), *success(everywhere)]) is None:
        yield late, model


def _narrowed(
    witness: Witness,
    last: dict[Cell, Assign | Put],
    runs: Unrolling,
    model: Mapping[Expr, Scalar],
    solver: Solver,
) -> Witness:
    """`witness`, with a minimal set of invariants and writes that are in conflict."""
    program, final = runs.program, dict(runs.cells)
    given = [*pinned_to(model), *runs.definitions]
    runs.cells |= {cell: runs.unknown(initial.type) for cell, initial in runs.initial.items()}

    def clash(numbers: Sequence[int], writes: Sequence[Assign | Put]) -> bool:
        places = {write.pos for write in writes}
        kept = [
            Binary("=", runs.cells[c], final[c]) for c, write in last.items() if write.pos in places
        ]
        wanted = [runs.holds(each) for each in runs.instances if each.number in numbers]
        return solver.model([*given, *kept, *wanted]) is None

    writes = list({write.pos: write for write in last.values()}.values())
    numbers = minimal(range(len(program.invariants)), lambda some: clash(some, writes))
    writes = minimal(writes, lambda some: clash(numbers, some))
    invariants = tuple(program.invariants[number] for number in numbers)
    return evolve(witness, invariants=invariants, writes=tuple(writes))
