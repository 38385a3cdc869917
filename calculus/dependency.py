"""The dependency relation x ~ y: two things are related if a chain of formulas links them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from calculus.terms import Expr

Formula = TypeVar("Formula", bound=Expr)
Links = Callable[[Expr], Iterable[Hashable]]


def _symbols(formula: Expr) -> Iterable[Hashable]:
    return formula.free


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
    formulas, seeds = tuple(formulas), frozenset(seeds)
    touched = [g for g in groups(formulas, links) if any(seeds.intersection(links(f)) for f in g)]
    chosen = {formula for group in touched for formula in group}
    return tuple(formula for formula in formulas if formula in chosen)
