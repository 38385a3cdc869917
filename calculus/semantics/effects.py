"""What is known after a statement of straight-line code: its strongest postcondition.

Each of the symbols that it may change has a ghost, with one `stamp`, for its old value.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, after_write, cells_of, everywhere
from spydersynth.calculus.language.statements import Append, Assign, Change, Put, Remove, Store
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Ite,
    Iterator,
    Lit,
    Size,
    Subscript,
    Target,
    Val,
    conjunction,
    disjunction,
    root_of,
)


def after_assign(pre: Assertion, write: Assign | Put, stamp: int) -> Assertion:
    return after_write(pre, write.place, write.value, stamp)


def after_store(pre: Assertion, store: Store, stamp: int) -> Assertion:
    old = _past(store, stamp)
    cell = evolve(store.target, subscripts=tuple(map(old, store.target.subscripts)))
    stored = Binary("==>", exists(cell), Binary("=", cell, old(store.value)))
    return (*map(old, pre), stored, others_stay(cell, stamp))


def after_append(pre: Assertion, append: Append, stamp: int) -> Assertion:
    old, size = _past(append, stamp), Size(append.table[0])
    facts: list[Expr] = [Binary("=", size, Binary("+", old(size), Lit(1)))]
    for column, value in append.row.items():
        last = Subscript(column, (old(size),))
        facts += [Binary("=", last, old(value)), others_stay(last, stamp)]
    return (*map(old, pre), *facts)


def after_remove(pre: Assertion, remove: Remove, stamp: int) -> Assertion:
    old, size = _past(remove, stamp), Size(remove.table[0])
    gap = old(remove.position)
    inside = Binary("<=", Lit(0), gap)
    found = Binary("&&", inside, Binary("<", gap, old(size)))
    facts: list[Expr] = [Binary("=", size, Ite(found, Binary("-", old(size), Lit(1)), old(size)))]
    for column in remove.table:
        (x,) = cells_of(column)
        moved = Binary("&&", inside, Binary("<=", gap, Idx(x)))
        origin = Ite(moved, Binary("+", Idx(x), Lit(1)), Idx(x))
        source = Subscript(ghost(column, stamp), (origin,), epoch=stamp)
        facts.append(Foreach((x,), Binary("=", Val(x), source)))
    return (*map(old, pre), *facts)


def _past(change: Change, stamp: int) -> Callable[[Expr], Expr]:
    """[v ↦ v′], for each v that `change` writes."""
    return partial(rename, symbols={symbol: ghost(symbol, stamp) for symbol in change.writes})


def coordinates(cell: Target) -> tuple[Expr, ...]:
    """The position of `cell` at each depth of its collection."""
    over = cell.iterator if isinstance(cell, Val) else getattr(cell, "over", None)
    found = cell.parts
    while isinstance(over, Iterator):
        found, over = (Idx(over), *found), over.over
    return found


def exists(cell: Subscript) -> Expr:
    """That its subscripts are in range."""
    rows = [cell.over, *cells_of(cell.over)]
    return conjunction(
        bound
        for position, row in zip(cell.subscripts, rows, strict=False)
        for bound in (Binary("<=", Lit(0), position), Binary("<", position, Size(row)))
    )


def apart(one: Target, other: Target) -> Expr:
    """That two cells of one collection are not the same."""
    pairs = zip(coordinates(one), coordinates(other), strict=True)
    return disjunction(Binary("!=", *pair) for pair in pairs)


def others_stay(written: Val | Subscript, stamp: int) -> Expr:
    """That each other cell of the collection equals its ghost."""
    root = root_of(written.iterator if isinstance(written, Val) else written.over)
    nest = cells_of(root)
    cell = Val(nest[-1])
    same = Binary("=", cell, rename(cell, {root: ghost(root, stamp)}))
    return everywhere(nest, Binary("==>", apart(cell, written), same))
