"""Where one test of a subscript serves a write and its patch, as in code that a person writes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.program import (
    Block,
    Change,
    For,
    Remove,
    Resize,
    Statement,
    Store,
    changes_in,
    expressions,
    modified,
    statements,
)
from spydersynth.calculus.language.terms import Expr, Subscript, subterms


def plain(subscript: Expr) -> bool:
    """Whether it is cheap enough to compute twice."""
    return not (subscript.aggregated or any(isinstance(t, Subscript) for t in subterms(subscript)))


def ranges(cell: Subscript) -> list[tuple[str, Expr]]:
    """The dimension and the subscript of each test that `cell` needs."""
    return list(zip(cell.over.dims, cell.subscripts, strict=True))


def idle(statement: Statement, cell: Subscript) -> bool:
    """Whether `statement` does nothing if `cell` is out of range."""
    return isinstance(statement, Store | Remove) and ranges(statement.target) == ranges(cell)


def stretches(block: Block) -> Iterator[tuple[Subscript | None, Block]]:
    """`block` in parts, each perhaps with a cell that stays in range, or out of it, throughout."""
    for straight, run in groupby(block, _is_straight):
        stretch = tuple(run)
        written = (each.target for each in stretch if isinstance(each, Store | Remove))
        cell = next(written, None) if straight else None
        yield (cell if cell and _lasts(cell, stretch) else None), stretch


def _is_straight(statement: Statement) -> bool:
    loops = any(isinstance(each, For) for each in statements((statement,)))
    return isinstance(statement, Change) or (statement.inserted and not loops)


def _lasts(cell: Subscript, stretch: Block) -> bool:
    """Whether its test is needed more than once, and has one result wherever it is."""
    needs = [s for s in statements(stretch) if _tests(s, cell)]
    order = list(statements(stretch))
    last = next(n for n, each in enumerate(order) if each is needs[-1])
    resized = any(isinstance(each, Resize) for each in changes_in(tuple(order[:last])))
    moved = free(cell.subscripts) & modified(stretch)
    return len(needs) > 1 and all(map(plain, cell.subscripts)) and not (moved or resized)


def _tests(statement: Statement, cell: Subscript) -> bool:
    own = [statement.target] if isinstance(statement, Store | Remove) else []
    terms = (term for expr in (*own, *expressions(statement)) for term in subterms(expr))
    return any(isinstance(t, Subscript) and set(ranges(t)) <= set(ranges(cell)) for t in terms)
