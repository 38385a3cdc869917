"""The terms and guards that `cegis` chooses from. Those of the invariants themselves come first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, permutations

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import substitute
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Lit,
    Place,
    Type,
    Unary,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.linear import divided, mentions, negative, size
from spydersynth.search.synthesizers.simplify import all_of, compares, negation, normal, tidy

COMBINED = 12
"""How many of the first terms, or guards, are also combined with each other."""


@frozen(slots=False)
class Grammar:
    """The values that may be written to `place`, and their guards, for `facts` to hold.

    A `rich` list is longer: it adds combinations that appear in no invariant.
    """

    place: Place
    facts: Assertion
    later: tuple[Place, ...]
    """The places that are repaired after this one. A term that reads them is a last resort."""

    def terms(self, rich: bool) -> list[Expr]:
        return self._rich_terms if rich else self._terms

    def guards(self, rich: bool) -> list[Expr]:
        return self._rich_guards if rich else self._guards

    def suggested(self, guard: Expr) -> list[Expr]:
        """The values at which `guard` flips, which are the nearest that can restore a bound."""
        edges = self._edges(subterms(guard))
        return self._fitting([*edges, *_nudged(edges)])

    @cached_property
    def _nearby(self) -> list[Expr]:
        """The facts with the place, and then those that share a variable with them."""
        own = [fact for fact in self.facts if mentions(fact, self.place)]
        shared = frozenset().union(*(fact.free for fact in own))
        return list(dict.fromkeys([*own, *(fact for fact in self.facts if fact.free & shared)]))

    @cached_property
    def _parts(self) -> list[Expr]:
        return list(dict.fromkeys(part for fact in self._nearby for part in subterms(fact)))

    @cached_property
    def _seeds(self) -> list[Expr]:
        """The numeric subterms of the facts, and the values of the place that they suggest."""
        numbers = [part for part in self._parts if part.type is not Type.BOOL]
        others = sorted((part for part in numbers if not mentions(part, self.place)), key=size)
        return list(dict.fromkeys([*self._edges(self._parts), *others]))

    @cached_property
    def _terms(self) -> list[Expr]:
        if self.place.type is Type.BOOL:
            tests = [part for part in self._parts if part.type is Type.BOOL]
            plain = [normal(test) for test in tests if not mentions(test, self.place)]
            return self._fitting([TRUE, FALSE, *plain, *map(negation, plain)])
        edges = self._edges(self._parts)
        steps = [edge for edge in edges if mentions(edge, self.place)]
        both = [substitute(step, {self.place: edge}) for step in steps for edge in edges]
        return self._fitting([*edges, *_nudged(edges), *both, *self._seeds, *_nudged(self._seeds)])

    @cached_property
    def _rich_terms(self) -> list[Expr]:
        if self.place.type is Type.BOOL:
            return self._fitting([*self._terms, *self._rich_guards])
        atoms = [*self._seeds[:COMBINED], self.place]
        made = [Lit(0), Lit(1), *map(negative, atoms), *_nudged(atoms), *_nudged(atoms, 2)]
        made += [Binary("-", a, b) for a, b in permutations([*atoms, Lit(1)], 2)]
        for a, b in combinations(atoms, 2):
            made += [total := Binary("+", a, b), Binary("*", a, b), self._quotient(total, Lit(2))]
        return self._fitting([*self._terms, *sorted(made, key=size)])

    @cached_property
    def _guards(self) -> list[Expr]:
        tests = [part for part in self._parts if part.type is Type.BOOL]
        tests.sort(key=lambda test: not compares(test) and bool(test.parts))
        own = all_of(normal(fact) for fact in self.facts if mentions(fact, self.place))
        return _both_ways([*tests, own])

    @cached_property
    def _rich_guards(self) -> list[Expr]:
        tests: list[Expr] = []
        for seed in self._seeds:
            if isinstance(seed, Binary) and seed.op == "div":
                tests.append(Binary("=", Binary("%", seed.left, seed.right), Lit(0)))
        own = [self.place] if self.place.type is not Type.BOOL else []
        for a, b in combinations(dict.fromkeys([*own, *self._seeds[:COMBINED], Lit(0)]), 2):
            tests += [tidy(Binary(op, a, b)) for op in ("=", "<", ">")]
        single = list(dict.fromkeys([*self._guards, *_both_ways(tests)]))
        first = self._guards[: 2 * COMBINED]
        return single + [all_of((a, b)) for a in first for b in single[: 8 * COMBINED] if a != b]

    def _edges(self, parts: Iterable[Expr]) -> list[Expr]:
        """For each comparison in `parts`, guesses at a value that makes its sides equal."""
        return [
            tidy(edge)
            for comparison in filter(compares, parts)
            for side, target in permutations(comparison.parts)
            if not mentions(target, self.place)
            for edge in self._undone(side, target)
        ]

    def _undone(self, term: Expr, target: Expr) -> Iterator[Expr]:
        """Invert the operators around the place in `term = target`, ignoring rounding and 0."""
        match term:
            case _ if term == self.place:
                yield target
            case Unary("-", operand):
                yield from self._undone(operand, negative(target))
            case Binary(op, left, right):
                for inner, other, first in ((left, right, True), (right, left, False)):
                    if mentions(inner, self.place) and not mentions(other, self.place):
                        yield from self._undone(inner, self._inverse(op, target, other, first))

    def _inverse(self, op: str, target: Expr, other: Expr, first: bool) -> Expr:
        """The operand, the `first` or the second, for which `op` with `other` gives `target`."""
        match op:
            case "+":
                return Binary("-", target, other)
            case "-":
                return Binary("+", target, other) if first else Binary("-", other, target)
            case "*":
                return self._quotient(target, other)
            case "/" | "div":
                return Binary("*", other, target) if first else self._quotient(other, target)
        shortfall = Binary(
            "%", Binary("-", target, self.place), other
        )  # `%` is mended by a step up
        return Binary("+", self.place, shortfall)

    def _quotient(self, dividend: Expr, divisor: Expr) -> Expr:
        if Type.REAL in (self.place.type, dividend.type, divisor.type):
            return divided(dividend, divisor)
        return Binary("div", dividend, divisor)

    def _fitting(self, terms: Iterable[Expr]) -> list[Expr]:
        types = {self.place.type, Type.INT} if self.place.type is Type.REAL else {self.place.type}
        fitting = dict.fromkeys(tidy(term) for term in terms if term.type in types)
        return sorted(fitting, key=lambda term: any(mentions(term, p) for p in self.later))


def _nudged(terms: list[Expr], step: int = 1) -> list[Expr]:
    """Each of `terms`, plus and minus `step`."""
    return [Binary(op, term, Lit(step)) for term in terms for op in "+-"]


def _both_ways(tests: Iterable[Expr]) -> list[Expr]:
    """`tests` and their negations, split at `||` so that each case can have its own term."""
    formulas = (formula for test in tests for formula in (normal(test), negation(test)))
    guards = (guard for formula in formulas for guard in operands("||", formula))
    return list(dict.fromkeys(guard for guard in guards if not isinstance(guard, Lit)))
