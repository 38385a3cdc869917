"""The synthesizer `algebra`, which solves equations with SymPy, non-linear ones too."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from spydersynth.calculus.importing import import_whole
from spydersynth.calculus.language.terms import Binary, Call, Expr, Lit, Place, Type, Unary
from spydersynth.calculus.semantics.linear import divided, mentions, number
from spydersynth.calculus.semantics.operators import OPERATORS
from spydersynth.search.synthesizers.projection import Projection
from spydersynth.search.synthesizers.simplify import tidy


@lru_cache(maxsize=1024)
def rational_roots(term: Expr, place: Place) -> list[Expr]:
    """The values of `place` at which `term` is 0, as far as terms can express them."""
    sympy = import_whole("sympy")  # late, since that takes longer than most patches do
    unknown = sympy.Dummy()
    atoms: dict[Expr, Any] = {}

    def symbolic(expr: Expr) -> Any:
        match expr:
            case Lit(value, None):
                return sympy.Rational(Fraction(value))
            case Unary("-", operand):
                return -symbolic(operand)
            case Binary("+" | "-" | "*" as op, left, right):
                return OPERATORS[op](symbolic(left), symbolic(right))
            case Binary(op, left, right) if op == "/" or (op == "div" and mentions(expr, place)):
                return symbolic(left) / symbolic(right)
        return unknown if expr == place else atoms.setdefault(expr, sympy.Symbol(f"a{len(atoms)}"))

    numerator, _ = sympy.fraction(sympy.together(symbolic(term)))
    if any(mentions(atom, place) for atom in atoms) or not numerator.is_polynomial(unknown):
        return []
    named = {symbol: atom for atom, symbol in atoms.items()}
    found = []
    # A root is a term of the language only if it is the root of a factor of degree 1.
    for factor, _ in sympy.factor_list(numerator)[1]:
        if sympy.degree(factor, unknown) == 1:
            slope, offset = sympy.Poly(factor, unknown).all_coeffs()
            root = -offset / slope
            parts = sympy.fraction(sympy.together(root))
            sign = -1 if parts[0 if parts[1].is_Add else 1].could_extract_minus_sign() else 1
            top, bottom = (tidy(_term(sign * p, named)) for p in parts)
            if place.type is Type.REAL:
                found.append(top if bottom == Lit(1) else divided(top, bottom))
            elif Type.REAL not in (top.type, bottom.type):
                found.append(top if bottom == Lit(1) else Binary("div", top, bottom))
            else:
                found.append(Call("floor", (divided(top, bottom),)))
    return found


def _term(polynomial: Any, named: dict[Any, Expr]) -> Expr:
    if polynomial.is_Rational:
        return number(Fraction(int(polynomial.p), int(polynomial.q)))
    if polynomial.is_Symbol:
        return named[polynomial]
    if polynomial.is_Pow:
        op, parts = "*", [polynomial.base] * int(polynomial.exp)
    else:
        op, parts = "+" if polynomial.is_Add else "*", polynomial.args
    return reduce(lambda a, b: Binary(op, a, b), (_term(part, named) for part in parts))


class Algebra(Projection):
    """`projection`, with the rational roots of products and quotients among its test points.

    A system is solved one unknown at a time, by substitution.
    """

    roots = staticmethod(rational_roots)
