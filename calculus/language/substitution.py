"""Substitution without capture: of ghosts for symbols, and of indices."""

from __future__ import annotations

from collections.abc import Callable, Set
from itertools import count
from typing import TypeAlias, TypeVar

from attrs import evolve

from spydersynth.calculus.language.forms import children, with_children
from spydersynth.calculus.language.terms import (
    Binary,
    Binder,
    Bounded,
    Collection,
    Element,
    Expr,
    Idx,
    Index,
    Iterator,
    Next,
    Place,
    Prev,
    Size,
    Symbol,
    Val,
    Var,
    bound,
    extent,
    rewrite,
    subterms,
)

Over: TypeAlias = Collection | Iterator
AnySymbol = TypeVar("AnySymbol", bound=Symbol)


def ghost(symbol: AnySymbol, stamp: int) -> AnySymbol:
    """The ghost of `symbol` with this stamp; with stamp 0, the symbol that it is a ghost of."""
    if isinstance(symbol, Var):
        return Var(symbol.name, symbol.sort, stamp, pos=symbol.pos)  # type: ignore[return-value]
    return Collection(symbol.name, symbol.element, symbol.dims, stamp)  # type: ignore[return-value]


def rebind(binder: Binder, taken: frozenset[Index]) -> Expr:
    """The same term, binding an index that is not `taken`."""
    inner = {term.index for term in subterms(binder) if isinstance(term, Binder)}
    choices = (Index(f"{binder.index.name[0]}{n}", binder.dim) for n in count())
    return binding(binder, next(k for k in choices if k not in taken | inner | binder.indices))


def binding(binder: Binder, index: Index) -> Expr:
    """The same term, binding `index`, which must not be free in it."""
    moved = _change_sources(binder, lambda x: evolve(x, index=index))  # type: ignore[arg-type]
    inside = [reindex(part, binder.index, index) for part in bound(binder)]
    return moved.rebuild((*inside, *binder.parts[len(inside) :]))


def _change_sources(term: Expr, change: Callable[[Over], Over]) -> Expr:
    """Apply `change` to the iterators and collections that this one node refers to."""
    sources = () if isinstance(term, Binary) else children(term, Collection, Iterator)
    return with_children(term, map(change, sources), Collection, Iterator) if sources else term


def primed(expr: Expr, symbols: Set[Symbol], stamp: int) -> Expr:
    """`expr[v ↦ v′]` for each v of `symbols`, where v′ is its `ghost` with this stamp."""

    def reroot(over: Over) -> Over:
        if isinstance(over, Iterator):
            return Iterator(over.name, reroot(over.over), over.index, over.back)
        return ghost(over, stamp) if over in symbols else over

    def change(term: Expr) -> Expr:
        if isinstance(term, Binary):
            return term
        if isinstance(term, Var):
            return ghost(term, stamp)
        if isinstance(term, Bounded) and extent(term.dim, term.epoch) & symbols:
            term = evolve(term, epoch=stamp)
        return term if isinstance(term, Idx | Size) else _change_sources(term, reroot)

    return rewrite(expr, change, expr.free & symbols)


def reindex(
    expr: Expr, old: Index, new: Index, back: int = 0, names: tuple[Iterator, ...] = ()
) -> Expr:
    """`expr[old ↦ new − back]`. An iterator that becomes one of `names` takes its name."""

    def move(over: Over) -> Over:
        if not isinstance(over, Iterator):
            return over
        if over.index != old:
            return Iterator(over.name, move(over.over), over.index, over.back)
        moved = Iterator(over.name, move(over.over), new, over.back)
        root = moved.root.name
        name = next((x.name for x in names if x.root.name == root and x == moved), over.name)
        return Iterator(name, moved.over, new, over.back + back)

    def visit(term: Expr) -> Expr:
        if not (term.shaped or term.indices):
            return term
        if isinstance(term, Binder) and term.index == old:
            inside = bound(term)
            return term.rebuild((*inside, *map(visit, term.parts[len(inside) :])))
        if isinstance(term, Binder) and term.index == new:
            term = rebind(term, frozenset({old, new}))
        if term.parts:
            term = term.rebuild(tuple(map(visit, term.parts)))
        return _change_sources(term, move)

    return visit(expr)


def before_write(expr: Expr, place: Place, stamp: int) -> Expr:
    """`expr[v ↦ v′]`: what `expr` said before a write to `place`, v′ being the ghost `stamp`.

    After a put, whatever may read the written cell reads the ghost of its collection instead.
    Cells at a known distance from it, `x.prev` and `x.next` among them, are not affected.
    """
    if isinstance(place, Var):
        return primed(expr, place.free, stamp)
    written = place.iterator.path

    def apart(iterator: Iterator) -> bool:
        pairs = zip(iterator.path, written, strict=False)
        return any(i == j and back != other for (i, back), (j, other) in pairs)

    def change(term: Expr) -> Expr:
        match term:
            case Val(iterator) if apart(iterator):
                return term
            case Prev(iterator) if apart(evolve(iterator, back=iterator.back + 1)):
                return term
            case Next(iterator) if apart(evolve(iterator, back=iterator.back - 1)):
                return term
            case Element():
                return primed(term, place.free, stamp).rebuild(term.parts)
        return term

    return rewrite(expr, change, place.free)
