"""Where the programmer's code reads other values under one patch than under another."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import (
    Block,
    Procedure,
    Statement,
    patched_symbols,
    source_expressions,
    statements,
)
from spydersynth.calculus.language.terms import (
    TRUE,
    Aggregate,
    Binary,
    Element,
    Expr,
    Symbol,
    Var,
    conjunction,
    disjunction,
    root_of,
    source_of,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.counterexamples.symbolic import Site
from spydersynth.search.counterexamples.unrolling import Unrolling, bounds


class _Reading(Unrolling):
    """Records the path condition and value of each read of a `watched` symbol by the source."""

    def __init__(self, program: Program, bound: int, watched: frozenset[Symbol]) -> None:
        super().__init__(program, bound)
        self._watched = watched
        self.reads: dict[tuple[Span | None, Symbol], list[tuple[Expr, Expr]]] = {}

    def execute(self, block: Block, site: Site) -> None:
        for statement in block:
            for term, symbol in _reads(statement):
                if symbol in self._watched:
                    seen = self.reads.setdefault((statement.pos, symbol), [])
                    seen.append((site.reached, self.value(term, site.positions)))
            super().execute((statement,), site)


def _reads(statement: Statement) -> Iterator[tuple[Expr, Symbol]]:
    stack = list(reversed(source_expressions(statement)))
    while stack:
        match term := stack.pop():
            case Var():
                yield term, term
            case Element():
                yield term, root_of(source_of(term))
            case Aggregate():
                yield from ((term, symbol) for symbol in sorted(term.free, key=repr))
                continue
        stack += reversed(term.parts)


def stale_reads(
    program: Program, usual: Procedure, other: Procedure, solver: Solver
) -> Iterator[tuple[Statement, Symbol]]:
    """For each variable that a patch writes, a read at which a small run may differ."""
    source = {each.pos: each for each in statements(usual.body) if not each.inserted}
    read = {symbol for each in source.values() for _, symbol in _reads(each)}
    watched = read.intersection(patched_symbols(usual.body + other.body))
    for bound in bounds(program, usual):
        for position, symbol in _differing(program, usual, other, watched, bound, solver):
            watched.remove(symbol)
            yield source[position], symbol


def _differing(
    program: Program,
    usual: Procedure,
    other: Procedure,
    watched: set[Symbol],
    bound: int,
    solver: Solver,
) -> Iterator[tuple[Span | None, Symbol]]:
    if not watched:
        return
    runs = _Reading(program, bound, frozenset(watched))
    runs.run(usual)
    before, runs.reads = runs.reads, {}
    runs.restart()
    runs.execute(other.body, Site(TRUE, {}, ()))
    for read in (each for each in before if each[1] in watched):
        differ = disjunction(
            conjunction([here, there, Binary("!=", one, two)])
            for (here, one), (there, two) in zip(before[read], runs.reads[read], strict=True)
        )
        with suppress(Undecided), solver.hurried():  # in doubt, it is reported
            if solver.model([*runs.assumptions, *runs.definitions, differ]) is None:
                continue
        yield read
