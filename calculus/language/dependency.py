"""The dependency relation x ~ y: two things are related if a chain of formulas links them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from attrs import frozen

from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Idx,
    Next,
    Size,
    Subscript,
    Symbol,
    Val,
    Var,
    subterms,
    symbol_of,
)

Formula = TypeVar("Formula", bound=Expr)
Links = Callable[[Expr], Iterable[Hashable]]


def _symbols(formula: Expr) -> Iterable[Hashable]:
    return formula.free


def with_shape(formula: Expr) -> Iterable[Hashable]:
    """Links under which all formulas that depend on an index or a size are related, too."""
    return formula.free | {"shape"} if formula.shaped else formula.free


def with_sizes(formula: Expr) -> Iterable[Hashable]:
    """Links that include each dimension whose size or index the formula reads."""
    terms = list(subterms(formula)) if formula.shaped else []
    sizes = [term.dim for term in terms if isinstance(term, Size | Next | Aggregate)]
    return (*formula.free, *sizes, *(t.iterator.index.dim for t in terms if isinstance(t, Idx)))


def groups(formulas: Iterable[Formula], links: Links = _symbols) -> list[tuple[Formula, ...]]:
    """Partition `formulas`, in their order, so that two that share a link are in one group.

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


def related(
    formulas: Iterable[Formula], seeds: Iterable[Hashable], links: Links = _symbols
) -> tuple[Formula, ...]:
    """Those of `formulas` that a chain of links connects to one of `seeds`, in their order."""
    return Neighbourhood(formulas, links).around(seeds)


def without_idle_aggregates(facts: list[Expr], goal: Expr) -> list[Expr]:
    """`facts`, less each `v = aggregate` whose v matters neither to `goal` nor to another fact."""
    defined = {fact: _defined(fact) for fact in facts}
    holders = Counter(symbol for fact, symbol in defined.items() if fact.aggregated)
    matter: set[Symbol | None] = {None, *goal.free, *(s for s, n in holders.items() if n > 1)}
    while new := {s for fact in facts if defined[fact] in matter for s in fact.free} - matter:
        matter |= new
    return [fact for fact in facts if defined[fact] in matter or not fact.aggregated]


def _defined(fact: Expr) -> Symbol | None:
    match fact:
        case Foreach(_, body) | Binary("==>", _, body):
            return _defined(body)
        case Binary("=" | "<=>", Var() | Val() | Subscript() as place, value) if value.free:
            return symbol_of(place)
    return None


@frozen(eq=False)
class Group:
    """A class of ~: related `symbols`, and the `facts` that mention them."""

    facts: tuple[Expr, ...]
    symbols: frozenset[Symbol]


class Neighbourhood(Generic[Formula]):
    """Formulas, indexed by their links."""

    def __init__(self, formulas: Iterable[Formula], links: Links = _symbols) -> None:
        self._formulas, self._links = tuple(formulas), links
        self._users: dict[Hashable, list[int]] = defaultdict(list)
        for number, formula in enumerate(self._formulas):
            for link in links(formula):
                self._users[link].append(number)

    def at(self, link: Hashable) -> tuple[Formula, ...]:
        """Those that have this link."""
        return tuple(self._formulas[n] for n in dict.fromkeys(self._users.get(link, ())))

    def around(self, seeds: Iterable[Hashable], most: float = math.inf) -> tuple[Formula, ...]:
        """As `related`, but by no link with over `most` formulas, and no further than so many."""
        chosen: set[int] = set()
        seen = frontier = set(seeds)
        while frontier and len(chosen) < most:
            users = (self._users.get(link, ()) for link in frontier)
            new = {n for numbers in users if len(numbers) <= most for n in numbers} - chosen
            chosen |= new
            frontier = {link for n in new for link in self._links(self._formulas[n])} - seen
            seen |= frontier
        return tuple(self._formulas[number] for number in sorted(chosen))
