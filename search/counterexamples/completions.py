"""The runs of all completions of a procedure at once, in which patches may do anything."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import Block, For, If, Procedure, Program
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Collection,
    Expr,
    Ite,
    Unary,
    Var,
    conjunction,
    disjunction,
)
from spydersynth.calculus.semantics.interpreter import Cell
from spydersynth.rules.hoare.frame import Frame, Guard, Standing, pieces
from spydersynth.search.counterexamples.unrolling import Site, Unrolling, bounds

THOROUGH = 2
"""Up to this size it is worth asking about all inputs and all patches at once."""


Spared: TypeAlias = Mapping[str, Expr]
"""For some names of data, when no patch may write them."""


def thorough_bound(program: Program, procedure: Procedure) -> int:
    return max(each for each in bounds(program, procedure) if each <= THOROUGH)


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
        current = [self.cell(iterator, site.positions) for iterator in site.scope]
        for cell, sort in self.data.items():
            # In a loop over a collection, a patch has its current cell alone.
            near = all(cell[1][: len(path)] == path for name, path in current if name == cell[0])
            if near and cell[0] in admitted:
                protected[cell] += _when(self._spared, cell)
                may = Binary("&&", site.reached, Unary("!", disjunction(protected[cell])))
                self.cells[cell] = self.named(Ite(may, self.unknown(sort), self.cells[cell]), sort)

        def holds(facts: Assertion) -> Expr:
            """A proof may show anything of a point that the run does not reach."""
            true = conjunction(self.value(fact, site.positions) for fact in facts)
            return self.named(Binary("==>", site.reached, true))

        claims = guard.released(site.scope, holds).claims.items()
        self._guard = evolve(guard, claims={c: Standing(*map(self.named, s)) for c, s in claims})


def _when(spared: Spared, cell: Cell) -> list[Expr]:
    return [spared[cell[0]]] if cell[0] in spared else []


def patched_at_the_end(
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


def patched_anywhere(
    late: Unrolling, procedure: Procedure, frame: Frame, spared: Spared
) -> Unrolling:
    """The runs with patches wherever `frame` allows them, on the inputs of those patched `late`."""
    if frame == "procedure":  # the programmer's code reads nothing of a patch's
        return late
    runs = _Patched(late.program, late.bound, spared)
    runs.run(procedure)
    return runs


def choices_of(runs: Unrolling) -> list[Var]:
    """The values that its patches choose."""
    defined = {definition.parts[0] for definition in runs.definitions}
    return [each for each in runs.derived if each not in defined]
