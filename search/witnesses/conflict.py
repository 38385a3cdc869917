"""A run that no patch can mend, which proves that no patch exists."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.interpreter import Cell
from spydersynth.calculus.program import Assign, Block, For, If, Procedure, Program, Put
from spydersynth.calculus.terms import (
    TRUE,
    Binary,
    Expr,
    Ite,
    Scalar,
    Unary,
    conjunction,
    disjunction,
)
from spydersynth.rules.frame import Frame, Guard, Standing, pieces
from spydersynth.search.witnesses.counterexample import Witness, replay
from spydersynth.search.witnesses.minimal import minimal
from spydersynth.search.witnesses.unrolling import Site, Unrolling, bounds, pinned_to

THOROUGH = 2
"""Up to this size it is worth asking about all inputs and all patches at once."""


class _Patched(Unrolling):
    """The runs of all completions at once: wherever the frame allows a patch, it may do anything.

    Each run of a procedure that the checker accepts is among them.
    """

    def __init__(self, program: Program, bound: int) -> None:
        super().__init__(program, bound)
        self._guard = Guard(program, program.groups)

    def execute(self, block: Block, site: Site) -> None:
        rest = block
        for piece in pieces(block):
            self._boundary(site, rest)
            before, rest = self._guard, rest[len(piece) :]
            match piece[0]:
                case If() as branch:
                    then, otherwise = (self._from(before, *b) for b in self.branches(branch, site))
                    self._guard = then | otherwise
                    continue
                case For() as loop:
                    inside = before.inside(loop)
                    for inner in self.iterations(loop, site):
                        self._from(inside, loop.body, inner)
                case _:
                    super().execute(piece, site)
            self._guard = before.after(piece)
        self._boundary(site, ())

    def _from(self, guard: Guard, block: Block, site: Site) -> Guard:
        self._guard = guard
        self.execute(block, site)
        return self._guard

    def _boundary(self, site: Site, rest: Block) -> None:
        guard, protected = self._guard, defaultdict[Cell, list[Expr]](list)
        for claim, standing in guard.claims.items():
            for write in claim.writes if standing.yields != TRUE else ():
                for cell, done in self.written[id(write)].items():
                    protected[cell].append(Binary("&&", done, Unary("!", standing.yields)))
        admitted = {each.name for each in self.program.data if guard.admits(each, rest)}
        current = [self.cell(iterator, site.positions) for iterator in site.scope]
        for cell, first in self.initial.items():
            # A collection is not iterated twice at once, so a patch has its current cell alone.
            near = all(cell[1][: len(path)] == path for name, path in current if name == cell[0])
            if near and cell[0] in admitted:
                may = Binary("&&", site.reached, Unary("!", disjunction(protected[cell])))
                self.cells[cell] = self.named(
                    Ite(may, self.unknown(first.type), self.cells[cell]), first.type
                )

        def holds(facts: Assertion) -> Expr:
            """A proof may show anything of a point that the run does not reach."""
            true = conjunction(self.value(fact, site.positions) for fact in facts)
            return self.named(Binary("==>", site.reached, true))

        claims = guard.released(site.scope, holds).claims.items()
        self._guard = evolve(guard, claims={c: Standing(*map(self.named, s)) for c, s in claims})


def _patched_at_the_end(program: Program, procedure: Procedure, bound: int) -> Unrolling:
    """The source's runs, after which each cell that was not written may take any value."""
    runs = Unrolling(program, bound)
    runs.run(procedure)
    for cell, initial in runs.initial.items():
        written = disjunction(each[cell] for each in runs.written.values() if cell in each)
        runs.cells[cell] = Ite(written, runs.cells[cell], runs.unknown(initial.type))
    return runs


class Conflict(NamedTuple):
    """A run whose writes conflict with the invariants. If `final`, no patch can avert that.

    Otherwise one might, by standing earlier, or by overwriting a write that yields.
    """

    witness: Witness
    final: bool


def conflict(
    program: Program, procedure: Procedure, frame: Frame, solver: Solver, largest: float = math.inf
) -> Conflict | None:
    """A small run with a conflict, if one is found; a final one, if that is found."""
    found = None
    with suppress(Undecided):  # a larger bound would only be harder
        for bound in (each for each in bounds(program, procedure) if each <= largest):
            late = _patched_at_the_end(program, procedure, bound)
            for model, final in _hopeless(late, procedure, frame, solver):
                if (final or not found) and (run := replay(program, procedure, late.start(model))):
                    found = Conflict(_narrowed(*run, late, model, solver), final)
                    if final:
                        return found
            if found and bound > THOROUGH:  # larger sizes only leave a patch more room
                break
    return found


def _hopeless(
    late: Unrolling, procedure: Procedure, frame: Frame, solver: Solver
) -> Iterator[tuple[Mapping[Expr, Scalar], bool]]:
    """Inputs that no patch at the end can mend, and whether, without quantifiers, none can."""
    defined = {definition.parts[0] for definition in late.definitions}
    choices = [each for each in late.derived if each not in defined]
    model = late.small_model(late.definitions, solver, never=(choices, late.valid()))
    if model is None:
        return
    runs = late
    if frame == "block":
        runs = _Patched(late.program, late.bound)
        runs.run(procedure)
    success = [*runs.definitions, runs.valid()]
    yield model, solver.model([*pinned_to(model), *success]) is None
    never = (runs.derived, conjunction(success))
    if late.bound <= THOROUGH and (model := runs.small_model([], solver, never)):
        yield model, solver.model([*pinned_to(model), *success]) is None


def _narrowed(
    witness: Witness,
    last: dict[Cell, Assign | Put],
    runs: Unrolling,
    model: Mapping[Expr, Scalar],
    solver: Solver,
) -> Witness:
    """`witness`, with a minimal set of invariants and writes that are in conflict."""
    program, final, runs = runs.program, runs.cells, copy(runs)
    given = [*pinned_to(model), *runs.definitions]
    runs.cells = {cell: runs.unknown(initial.type) for cell, initial in runs.initial.items()}

    def clash(numbers: Sequence[int], writes: Sequence[Assign | Put]) -> bool:
        places = set(map(id, writes))
        kept = [
            Binary("=", runs.cells[c], final[c]) for c, write in last.items() if id(write) in places
        ]
        wanted = [runs.holds(each) for each in runs.instances if each.number in numbers]
        return solver.model([*given, *kept, *wanted]) is None

    writes = list({id(write): write for write in last.values()}.values())
    numbers = minimal(range(len(program.invariants)), lambda some: clash(some, writes))
    writes = minimal(writes, lambda some: clash(numbers, some))
    invariants = tuple(program.invariants[number] for number in numbers)
    return evolve(witness, invariants=invariants, writes=tuple(writes))
