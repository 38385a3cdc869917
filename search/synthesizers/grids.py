"""Facts that restrict a place to evenly spaced values, such as `value % step = 0`."""

from __future__ import annotations

from fractions import Fraction

from attrs import frozen

from spydersynth.calculus.language.terms import Binary, Call, Expr, Lit, Place, Type
from spydersynth.calculus.semantics.linear import Linear, divided, mentions, number
from spydersynth.search.synthesizers.simplify import atoms_with, compares, linear_in, tidy


def is_rounding(term: Expr) -> bool:
    return isinstance(term, Binary | Call) and term.op in ("div", "%", "floor")


@frozen
class Grid:
    """The values `origin + n * spacing` for whole n. The spacing is assumed to be positive."""

    origin: Expr
    spacing: Expr
    sort: Type

    def down(self, value: Expr) -> Expr:
        return self._moved(value, "-", Binary("-", value, self.origin))

    def up(self, value: Expr) -> Expr:
        return self._moved(value, "+", Binary("-", self.origin, value))

    def nearest(self, value: Expr) -> Expr:
        half = Binary("div" if self.sort is Type.INT else "/", self.spacing, Lit(2))
        return self.down(Binary("+", value, half))

    def _moved(self, value: Expr, op: str, gap: Expr) -> Expr:
        if self.sort is Type.INT:
            return tidy(Binary(op, value, Binary("%", gap, self.spacing)))
        whole = Binary("*", self.spacing, Call("floor", (divided(gap, self.spacing),)))
        if op == "-" and self.origin == Lit(0):
            return tidy(whole)
        return tidy(Binary("+" if op == "-" else "-", self.origin, whole))


def grid_of(literal: Expr, place: Place) -> Grid | None:
    """The grid that `literal` seems to describe. A repair that uses it is still verified."""
    if not (compares(literal) and literal.op == "="):
        return None
    form = linear_in(literal, place)
    match atoms_with(form, place):
        case [Binary("%", inner, spacing) as atom] if abs(form.terms[atom]) == 1:
            wanted = form.without(atom) * -form.terms[atom]
            return _grid(Binary("-", inner, wanted.expr()), spacing, place)
        case [_, _] as atoms:  # the place, rounded and scaled back, is itself
            factors = (
                f for a in atoms for f in (a, *a.parts * (isinstance(a, Binary) and a.op == "*"))
            )
            match [each for each in factors if is_rounding(each) and mentions(each, place)]:
                case [Binary("div", inner, spacing) | Call(_, (Binary("/", inner, spacing),))]:
                    return _grid(inner, spacing, place)
                case [Call(_, (inner,))]:
                    return _grid(inner, Lit(1), place)
    return None


def _grid(multiple: Expr, spacing: Expr, place: Place) -> Grid | None:
    """The values of `place` at which a term is a `multiple` of `spacing`."""
    form = Linear.of(multiple, place)
    if atoms_with(form, place) != [place] or mentions(spacing, place):
        return None
    slope = form.terms[place]
    if place.type is Type.INT and (abs(slope) != 1 or Type.REAL in (multiple.type, spacing.type)):
        return None
    if abs(slope) != 1:
        spacing = tidy(Binary("*", number(Fraction(1) / abs(slope)), spacing))
    return Grid((form.without(place) * (-1 / slope)).expr(), spacing, place.type)
