"""Assertions, and the paper's operations on them.

An assertion is a tuple of facts, read as their conjunction. Its ghosts are existentially
quantified, except those whose stamp is at most the `fixed` of the judgment that it stands in.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from spydersynth.calculus.language.substitution import before_write, ghost, reindex, rename
from spydersynth.calculus.language.terms import (
    RESIZED,
    TRUE,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Lit,
    Neighbour,
    Place,
    Size,
    Symbol,
    Type,
    Val,
    Var,
    conjunction,
    is_extent,
    operands,
    rewrite,
    root_of,
)

Assertion: TypeAlias = tuple[Expr, ...]


def conjuncts(formulas: Iterable[Expr]) -> Assertion:
    """The same assertion in its smallest facts: split at each `&&`, under `foreach` too."""
    found: dict[Expr, None] = {}
    for formula in formulas:
        for fact in operands("&&", formula):
            if isinstance(fact, Foreach) and (parts := conjuncts([fact.body])) != (fact.body,):
                found |= {fact.rebuild((part,)): None for part in parts}
            elif fact != TRUE:
                found[fact] = None
    return tuple(found)


def innermost(fact: Expr) -> Expr:
    """What `fact` says under the `foreach`es that it starts with."""
    return innermost(fact.body) if isinstance(fact, Foreach) else fact


def also(*assertions: Iterable[Expr]) -> Assertion:
    """The conjunction of assertions, with each fact once."""
    return tuple(dict.fromkeys(fact for assertion in assertions for fact in assertion))


def free(facts: Iterable[Expr]) -> frozenset[Symbol]:
    return frozenset().union(*[fact.free for fact in facts])


def newest(facts: Iterable[Expr], fixed: int) -> int:
    """A stamp that no ghost of `facts`, and no fixed ghost, exceeds."""
    return max([fixed, *(fact.newest for fact in facts)])


def after_write(pre: Assertion, place: Place, value: Expr | None, stamp: int) -> Assertion:
    """`P[v ↦ v′] ∧ v = E[v ↦ v′]`, the strongest postcondition of writing `value` to `place`."""
    mentions = place.free.isdisjoint
    kept = [fact if mentions(fact.free) else before_write(fact, place, stamp) for fact in pre]
    if value is None:
        return tuple(kept)
    return (*kept, Binary("=", place, before_write(value, place, stamp)))


def cells_of(what: Collection | Iterator) -> list[Iterator]:
    """Iterators for `foreach`es, each inside the one before, from `what` down to its elements."""
    root, nest = root_of(what), list[Iterator]()
    for depth in range(len(root.dims) - len(what.dims), len(root.dims)):
        name = root.name[0] + "s" * (len(root.dims) - depth - 1)
        nest.append(
            Iterator(name, nest[-1] if nest else what, Index(f"k{depth}", root.dims[depth]))
        )
    return nest


def everywhere(nest: Iterable[Iterator], formula: Expr) -> Expr:
    for iterator in reversed(list(nest)):
        formula = Foreach((iterator,), formula)
    return formula


def size_of(size: Symbol) -> Size:
    """The term for a variable that `extent` has given."""
    table = Collection(size.name.removesuffix(RESIZED), Type.INT, (size.name,))
    return Size(table, epoch=size.stamp)


def unchanged(what: Symbol | Iterator, stamp: int) -> Expr:
    """That a variable, or each cell of a collection or row, equals its ghost."""
    if isinstance(what, Var):
        now, then = what, ghost(what, stamp)
        return Binary("=", *map(size_of, (now, then))) if is_extent(now) else Binary("=", now, then)
    root, nest = root_of(what), cells_of(what)
    cell = Val(nest[-1])
    return everywhere(nest, Binary("=", cell, rename(cell, {root: ghost(root, stamp)})))


@lru_cache(maxsize=1 << 10)
def position_of(index: Index) -> Idx:
    """The term for the value of `index`."""
    return Idx(Iterator(index.name, Collection(index.dim, Type.INT, (index.dim,)), index))


def in_range(iterator: Iterator) -> Assertion:
    """`0 ≤ x.idx < xs.size`"""
    return (Binary("<=", Lit(0), Idx(iterator)), Binary("<", Idx(iterator), Size(iterator.over)))


def specialize(formula: Foreach, loop: tuple[Iterator, ...], back: int = 0) -> Expr:
    """`φ[vᵢ ↦ xᵢ]`: the body of `formula`, `back` places before where `loop`'s iterators are."""
    last_loop, found = formula.specialized.get(back, (None, formula))
    if last_loop is not loop:  # a rule for loops asks many times in a row
        found = reindex(formula.body, formula.index, loop[0].index, back, loop)
        formula.specialized[back] = loop, found
    return found


def weaken_prev(formula: Expr, index: Index, written: Iterable[Symbol], stamp: int) -> Expr:
    """Make the elements beside `index` unknown, in each collection that is `written`.

    Replacing the atoms that mention it by `true` would be no weakening under `!`, `==>` or `<=>`.
    """
    past = {symbol: ghost(symbol, stamp) for symbol in formula.free.intersection(written)}

    def change(term: Expr) -> Expr:
        if isinstance(term, Neighbour) and term.iterator.index == index:
            return rename(term, past).rebuild(term.parts)
        return term

    return rewrite(formula, change)


def merge(formulas: Iterable[Foreach]) -> Foreach:
    """One `foreach` that says what all of `formulas` say. They must range over one dimension."""
    first, *others = formulas
    bindings, bodies = list(first.bindings), [first.body]
    for other in others:
        if (other.index, other.epoch) != (first.index, first.epoch):
            raise ValueError("only foreach formulas with one index can be merged")
        bindings += other.bindings
        bodies.append(other.body)
    return Foreach(tuple(dict.fromkeys(bindings)), conjunction(bodies), epoch=first.epoch)
