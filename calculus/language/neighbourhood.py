"""The formulas that lie near some symbols, by the dependency relation or by other links."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Generic

from spydersynth.calculus.language.assertions import Formula, Links, symbols
from spydersynth.calculus.language.terms import Aggregate, Expr, Idx, Next, Size, subterms


def with_shape(formula: Expr) -> Iterable[Hashable]:
    """Links under which all formulas that depend on an index or a size are related, too."""
    return formula.free | {"shape"} if formula.shaped else formula.free


def with_sizes(formula: Expr) -> Iterable[Hashable]:
    """Links that include each dimension whose size or index the formula reads."""
    terms = list(subterms(formula)) if formula.shaped else []
    sizes = [term.dim for term in terms if isinstance(term, Size | Next | Aggregate)]
    return (*formula.free, *sizes, *(t.iterator.index.dim for t in terms if isinstance(t, Idx)))


def related(
    formulas: Iterable[Formula], seeds: Iterable[Hashable], links: Links = symbols
) -> tuple[Formula, ...]:
    """Those of `formulas` that a chain of links connects to one of `seeds`, in their order."""
    return Neighbourhood(formulas, links).around(seeds)


class Neighbourhood(Generic[Formula]):
    """Formulas, indexed by their links."""

    def __init__(self, formulas: Iterable[Formula], links: Links = symbols) -> None:
        self._formulas, self._links = tuple(formulas), links
        self._users: dict[Hashable, list[int]] = defaultdict(list)
        for number, formula in enumerate(self._formulas):
            for link in links(formula):
                self._users[link].append(number)

    def at(self, link: Hashable) -> tuple[Formula, ...]:
        """Those that have this link."""
        return tuple(self._formulas[n] for n in dict.fromkeys(self._users.get(link, ())))

    def around(self, seeds: Iterable[Hashable], most: float = math.inf) -> tuple[Formula, ...]:
        """As `related`, but it stops at `most` formulas, and skips a link that more share."""
        chosen: set[int] = set()
        seen = frontier = set(seeds)
        while frontier and len(chosen) < most:
            users = (self._users.get(link, ()) for link in frontier)
            new = {n for numbers in users if len(numbers) <= most for n in numbers} - chosen
            chosen |= new
            frontier = {link for n in new for link in self._links(self._formulas[n])} - seen
            seen |= frontier
        return tuple(self._formulas[number] for number in sorted(chosen))
