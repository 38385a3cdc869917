"""Test points: a few terms among which a formula has a solution, if it has any.

They are the boundaries of its comparisons, as in Cooper's method for the integers and that of Loos
and Weispfenning for the reals. A model picks the ones that are needed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations
from math import gcd, lcm
from typing import TypeAlias

from attrs import frozen

from spydersynth.calculus.language.program import substitute
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Call,
    Element,
    Expr,
    Idx,
    Lit,
    Place,
    Scalar,
    Size,
    Type,
    Val,
    Var,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.linear import (
    Linear,
    constant,
    divided,
    mentions,
    negative,
    number,
    size,
)
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.synthesizers.grids import Grid, grid_of, is_rounding
from spydersynth.search.synthesizers.simplify import (
    MIRRORED,
    atoms_with,
    compares,
    linear_in,
    normal,
    tidy,
)

Roots: TypeAlias = Callable[[Expr, Place], list[Expr]]
"""For a term that is not linear in a place, the values of that place which make it 0."""

Model: TypeAlias = Mapping[Expr, Scalar]

MOST_BASES = 16
WIDEST = 2000
"""How far from a test point a solution is looked for."""


def no_roots(term: Expr, place: Place) -> list[Expr]:
    return []


def at(formula: Expr, place: Place, value: Expr) -> Expr:
    """`formula[place ↦ value]`, simplified."""
    return normal(tidy(substitute(formula, {place: value})))


def leaves(*formulas: Expr) -> list[Expr]:
    """The terms whose values a model must give for `formulas` to be evaluated."""
    terms = (term for formula in formulas for term in subterms(formula))
    found = (t for t in terms if isinstance(t, Var | Element | Idx | Size))
    return list(dict.fromkeys(found))


def solution(equation: Expr, place: Place, roots: Roots) -> Expr | None:
    """The only value of `place` that can satisfy `equation`, if it determines one."""
    if not isinstance(equation, Binary) or equation.op not in ("=", "<=>"):
        return None
    for side, other in (equation.parts, equation.parts[::-1]):
        fits = other.type is place.type or place.type is Type.REAL
        if side == place and fits and not mentions(other, place):
            return other
    if not compares(equation):
        return None
    unknowns = atoms_with(linear_in(equation, place), place)
    if unknowns != [place] and all(atom.linear for atom in unknowns):
        return None
    found = boundaries(equation, place, roots, ())
    return found[0] if len(found) == 1 else None


def boundaries(literal: Expr, place: Place, roots: Roots, bases: Iterable[Expr]) -> list[Expr]:
    """The values of `place` at which `literal` only just holds.

    A remainder has no boundary; its points are the nearest to each of `bases`.
    """
    if place.type is Type.BOOL:
        return [TRUE, FALSE] if literal == place else [FALSE, TRUE]
    if not compares(literal) or not mentions(literal, place):
        return []
    if grid := grid_of(literal, place):
        return [point for base in bases for point in (grid.up(base), grid.down(base))]
    names = {t.value: t for t in subterms(literal) if isinstance(t, Lit) and t.name}
    solver = _Isolation(place, roots, tuple(bases), names)
    points = solver.points(linear_in(literal, place), literal.op)
    return [tidy(point) for point in points]


@frozen
class _Isolation:
    """Solves `form op 0` for a place, from the outside in."""

    place: Place
    roots: Roots
    bases: tuple[Expr, ...]
    names: Mapping[Scalar, Lit]

    def points(self, form: Linear, op: str) -> list[Expr]:
        unknowns = atoms_with(form, self.place)
        if not all(atom.linear for atom in unknowns):
            found = self.roots(form.expr(), self.place)
            steps = (0,) if op == "=" else (0, 1, -1)
            points = [(Linear.of(root) + step).expr() for root in found for step in steps]
            return points + [p for root in found if op != "=" for p in _rounded_up(root)]
        for call in (each for each in unknowns if isinstance(each, Call) and each.op != "floor"):
            cases = call.arguments if call.op != "abs" else (*call.parts, negative(call.parts[0]))
            forms = (
                form.without(call) + Linear.of(e, self.place) * form.terms[call] for e in cases
            )
            return [point for each in forms for point in self.points(each, op)]
        if len(unknowns) > 1:  # such as y + y / 2: the root without rounding is near enough
            relaxed = unrounded(form, self.place)
            return self.points(relaxed, "=") if self.place in relaxed.terms else []
        if not unknowns:
            return []
        (atom,) = unknowns
        if form.terms[atom] < 0:
            form, op = form * -1, MIRRORED[op]
        if atom.type is Type.REAL:
            return self._real(form, op) if atom == self.place else []
        if not form.integral:
            return self._rounded(form, atom, op)
        form = form.primitive()
        k, target = int(form.terms[atom]), form.without(atom) * -1
        bounds = {
            "=": [(target, "=")],
            "!=": [(target + k, "="), (target + -1, "=")],
            "<=": [(target, "<=")],
            "<": [(target + -1, "<=")],
            ">=": [(target + (k - 1), ">=")],
            ">": [(target + k, ">=")],
        }[op]
        return [p for bound, op in bounds for p in self._atom(atom, op, self._floor(bound, k))]

    def _rounded(self, form: Linear, atom: Expr, op: str) -> list[Expr]:
        """The points of a whole `atom` that is compared with a real."""
        target = form.without(atom) * (-1 / form.terms[atom])
        below = Linear.of(Call("floor", (target.expr(),)))
        above = Linear.of(Call("floor", ((target * -1).expr(),))) * -1
        bounds = {
            "=": [(below, "=")],
            "!=": [(below + 1, "="), (below + -1, "=")],
            "<=": [(below, "<=")],
            "<": [(above + -1, "<=")],
            ">=": [(above, ">=")],
            ">": [(below + 1, ">=")],
        }[op]
        return [point for bound, op in bounds for point in self._atom(atom, op, bound.expr())]

    def _floor(self, dividend: Linear, k: int) -> Expr:
        return (
            dividend.expr() if k == 1 else Binary("div", dividend.expr(), self.names.get(k, Lit(k)))
        )

    def _real(self, form: Linear, op: str) -> list[Expr]:
        k, target = form.terms[self.place], form.without(self.place) * -1
        if k.numerator == 1 and k not in self.names:
            root = target * (1 / k)
        else:
            root = Linear({divided(target.expr(), self.names.get(k, number(k))): Fraction(1)})
        # A strict bound on a real has no nearest value. A step of 1 is as good as any.
        steps = {"<": (-1,), ">": (1,), "!=": (1, -1)}.get(op, (0,))
        return [(root + step).expr() for step in steps]

    def _atom(self, atom: Expr, op: str, bound: Expr) -> list[Expr]:
        """The points of `atom op bound`, where `op` is `=`, `<=` or `>=`."""
        if atom == self.place:
            return [bound]
        if isinstance(atom, Call):  # `floor` changes at whole numbers
            form = Linear.of(atom.parts[0], self.place) - Linear.of(bound)
            if self.place.type is Type.REAL:
                return self.points(form, "=")
            ends = [(form, ">=")] * (op != "<=") + [(form + -1, "<")] * (op != ">=")
            return [point for end, op in ends for point in self.points(end, op)]
        if not isinstance(atom, Binary) or not (k := constant(atom.right)):
            return []
        inner, divisor = Linear.of(atom.left, self.place), Linear.of(atom.right)
        if atom.op == "div":
            low = Linear.of(Binary("*", atom.right, bound))
            high = low + divisor * (1 if k > 0 else -1) + -1
            op = op if k > 0 else MIRRORED[op]
            ends = [(low, ">=")] * (op != "<=") + [(high, "<=")] * (op != ">=")
            return [point for end, op in ends for point in self.points(inner - end, op)]
        return [point for base in self.bases for point in self._remainder(atom, bound, base)]

    def _remainder(self, atom: Binary, wanted: Expr, base: Expr) -> list[Expr]:
        """The nearest values above and below `base` at which `(a * y + …) % k` is `wanted`."""
        inner, modulus = Linear.of(atom.left, self.place), abs(int(constant(atom.right) or 1))
        unknowns = atoms_with(inner, self.place)
        match unknowns:
            case [Var() | Val()]:
                stride: Expr = Lit(1)
            case [Binary("div", left, stride)] if Linear.of(left).terms.get(self.place) == 1:
                pass  # a digit, such as `t / 60 % 60`
            case _:
                return []
        slope = int(inner.terms[unknowns[0]])
        common = gcd(slope, modulus)
        inverse = pow(slope // common, -1, modulus // common)
        now = substitute(atom.left, {self.place: base})
        lack = Linear.of(wanted) - Linear.of(now)
        lack = lack if common == 1 else Linear.of(Binary("div", lack.expr(), Lit(common)))
        period = atom.right if common == 1 else Lit(modulus // common)
        up, down = (
            Binary("%", _reduced(lack * (sign * inverse), modulus // common), period)
            for sign in (1, -1)
        )
        return [Binary(op, base, Binary("*", stride, n)) for op, n in (("+", up), ("-", down))]


def _rounded_up(root: Expr) -> list[Expr]:
    """`(a + b - 1) / b` for `a / b`."""
    match root:
        case Binary("div", top, bottom):
            return [Binary("div", (Linear.of(top) + Linear.of(bottom) + -1).expr(), bottom)]
    return []


def unrounded(form: Linear, place: Place) -> Linear:
    """`form` as if nothing rounded `place`, and without its remainders."""
    total = Linear({}, form.offset)
    for atom, k in form.terms.items():
        if atom == place or not mentions(atom, place):
            total += Linear({atom: k})
        elif isinstance(atom, Binary) and atom.op == "div" and (by := constant(atom.right)):
            total += unrounded(Linear.of(atom.left, place), place) * (k / by)
        elif isinstance(atom, Call) and atom.op == "floor":
            total += unrounded(Linear.of(atom.parts[0], place), place) * k
    return total


def _reduced(form: Linear, modulus: int) -> Expr:
    """`form` with the smallest numbers that leave its remainder: `-w` for `63 * w`, modulo 16."""

    def smallest(k: Fraction) -> Fraction:
        return k if abs(k) == 1 else min(k % modulus, k % modulus - modulus, key=abs)

    terms = {atom: smallest(k) for atom, k in form.terms.items() if k % modulus}
    return Linear(terms, smallest(form.offset)).expr()


def all_points(formula: Expr, place: Place, roots: Roots, start: Expr) -> list[Expr]:
    """The test points of all literals of a normal `formula`. Remainders also count from `start`."""
    literals = [t for t in dict.fromkeys(subterms(formula)) if compares(t) or t == place]
    points = [point for each in literals for point in boundaries(each, place, roots, ())]
    bases = dict.fromkeys([start, *points])
    remainders = [
        each
        for each in literals
        if any(map(is_rounding, subterms(each)))
        and boundaries(each, place, roots, [start]) != boundaries(each, place, roots, ())
    ]
    for literal in remainders:  # each from where those before it have arrived, as digits are set
        found = boundaries(literal, place, roots, list(bases)[:MOST_BASES])
        points += found
        bases |= dict.fromkeys(found)
    if place.type is Type.REAL:
        ends = [Binary("=", *each.parts) for each in literals if compares(each)]
        exact = dict.fromkeys(p for each in ends for p in boundaries(each, place, roots, ()))
        middles = (divided(Binary("+", a, b), Lit(2)) for a, b in combinations(exact, 2))
        points += [tidy(middle) for middle in middles]
    return list(dict.fromkeys(points)) or [start]


def best_point(
    points: list[Expr], formula: Expr, place: Place, model: Model, start: Expr, solver: Solver
) -> Expr | None:
    """The point nearest to `start` that satisfies `formula` in `model`, or else one close by."""

    def value(term: Expr) -> Scalar:
        return evaluate(term, model.__getitem__)

    def satisfies(candidate: Scalar) -> bool:
        return bool(evaluate(formula, lambda leaf: candidate if leaf == place else model[leaf]))

    values = {point: value(point) for point in points}
    if working := [point for point in points if satisfies(values[point])]:
        return min(working, key=lambda p: (abs(values[p] - value(start)), size(p)))
    given = {leaf: Lit(value) for leaf, value in model.items() if leaf != place}
    if place.type is not Type.INT or solver.model([substitute(formula, given)]) is None:
        return None
    values[start] = value(start)
    for distance in range(min(_period(formula), WIDEST) + 1):
        for point, centre in values.items():
            for step in (distance, -distance):
                if satisfies(centre + step):
                    return (Linear.of(point) + step).expr()
    return None


def _period(formula: Expr) -> int:
    """A distance from its boundaries beyond which `formula` only repeats itself."""
    numbers = [abs(int(term.value)) or 1 for term in subterms(formula) if isinstance(term, Lit)]
    return 2 * lcm(*numbers) ** 2 + 2


@frozen
class Interval:
    """The bounds on a place. Each maps to the last value that meets it, on the `grid` if any."""

    lows: dict[Expr, Expr]
    highs: dict[Expr, Expr]
    grid: Grid | None

    @staticmethod
    def of(formula: Expr, place: Place) -> Interval:
        """From the conjuncts of a normal `formula`."""
        units = [f for f in operands("&&", formula) if compares(f) and mentions(f, place)]
        grid = next(filter(None, (grid_of(each, place) for each in units)), None)
        lows, highs = dict[Expr, Expr](), dict[Expr, Expr]()
        for unit in units:
            form = unrounded(linear_in(unit, place), place)
            points = boundaries(unit, place, no_roots, ())
            if place not in form.terms or not points or unit.op == "!=":
                continue
            rises = form.terms[place] > 0
            if unit.op == "=" or (unit.op[0] == ">") == rises:
                lows[unit] = grid.up(points[0]) if grid else points[0]
            if unit.op == "=" or (unit.op[0] == "<") == rises:
                highs[unit] = grid.down(points[-1]) if grid else points[-1]
        return Interval(lows, highs, grid)

    @property
    def ends(self) -> list[Expr]:
        """The least and the greatest value, as far as there are such."""
        sides = (("max", self.lows), ("min", self.highs))
        return [extreme(op, list(side.values())) for op, side in sides if side]


def extreme(op: str, values: Sequence[Expr]) -> Expr:
    distinct = tuple(dict.fromkeys(values))
    return Call(op, distinct) if distinct[1:] else distinct[0]


def clamped(value: Expr, lows: Sequence[Expr], highs: Sequence[Expr]) -> Expr:
    sides = (("max", lows), ("min", highs))
    return reduce(lambda inner, side: extreme(side[0], [inner, *side[1]]), sides, value)
