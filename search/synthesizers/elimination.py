"""Eliminating one place from a formula, by model-based projection."""

from __future__ import annotations

from spydersynth.calculus.assertions import Assertion, conjuncts
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.substitution import substitute
from spydersynth.calculus.terms import ZERO, Expr, Lit, Place
from spydersynth.search.synthesizers.points import Roots, all_points, best_point, leaves, solution
from spydersynth.search.synthesizers.simplify import (
    all_of,
    any_of,
    in_context,
    negation,
    normal,
    tidy,
)


def at(formula: Expr, place: Place, value: Expr) -> Expr:
    """`formula[place ↦ value]`, simplified."""
    return normal(tidy(substitute(formula, {place: value})))


def eliminate(place: Place, facts: Assertion, solver: Solver, roots: Roots) -> Assertion:
    """Facts without `place` that hold just where some value of it satisfies `facts`.

    Beyond linear arithmetic they may be stronger than that.
    """
    for fact in facts:
        if (value := solution(fact, place, roots)) is not None:
            return conjuncts(
                at(each, place, value)
                for each in facts
                if each is not fact or not _defines(fact, place, value)
            )
    formula, zero = all_of(map(normal, facts)), Lit(ZERO[place.type])
    points = all_points(formula, place, roots, zero)
    cases: list[Expr] = []
    read = leaves(place, formula, *points)  # a point is tidied, and so may read another `prev`
    while model := solver.model([formula, *map(negation, cases)], read):
        if (point := best_point(points, formula, place, model, zero)) is None:
            break
        cases.append(at(formula, place, point))
    return conjuncts([in_context(any_of(cases), (), solver)])


def _defines(equation: Expr, place: Place, value: Expr) -> bool:
    return set(equation.parts) == {place, value}
