"""What is known after a statement of straight-line code: its strongest postcondition.

Each of the symbols that it may change has a ghost, with one `stamp`, for its old value.
"""

from __future__ import annotations

from spydersynth.calculus.assertions import Assertion, after_write, cells_of, everywhere
from spydersynth.calculus.program import Append, Change, Put, Remove, Store
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import (
    Aggregate,
    Binary,
    Collection,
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
    subterms,
)


def after(pre: Assertion, change: Change, stamp: int) -> Assertion:
    past = {symbol: ghost(symbol, stamp) for symbol in change.writes}
    if isinstance(change, Store):
        cell = change.target
        written = cell.rebuild(tuple(rename(each, past) for each in cell.subscripts))
        assert isinstance(written, Subscript)
        stored = Binary("==>", exists(written), Binary("=", written, rename(change.value, past)))
        effects: Assertion = (stored, _others_stay(written, stamp))
    elif isinstance(change, Append):
        values = {column: rename(value, past) for column, value in change.row.items()}
        effects = _one_row_more(values, stamp)
    elif isinstance(change, Remove):
        effects = _one_row_fewer(change.table, rename(change.position, past), stamp)
    else:
        post = after_write(pre, change.place, change.value, stamp)
        if isinstance(change, Put) and _aggregates(pre, change.target.root):
            return (*post, _others_stay(Val(change.target), stamp))
        return post
    return (*(rename(fact, past) for fact in pre), *effects)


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


def _aggregates(facts: Assertion, collection: Collection) -> bool:
    terms = (term for fact in facts if fact.aggregated for term in subterms(fact))
    return any(isinstance(term, Aggregate) and collection in term.free for term in terms)


def _others_stay(written: Val | Subscript, stamp: int) -> Expr:
    root = root_of(written.iterator if isinstance(written, Val) else written.over)
    nest = cells_of(root)
    cell = Val(nest[-1])
    same = Binary("=", cell, rename(cell, {root: ghost(root, stamp)}))
    return everywhere(nest, Binary("==>", apart(cell, written), same))


def _one_row_more(values: dict[Collection, Expr], stamp: int) -> Assertion:
    first = next(iter(values))
    size = Size(first, epoch=stamp)
    facts: list[Expr] = [Binary("=", Size(first), Binary("+", size, Lit(1)))]
    for column, value in values.items():
        last = Subscript(column, (size,))
        facts += [Binary("=", last, value), _others_stay(last, stamp)]
    return tuple(facts)


def _one_row_fewer(table: tuple[Collection, ...], position: Expr, stamp: int) -> Assertion:
    size, inside = Size(table[0], epoch=stamp), Binary("<=", Lit(0), position)
    fewer = Ite(Binary("&&", inside, Binary("<", position, size)), Binary("-", size, Lit(1)), size)
    facts: list[Expr] = [Binary("=", Size(table[0]), fewer)]
    for column in table:
        (x,) = cells_of(column)
        moved = Binary("&&", inside, Binary("<=", position, Idx(x)))
        origin = Ite(moved, Binary("+", Idx(x), Lit(1)), Idx(x))
        old = Subscript(ghost(column, stamp), (origin,), epoch=stamp)
        facts.append(Foreach((x,), Binary("=", Val(x), old)))
    return tuple(facts)
