"""Choosing the facts to put to the solver. A bad choice only loses a proof."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from spydersynth.calculus.language.assertions import Assertion, groups
from spydersynth.calculus.language.forms import cached_property
from spydersynth.calculus.language.neighbourhood import Neighbourhood, with_shape
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Subscript,
    Symbol,
    Val,
    Var,
    symbol_of,
)

FEW = 3  # with no more facts than this, it does not pay to try the last one first
NEARBY = 12  # how many facts lie near a goal


class Facts:
    """Facts, indexed once for a series of questions about them."""

    def __init__(self, facts: Assertion) -> None:
        self.facts = facts

    @cached_property
    def unexamined(self) -> list[Assertion]:
        return self._groups

    @cached_property
    def _groups(self) -> list[Assertion]:
        return groups(self.facts, with_shape)

    @cached_property
    def _homes(self) -> dict[Hashable, int]:
        return {
            link: n for n, group in enumerate(self._groups) for f in group for link in with_shape(f)
        }

    def about(self, goal: Expr) -> Assertion:
        """The facts that a chain of shared symbols, indices or sizes links to `goal`."""
        homes = {self._homes[link] for link in with_shape(goal) if link in self._homes}
        return tuple(fact for number in sorted(homes) for fact in self._groups[number])

    def last_fact(self, goal: Expr) -> Assertion:
        """The last fact, if it has the symbols of `goal`. After a patch it often settles that."""
        return self.facts[-1:] if self.facts[FEW:] and self.facts[-1].free == goal.free else ()

    @cached_property
    def _index(self) -> tuple[Assertion, Neighbourhood[Expr]]:
        return tuple(fact for fact in self.facts if not fact.free), Neighbourhood(self.facts)

    def nearby(self, goal: Expr) -> Assertion:
        """The few facts that are closest to `goal`, and those on indices and sizes alone."""
        ranges, neighbourhood = self._index
        return ranges + neighbourhood.around(goal.free, NEARBY)


def without_idle_aggregates(facts: Sequence[Expr], goal: Expr) -> Assertion:
    """`facts`, less each `v = aggregate` whose v matters neither to `goal` nor to another fact."""
    defined = {fact: _defined(fact) for fact in facts}
    holders = Counter(symbol for fact, symbol in defined.items() if fact.aggregated)
    matter: set[Symbol | None] = {None, *goal.free, *(s for s, n in holders.items() if n > 1)}
    while new := {s for fact in facts if defined[fact] in matter for s in fact.free} - matter:
        matter |= new
    return tuple(fact for fact in facts if defined[fact] in matter or not fact.aggregated)


def _defined(fact: Expr) -> Symbol | None:
    match fact:
        case Foreach(_, body) | Binary("==>", _, body):
            return _defined(body)
        case Binary("=" | "<=>", Var() | Val() | Subscript() as place, value) if value.free:
            return symbol_of(place)
    return None
