"""Instantiating invariants at positions: which cells a write disturbs, and how code names them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import coordinates
from spydersynth.calculus.language.substitution import binding
from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Neighbour,
    Next,
    Prev,
    Size,
    Subscript,
    Target,
    Type,
    Unary,
    Val,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.calculus.semantics.linear import Linear

Positions: TypeAlias = Mapping[Index, Expr]


def nest_of(fact: Expr) -> list[Iterator]:
    """An iterator of each `foreach` that `fact` starts with."""
    return [fact.bindings[0], *nest_of(fact.body)] if isinstance(fact, Foreach) else []


def shifted(position: Expr, step: int) -> Expr:
    return (Linear.of(position) + step).expr() if step else position


def inside(position: Expr, iterator: Iterator) -> Expr:
    """The formula that `position` is in the range of `iterator`."""
    low, high = Binary("<=", Lit(0), position), Binary("<", position, Size(iterator.over))
    return Binary("&&", low, high)


def _cell(term: Expr) -> Subscript | None:
    """The cell that this node reads, as a subscript of the whole collection."""
    if not isinstance(term, Val | Neighbour | Subscript):
        return None
    place = term if isinstance(term, Subscript) else Val(term.iterator)
    *row, last = coordinates(place)
    step = isinstance(term, Next) - isinstance(term, Prev)
    return Subscript(symbol_of(place), (*row, shifted(last, step)))  # type: ignore[arg-type]


def disturbed(expr: Expr, written: Target, bound: Iterable[Index]) -> list[Positions]:
    """For each read in `expr` that may alias `written`, the positions of the `bound` indices."""
    found: list[Positions] = []
    indices = set(bound)
    for cell in filter(None, map(_cell, subterms(expr))):
        if symbol_of(cell) == symbol_of(written):
            at = {}
            for read, position in zip(cell.subscripts, coordinates(written), strict=True):
                form = Linear.of(read)
                match list(form.terms.items()):
                    case [(Idx(iterator), 1)] if iterator.index in indices:
                        at[iterator.index] = shifted(position, -int(form.offset))
            found += [at] * (at not in found)
    return found


def selected(formula: Expr, index: Index) -> list[Expr]:
    """The terms that `formula` equates with `index`, as `chosen` in `x.idx = chosen`."""
    return [
        other
        for term in subterms(formula)
        if isinstance(term, Binary) and term.op in ("=", "!=")
        for side, other in (term.parts, term.parts[::-1])
        if isinstance(side, Idx) and side.iterator.index == index
        if index not in other.indices and other.type is Type.INT
    ]


def addressed(expr: Expr, at: Positions, scope: tuple[Iterator, ...] = ()) -> Expr:
    """`expr` at the positions `at`, by subscripts, or by the loop iterators in `scope`."""

    def change(term: Expr) -> Expr:
        if isinstance(term, Idx):
            return at.get(term.iterator.index, term)
        over = getattr(term, "iterator", getattr(term, "over", None))
        moved = isinstance(over, Iterator) and any(index in at for index, _ in over.path)
        if not (moved and (cell := _cell(term))):
            return term
        subscripts = [Linear.of(rewrite(each, change)).expr() for each in cell.subscripts]
        cell = evolve(cell, subscripts=tuple(subscripts))
        if not isinstance(term, Neighbour) or term.default == Lit(ZERO[term.type]):
            return _nearest(cell, scope)
        ends = (
            (Lit(-1), subscripts[-1])
            if isinstance(term, Prev)
            else (subscripts[-1], Size(term.iterator.over))
        )
        return _choice(Binary("<", *ends), cell, term.default)

    return rewrite(expr, change) if at else expr


def _nearest(cell: Subscript, scope: tuple[Iterator, ...]) -> Expr:
    """`cell`, through the innermost iterator that leads to it."""
    size = Size(cell.over)  # under its own name
    wanted = tuple(rewrite(each, lambda t: size if t == size else t) for each in cell.subscripts)
    for iterator in sorted(scope, key=lambda each: -len(each.path)):
        depth = len(iterator.path)
        if iterator.root == cell.over and coordinates(Val(iterator)) == wanted[:depth]:
            return Subscript(iterator, wanted[depth:]) if iterator.dims else Val(iterator)
    return evolve(cell, subscripts=wanted)


def _choice(test: Expr, yes: Expr, no: Expr) -> Expr:
    if yes.type is not Type.BOOL:
        return Ite(test, yes, no)
    return Binary("||", Binary("&&", test, yes), Binary("&&", Unary("!", test), no))


def renumbered(expr: Expr, level: int = 0) -> Expr:
    """`expr` with the indices of its aggregates numbered as the parser would number them."""
    if not expr.aggregated:
        return expr
    if not isinstance(expr, Aggregate):
        return expr.rebuild(tuple(renumbered(part, level) for part in expr.parts))
    body, test, default = (own := binding(expr, Index(f"a{level}", expr.dim))).parts
    inner = (renumbered(body, level + 1), renumbered(test, level + 1))
    return own.rebuild((*inner, renumbered(default, level)))
