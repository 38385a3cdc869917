"""Proving that no patch exists, or none that leaves certain variables alone.

The procedure is unrolled at a small size, and a patch may give any value to any cell that the frame
leaves it. An input on which the invariants still fail rules out every patch.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple, TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Block, Change, For, If, Procedure, Resize
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Collection,
    Expr,
    Ite,
    Scalar,
    Symbol,
    Type,
    Unary,
    Var,
    conjunction,
    disjunction,
)
from spydersynth.calculus.semantics.interpreter import Cell
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.minimal import minimal
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.hoare.frame import Frame, Guard, Standing, pieces
from spydersynth.search.counterexamples.counterexample import Witness, replay
from spydersynth.search.counterexamples.symbolic import Site, located
from spydersynth.search.counterexamples.unrolling import Unrolling, bounds, pinned_to

THOROUGH = 2
"""Up to this size, one quantified query asks about all inputs and all patches."""


Spared: TypeAlias = Mapping[str, Expr]
"""For some variables, by name, the condition under which no patch may write them."""


class Conflict(NamedTuple):
    """A run whose writes conflict with the invariants. If `final`, no patch can avert that.

    Otherwise a patch might, by standing earlier, or by overwriting one of the programmer's writes.
    """

    witness: Witness
    final: bool


def conflict(
    program: Program,
    procedure: Procedure,
    frame: Frame,
    solver: Solver,
    largest: float = math.inf,
    sizes: Sequence[int] = (),
) -> Conflict | None:
    """A small run with a conflict, if one is found; a final one, if that is found.

    It has one of the `sizes`, if any are given.
    """
    found = None
    with suppress(Undecided):  # a larger bound would only be harder
        for bound in (each for each in sizes or bounds(program, procedure) if each <= largest):
            late = _patched_at_the_end(program, procedure, bound, {})
            for model, final in _unrepairable(late, procedure, frame, solver):
                if (final or not found) and (run := replay(program, procedure, late.start(model))):
                    found = Conflict(_narrowed(*run, late, model, solver), final)
                    if final:
                        return found
            if found and bound > THOROUGH:  # larger sizes only leave a patch more room
                break
    return found


def _unrepairable(
    late: Unrolling, procedure: Procedure, frame: Frame, solver: Solver
) -> Iterator[tuple[Mapping[Expr, Scalar], bool]]:
    """Inputs that no patch at the end can repair, each with whether no patch anywhere can."""
    model = late.small_model(late.definitions, solver, never=(_choices_of(late), late.valid()))
    if model is None:
        return
    runs = _patched_anywhere(late, procedure, frame, {})
    success = [*runs.definitions, runs.valid()]
    yield model, solver.model([*pinned_to(model), *success]) is None
    never = (runs.derived, conjunction(success))
    if late.bound <= THOROUGH and (model := runs.small_model([], solver, never)):
        yield model, solver.model([*pinned_to(model), *success]) is None


def _narrowed(
    witness: Witness,
    last: dict[Cell, Change],
    runs: Unrolling,
    model: Mapping[Expr, Scalar],
    solver: Solver,
) -> Witness:
    """`witness`, with a minimal set of invariants and writes that are in conflict."""
    program, final, runs = runs.program, runs.cells, copy(runs)
    given = [*pinned_to(model), *runs.definitions]
    runs.cells = {cell: runs.unknown(sort) for cell, sort in runs.data.items()}

    def clash(numbers: Sequence[int], writes: Sequence[Change]) -> bool:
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
    resizes = [each for each in witness.writes if isinstance(each, Resize)]  # no patch undoes one
    return evolve(witness, invariants=invariants, writes=tuple(writes or resizes))


def landmarks(
    program: Program,
    procedure: Procedure,
    suspects: frozenset[Symbol],
    frame: Frame,
    solver: Solver,
) -> Iterator[frozenset[Symbol]]:
    """Disjoint sets of variables, such that every patch must write one variable of each.

    They bound the cost of a patch from below. They are sought around the `suspects`, such as the
    variables that some patch writes.
    """
    # One unrolling serves all questions: a switch for each variable keeps patches away from it.
    spared = {each.name: Var(f"spare?{each.name}", Type.BOOL) for each in program.data}
    bound = max(each for each in bounds(program, procedure) if each <= THOROUGH)
    late = _patched_at_the_end(program, procedure, bound, spared)
    runs = _patched_anywhere(late, procedure, frame, spared)
    success = (*runs.definitions, runs.valid())

    def needed(symbols: frozenset[Symbol]) -> bool:
        names = {each.name for each in symbols}
        switches = [on if name in names else Unary("!", on) for name, on in spared.items()]
        # The second query decides, so the first may pick its start from one group alone.
        group = program.groups[next(iter(symbols))].symbols
        valid = conjunction(late.holds(each) for each in late.instances if each.fact.free & group)
        facts = [*late.assumptions, *late.definitions, *switches]
        with suppress(Undecided), solver.hurried():
            if start := solver.model(facts, late.inputs, (_choices_of(late), valid)):
                return solver.model([*pinned_to(start), *switches, *success]) is None
        return False

    taken, left = set(suspects), []
    for symbol in (each for each in program.data if each in suspects):
        if needed(alone := frozenset({symbol})):
            yield alone
        else:
            left.append(symbol)
    for symbol in left:
        near, group = free(program.neighbourhood.at(symbol)), program.groups[symbol].symbols
        wider = dict.fromkeys(
            each.intersection(program.data) - taken | {symbol} for each in (near, group)
        )
        if found := next((each for each in wider if len(each) > 1 and needed(each)), None):
            taken |= found
            yield found


class _Patched(Unrolling):
    """The runs of all completions at once: wherever the frame allows a patch, it may do anything.

    Each run of a procedure that the checker accepts is among them.
    """

    def __init__(self, program: Program, bound: int, spared: Spared) -> None:
        super().__init__(program, bound)
        self._guard, self._spared = Guard(program, program.groups), spared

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

    def filled(self, column: Collection, value: Expr) -> Expr:
        if column not in self.program.groups:
            return value
        return Ite(self._spared.get(column.name, FALSE), value, self.unknown(column.element))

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
        current = [located(iterator, site.positions) for iterator in site.scope]
        for cell, sort in self.data.items():
            # In a loop over a collection, a patch has its current cell alone.
            near = all(cell[1][: len(path)] == path for s, path in current if s.name == cell[0])
            if near and cell[0] in admitted:
                protected[cell] += _when(self._spared, cell)
                may = Binary("&&", site.reached, Unary("!", disjunction(protected[cell])))
                self.cells[cell] = self.named(Ite(may, self.unknown(sort), self.cells[cell]), sort)

        def holds(facts: Assertion) -> Expr:
            """Whether `facts` hold here. They do vacuously if the run does not get here."""
            true = conjunction(self.value(fact, site.positions) for fact in facts)
            return self.named(Binary("==>", site.reached, true))

        claims = guard.released(site.scope, holds).claims.items()
        self._guard = evolve(guard, claims={c: Standing(*map(self.named, s)) for c, s in claims})


def _when(spared: Spared, cell: Cell) -> list[Expr]:
    return [spared[cell[0]]] if cell[0] in spared else []


def _patched_at_the_end(
    program: Program, procedure: Procedure, bound: int, spared: Spared
) -> Unrolling:
    """The source's runs, after which each cell that was not written may take any value."""
    runs = Unrolling(program, bound)
    runs.run(procedure)
    for cell, sort in runs.data.items():
        written = [each[cell] for each in runs.written.values() if cell in each]
        kept = disjunction(written + _when(spared, cell))
        runs.cells[cell] = Ite(kept, runs.cells[cell], runs.unknown(sort))
    return runs


def _patched_anywhere(
    late: Unrolling, procedure: Procedure, frame: Frame, spared: Spared
) -> Unrolling:
    """The runs with patches wherever `frame` allows them, on the same inputs as `late`."""
    if frame == "procedure":  # the programmer's code reads nothing of a patch's
        return late
    runs = _Patched(late.program, late.bound, spared)
    runs.run(procedure)
    return runs


def _choices_of(runs: Unrolling) -> list[Var]:
    """The variables for the values that the patches of `runs` choose."""
    defined = {definition.parts[0] for definition in runs.definitions}
    return [each for each in runs.derived if each not in defined]
