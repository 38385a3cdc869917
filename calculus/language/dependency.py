"""The dependency relation x ~ y: two things are related if a chain of formulas links them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from attrs import frozen

from spydersynth.calculus.language.terms import Expr, Symbol

Formula = TypeVar("Formula", bound=Expr)
Links = Callable[[Expr], Iterable[Hashable]]


def symbols(formula: Expr) -> Iterable[Hashable]:
    return formula.free


def groups(formulas: Iterable[Formula], links: Links = symbols) -> list[tuple[Formula, ...]]:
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


@frozen(eq=False)
class Group:
    """A class of ~: related `symbols`, and the `facts` that mention them."""

    facts: tuple[Expr, ...]
    symbols: frozenset[Symbol]
