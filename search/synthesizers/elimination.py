"""Quantifier elimination: removing one place from a formula."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

from spydersynth.calculus.language.assertions import Assertion, also, conjuncts
from spydersynth.calculus.language.program import substitute
from spydersynth.calculus.language.terms import (
    ZERO,
    Binary,
    Expr,
    Lit,
    Place,
    Type,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.linear import Linear, constant, mentions
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.synthesizers.grids import is_rounding
from spydersynth.search.synthesizers.points import (
    Interval,
    Roots,
    all_points,
    at,
    best_point,
    leaves,
    solution,
)
from spydersynth.search.synthesizers.simplify import (
    MIRRORED,
    all_of,
    any_of,
    atoms_with,
    in_context,
    linear_in,
    negation,
    normal,
    tidy,
)


def eliminate(place: Place, facts: Assertion, solver: Solver, roots: Roots) -> Assertion:
    """Facts without `place` that hold exactly where some value of it satisfies `facts`.

    Beyond linear arithmetic they may be stronger than that.
    """
    for fact in facts:
        if (value := solution(fact, place, roots)) is not None:
            return conjuncts(
                _solvable(fact, place, value, solver) if each is fact else at(each, place, value)
                for each in facts
            )
    formula = all_of(map(normal, facts))
    found = _shadow(place, formula, solver)
    return conjuncts([in_context(found or _by_models(place, formula, solver, roots), (), solver)])


def _solvable(equation: Expr, place: Place, value: Expr, solver: Solver) -> Expr:
    """The condition that `value` solves `equation`, stated without division if possible."""
    if set(equation.parts) == {place, value}:
        return Lit(True)
    solved = at(equation, place, value)
    match value:
        case Binary("/" | "div" as op, top, bottom) if constant(bottom) is None:
            plain: Expr = Binary("=", Binary("%", top, bottom), Lit(0))
            if op == "/":
                plain = Binary("||", Binary("!=", bottom, Lit(0)), Binary("=", top, Lit(0)))
            if solver.holds((), Binary("<=>", plain, solved)):
                return normal(tidy(plain))
    return solved


def _shadow(place: Place, formula: Expr, solver: Solver) -> Expr | None:
    """That no lower bound exceeds an upper one, if an end of the interval is then a solution.

    This is the real shadow of the Omega test. It needs no rounding, and no case for each bound.
    """
    if place.type is Type.BOOL or not formula.linear:
        return None
    bounds = Interval.of(formula, place)
    rounds = any(is_rounding(term) for end in bounds.ends for term in subterms(end))
    if bounds.grid or not (rounds or max(len(bounds.lows), len(bounds.highs)) > 2):
        return None
    pairs = [_compatible(low, high, place) for low, high in product(bounds.lows, bounds.highs)]
    others = [each for each in operands("&&", formula) if not mentions(each, place)]
    shadow = all_of([*others, *filter(None, pairs)])
    solved = (solver.holds((shadow,), substitute(formula, {place: end})) for end in bounds.ends)
    return shadow if any(solved) else None


def _compatible(low: Expr, high: Expr, place: Place) -> Expr | None:
    """The Fourier–Motzkin combination of two bounds, in which `place` cancels."""
    total, strict = Linear({}), False
    for bound in (low, high):
        assert isinstance(bound, Binary)
        form, op = linear_in(bound, place), bound.op
        if op == "=" or atoms_with(form, place) != [place]:
            return None
        if op[0] == ">":
            form, op = form * -1, MIRRORED[op]
        if op == "<" and form.integral:
            form, op = form.primitive() + 1, "<="
        total, strict = total + form * (1 / abs(form.terms[place])), strict or op == "<"
    total = total.primitive() if total.terms else total
    return normal(tidy(Binary("<" if strict else "<=", total.expr(), Lit(0))))


def _by_models(place: Place, formula: Expr, solver: Solver, roots: Roots) -> Expr:
    """Model-based projection: one case for each test point that some model needs."""
    zero = Lit(ZERO[place.type])
    points = all_points(formula, place, roots, zero)
    cases: list[Expr] = []
    read = leaves(place, formula, *points)  # a point is tidied, and so may read another `prev`
    while model := solver.model([formula, *map(negation, cases)], read):
        if (point := best_point(points, formula, place, model, zero, solver)) is None:
            break
        cases.append(at(formula, place, point))
    return any_of(cases)


def eliminate_all(
    places: Iterable[Place], facts: Assertion, solver: Solver, roots: Roots
) -> Assertion:
    for place in places:
        own = tuple(fact for fact in facts if mentions(fact, place))
        rest = [fact for fact in facts if fact not in own]
        facts = also(rest, eliminate(place, own, solver, roots) if own else ())
    return facts
