"""Polynomials that fit observed values exactly. Gaussian elimination, in whole numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement
from math import gcd, lcm, prod
from typing import Any, TypeAlias

from spydersynth.calculus.language.terms import Binary, Expr
from spydersynth.calculus.semantics.linear import Linear

Column: TypeAlias = Sequence[Any]
Monomial: TypeAlias = tuple[Expr, ...]

SPARE_POINTS = 3
"""A fit needs this many more distinct points than monomials, since otherwise anything fits."""

MOST_MONOMIALS = 56
MOST_ROWS = 72
"""Only this many rows are fitted. The caller can test an equation on the others."""


class Subspace:
    """The linear combinations of some columns."""

    def __init__(self) -> None:
        self.monomials: list[Monomial] = []
        self._basis: list[tuple[int, list[int]]] = []  # a pivot; the entries, and then the recipe

    def add(self, monomial: Monomial, column: Column) -> bool:
        """Add `column`, and return whether it is linearly independent of the others."""
        vector = self._reduced(column)
        pivot = next((n for n in range(len(column)) if vector[n]), None)
        if pivot is not None:
            self.monomials.append(monomial)
            self._basis = [(p, [*each, 0]) for p, each in self._basis] + [(pivot, vector)]
        return pivot is not None

    def weights(self, column: Column) -> tuple[int, dict[Monomial, int]] | None:
        """A positive multiple of `column` as a combination of the monomials, if it is one."""
        vector = self._reduced(column)
        if any(vector[: len(column)]):
            return None
        *weights, own = vector[len(column) :]
        pairs = zip(self.monomials, weights, strict=True)
        return abs(own), {monomial: w if own < 0 else -w for monomial, w in pairs if w}

    def _reduced(self, column: Column) -> list[int]:
        scale = lcm(*(value.denominator for value in column))
        vector = [int(value * scale) for value in column] + [0] * len(self._basis) + [scale]
        for pivot, other in self._basis:
            if mine := vector[pivot]:
                theirs = other[pivot]
                vector = [a * theirs - b * mine for a, b in zip(vector, [*other, 0], strict=True)]
                if (common := gcd(*vector)) > 1:
                    vector = [a // common for a in vector]
        return vector


def _equation(target: Expr, multiple: int, weights: Mapping[Monomial, int]) -> Expr:
    terms = {
        reduce(lambda left, right: Binary("*", left, right), monomial): Fraction(weight)
        for monomial, weight in reversed(list(weights.items()))
        if monomial
    }
    polynomial = Linear(terms, Fraction(weights.get((), 0)))
    return Binary("=", Linear({target: Fraction(multiple)}).expr(), polynomial.expr())


def fit(
    targets: Sequence[Expr],
    shape: Sequence[Expr],
    data: Sequence[Expr],
    columns: Mapping[Expr, Column],
    degree: int,
) -> dict[Expr, Expr]:
    """For some of the `targets`, an equation with a polynomial of the least degree that fits.

    The polynomial is in the indices and sizes of `shape`, and is linear in `data`. Failing that,
    it may have earlier targets too.
    """
    terms = [*targets, *shape, *data]
    rows = list(dict.fromkeys(zip(*(columns[term] for term in terms), strict=True)))[:MOST_ROWS]
    values = dict(zip(terms, zip(*rows, strict=True), strict=False))
    span, found = Subspace(), dict[Expr, Expr]()

    def add(monomial: Monomial) -> bool:
        factors = zip([1] * len(rows), *(values[term] for term in monomial), strict=True)
        return span.add(monomial, list(map(prod, factors)))

    def solve(some: Sequence[Expr]) -> None:
        for target in (each for each in some if each not in found):
            if fitted := span.weights(values[target]):
                used = {term for monomial in fitted[1] for term in monomial}
                points = set(zip(*(values[term] for term in used), strict=True))
                shifted = [abs(w) for m, w in fitted[1].items() for _ in m] == [fitted[0]]
                if not used or shifted or len(points) >= len(fitted[1]) + SPARE_POINTS:
                    found[target] = _equation(target, *fitted)

    if not rows:
        return found
    add(())
    solve(targets)
    shape = [term for term in shape if add((term,))]
    data = [term for term in data if add((term,))]
    solve(targets)
    for monomials in _higher(shape, data, degree):
        if len(found) == len(targets) or len(span.monomials) + len(monomials) > MOST_MONOMIALS:
            break
        for monomial in monomials:
            add(monomial)
        solve(targets)
    for target in targets:
        solve([target])
        add((target,))
    return found


def _higher(shape: Sequence[Expr], data: Sequence[Expr], degree: int) -> Iterator[list[Monomial]]:
    for n in range(2, degree + 1):
        yield list(combinations_with_replacement(shape, n))
        if n <= 3:
            yield [(d, *rest) for d in data for rest in combinations_with_replacement(shape, n - 1)]
