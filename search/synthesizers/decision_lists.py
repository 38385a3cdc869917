"""Decision lists for one place, learnt from examples."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TypeAlias

from attrs import frozen

from spydersynth.calculus.language.program import Block, If, write
from spydersynth.calculus.language.terms import TRUE, Binary, Expr, Ite, Place, Scalar
from spydersynth.search.synthesizers.examples import State, value
from spydersynth.search.synthesizers.grammar import Grammar
from spydersynth.search.synthesizers.simplify import any_of

LONGEST = 6
"""The most cases that a list may have."""

Cases: TypeAlias = tuple[tuple[Expr, Expr], ...]


@frozen
class Decisions:
    """`place` gets the term of the first case whose guard holds. If none does, it stays."""

    place: Place
    cases: Cases

    @property
    def term(self) -> Expr:
        term: Expr = self.place
        for guard, new in reversed(self.cases):
            term = Ite(guard, new, term)
        return term

    @property
    def block(self) -> Block:
        block: Block = ()
        for guard, new in reversed(self.cases):
            then = (write(self.place, new),)
            block = then if guard == TRUE else (If(guard, then, block),)
        return block


def learn(
    grammar: Grammar, rich: bool, states: Sequence[State], allows: Callable[[State], bool]
) -> Decisions | None:
    """A short list that leads from each of `states` to one that is allowed, if it finds one.

    A state that is allowed already stays as it is. Each case mends as many others as one can.
    """
    place, everywhere = grammar.place, range(len(states))
    failing = {n for n in everywhere if not allows(states[n])}

    @cache
    def right(n: int, new: Scalar) -> bool:
        return allows({**states[n], place: new}) if n in failing else new == states[n][place]

    @cache
    def suits(term: Expr, n: int) -> bool:
        return right(n, value(term, states[n]))

    def first(terms: Iterable[Expr], chosen: Iterable[int]) -> Expr | None:
        ordered = sorted(chosen, key=lambda n: (n in failing, -n))  # the quickest refusals first
        return next((term for term in terms if all(suits(term, n) for n in ordered)), None)

    @cache
    def selected(guard: Expr) -> frozenset[int]:
        if isinstance(guard, Binary) and guard.op == "&&":  # most are, and share their parts
            return selected(guard.left) & selected(guard.right)
        return frozenset(n for n in everywhere if value(guard, states[n]))

    def best_case(left: frozenset[int]) -> tuple[Expr, Expr] | None:
        if term := first(grammar.terms(rich=True), left):
            return TRUE, term
        guards: dict[frozenset[int], Expr] = {}
        for guard in grammar.guards(rich):
            guards.setdefault(selected(guard) & left, guard)
        for chosen in sorted(guards, key=lambda chosen: -len(chosen & failing)):
            if chosen & failing and (term := first(grammar.terms(rich), chosen)):
                return guards[chosen], first(grammar.suggested(guards[chosen]), chosen) or term
        return None

    cases: list[tuple[Expr, Expr]] = []
    left = frozenset(everywhere)
    while left & failing:
        if len(cases) == LONGEST or (case := best_case(left)) is None:
            return None
        left -= selected(case[0])
        if cases and cases[-1][1] == case[1]:
            case = any_of((cases.pop()[0], case[0])), case[1]
        cases.append(case)
    return Decisions(place, tuple(cases))
