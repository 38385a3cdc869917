"""Assertions, and the paper's operations on them.

An assertion is a tuple of facts, read as their conjunction. Its ghosts are existentially
quantified, except those whose stamp is at most the `fixed` of the judgment that it stands in.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from operator import attrgetter
from typing import TypeAlias, TypeVar

from spydersynth.calculus.language.substitution import before_write, primed, reindex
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
    Subscript,
    Symbol,
    Target,
    Type,
    Val,
    Var,
    conjunction,
    disjunction,
    extent,
    operands,
    rewrite,
    root_of,
    source_of,
)

Assertion: TypeAlias = tuple[Expr, ...]
Formula = TypeVar("Formula", bound=Expr)
Links: TypeAlias = Callable[[Expr], Iterable[Hashable]]

symbols: Links = attrgetter("free")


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


def groups(formulas: Iterable[Formula], links: Links = symbols) -> list[tuple[Formula, ...]]:
    """The classes of the dependency relation ~: formulas that share a link are in one group.

    This is Rel-Expr with the transitive closure for Rel-Trans. By default the links of a formula
    are its free symbols.
    """
    formulas = list(formulas)
    leader = list(range(len(formulas)))

    def find(number: int) -> int:
        while leader[number] != number:
            leader[number] = leader[leader[number]]
            number = leader[number]
        return number

    first: dict[Hashable, int] = {}
    for number, formula in enumerate(formulas):
        for link in links(formula):
            if (other := first.setdefault(link, number)) != number:
                leader[find(number)] = find(other)
    found: dict[int, list[Formula]] = defaultdict(list)
    for number, formula in enumerate(formulas):
        found[find(number)].append(formula)
    return [tuple(group) for group in found.values()]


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


def unchanged(what: Symbol | Iterator, stamp: int) -> Expr:
    """That a variable, or each cell of a collection or row, equals its ghost."""
    nest = [] if isinstance(what, Var) else cells_of(what)
    now: Expr = what if isinstance(what, Var) else Val(nest[-1])
    if isinstance(what, Var) and extent(what.name):
        table = Collection(what.name.removesuffix(RESIZED), Type.INT, (what.name,))
        now = Size(table, epoch=what.stamp)
    return everywhere(nest, Binary("=", now, primed(now, now.free, stamp)))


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
    past = formula.free.intersection(written)

    def change(term: Expr) -> Expr:
        if isinstance(term, Neighbour) and term.iterator.index == index:
            return primed(term, past, stamp).rebuild(term.parts)
        return term

    return rewrite(formula, change)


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


def others_stay(written: Target, stamp: int) -> Expr:
    """That each other cell of the collection equals its ghost."""
    cell = Val((nest := cells_of(root_of(source_of(written))))[-1])
    same = Binary("=", cell, primed(cell, cell.free, stamp))
    return everywhere(nest, Binary("==>", apart(cell, written), same))
