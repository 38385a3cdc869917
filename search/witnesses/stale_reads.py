"""Where the programmer's code reads other values under one patch than under another."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import (
    Block,
    Procedure,
    Program,
    Statement,
    expressions,
    modified,
    statements,
)
from spydersynth.calculus.source import Span
from spydersynth.calculus.terms import (
    TRUE,
    Binary,
    Expr,
    Prev,
    Subscript,
    Symbol,
    Val,
    Var,
    conjunction,
    disjunction,
    root_of,
    subterms,
)
from spydersynth.rules.completion.judgment import patches_in
from spydersynth.search.witnesses.completions import thorough_bound
from spydersynth.search.witnesses.unrolling import Site, Unrolling


class _Reading(Unrolling):
    """Notes each read by the programmer's code of a `watched` symbol: when it happens, and what."""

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
    for expr in () if statement.inserted else expressions(statement):
        for term in subterms(expr):
            match term:
                case Var():
                    yield term, term
                case Val(over) | Prev(over) | Subscript(over):
                    yield term, root_of(over)


def stale_reads(
    program: Program, usual: Procedure, other: Procedure, solver: Solver
) -> Iterator[tuple[Statement, Symbol]]:
    """For each variable that a patch writes, the first read at which a small run may differ."""
    watched = modified(patches_in(usual.body + other.body))
    runs = _Reading(program, thorough_bound(program, usual), watched)
    runs.run(usual)
    before, runs.reads = runs.reads, {}
    runs.cells = {**runs.initial, **{(name, ()): v for name, v in runs.parameters.items()}}
    runs.execute(other.body, Site(TRUE, {}, ()))
    source = {each.pos: each for each in statements(usual.body)}
    told: set[Symbol] = set()
    for (position, symbol), first in before.items():
        if symbol in told:
            continue
        differ = disjunction(
            conjunction([here, there, Binary("!=", one, two)])
            for (here, one), (there, two) in zip(first, runs.reads[position, symbol], strict=True)
        )
        with suppress(Undecided), solver.hurried():
            if solver.model([*runs.assumptions, *runs.definitions, differ]) is None:
                continue
        told.add(symbol)
        yield source[position], symbol
