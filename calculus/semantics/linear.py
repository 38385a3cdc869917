"""Linear forms, and their way back to the expressions that a person would write."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from math import gcd, lcm

from attrs import frozen

from spydersynth.calculus.language.terms import Binary, Expr, Lit, Scalar, Type, Unary, subterms
from spydersynth.calculus.semantics.operators import evaluate


def constant(expr: Expr) -> Scalar | None:
    """The value of `expr`, if it depends on no state."""
    return None if expr.free or expr.shaped else evaluate(expr, lambda leaf: 0)


def size(expr: Expr) -> int:
    return sum(1 for _ in subterms(expr))


def mentions(expr: Expr, place: Expr) -> bool:
    return place.free <= expr.free and place in subterms(expr)


def number(value: Fraction) -> Expr:
    """A literal if there is one for `value`, or else a quotient of two."""
    if value.denominator == 1:
        return Lit(int(value))
    if 10**12 % value.denominator == 0:
        return Lit(value)
    return Binary("/", Lit(Fraction(value.numerator)), Lit(value.denominator))


@frozen
class Linear:
    """A sum of multiples of atoms, plus `offset`. An atom is any other expression."""

    terms: Mapping[Expr, Fraction]
    offset: Fraction = Fraction(0)

    @staticmethod
    def of(expr: Expr, unknown: Expr | None = None) -> Linear:
        """`expr`, multiplied out. A named constant keeps its name, unless it scales `unknown`."""

        def factor(scale: Expr, scaled: Expr) -> Fraction | None:
            if (value := constant(scale)) is None:
                return None
            named = any(isinstance(term, Lit) and term.name for term in subterms(scale))
            if named and (unknown is None or not mentions(scaled, unknown)):
                return None
            return Fraction(value)

        terms: dict[Expr, Fraction] = defaultdict(Fraction)
        offset = Fraction(0)
        stack = [(expr, Fraction(1))]
        while stack:
            term, k = stack.pop()
            match term:
                case Lit(value, None):
                    offset += k * value
                case Unary("-", operand):
                    stack.append((operand, -k))
                case Binary("+" | "-" as op, left, right):
                    stack += [(right, k if op == "+" else -k), (left, k)]
                case Binary("*", left, right) if (by := factor(left, right)) is not None:
                    stack.append((right, k * by))
                case Binary("*", left, right) if (by := factor(right, left)) is not None:
                    stack.append((left, k * by))
                case Binary("/", left, right) if by := factor(right, left):
                    stack.append((left, k / by))
                case _:
                    terms[term] += k
        return Linear({atom: k for atom, k in terms.items() if k}, offset)

    def __add__(self, other: Linear | int) -> Linear:
        if isinstance(other, int):
            return Linear(self.terms, self.offset + other)
        terms = {
            a: self.terms.get(a, Fraction(0)) + other.terms.get(a, 0)
            for a in {**self.terms, **other.terms}
        }
        return Linear({atom: k for atom, k in terms.items() if k}, self.offset + other.offset)

    def __mul__(self, k: Fraction | int) -> Linear:
        return Linear({atom: c * k for atom, c in self.terms.items() if k}, self.offset * k)

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1

    def without(self, atom: Expr) -> Linear:
        return Linear({a: k for a, k in self.terms.items() if a != atom}, self.offset)

    @property
    def integral(self) -> bool:
        """Whether all its atoms are integers."""
        return all(atom.type is Type.INT for atom in self.terms)

    def primitive(self) -> Linear:
        """Its positive multiple with the smallest whole coefficients and offset."""
        numbers = [*self.terms.values(), self.offset]
        scale = lcm(*(k.denominator for k in numbers))
        return self * Fraction(scale, gcd(*(int(k * scale) for k in numbers)) or 1)

    def expr(self) -> Expr:
        """The sum as it would be written: what is added first, and then what is subtracted."""
        parts: list[tuple[Fraction, Expr | None]] = [(k, atom) for atom, k in self.terms.items()]
        parts.sort(key=lambda part: part[0] < 0)
        if self.offset or not parts:
            leads = self.offset > 0 and all(k < 0 for k, _ in parts)
            parts.insert(0 if leads else len(parts), (self.offset, None))
        total = _multiple(*parts[0])
        for k, atom in parts[1:]:
            total = Binary("+" if k > 0 else "-", total, _multiple(abs(k), atom))
        return total


def _multiple(k: Fraction, atom: Expr | None) -> Expr:
    if atom is None:
        return number(k)
    if abs(k) == 1:
        return atom if k == 1 else negative(atom)
    if k.numerator == 1:
        return divided(atom, Lit(k.denominator))
    return Binary("*", number(k), atom)


def negative(expr: Expr) -> Expr:
    return Lit(-expr.value) if isinstance(expr, Lit) and not expr.name else Unary("-", expr)


def divided(dividend: Expr, divisor: Expr) -> Expr:
    """The exact quotient, written so that it is not read back as an integer division."""
    if Type.REAL in (dividend.type, divisor.type):
        return Binary("/", dividend, divisor)
    if isinstance(divisor, Lit) and not divisor.name:
        return Binary("/", dividend, Lit(Fraction(divisor.value)))
    return Binary("/", Binary("*", Lit(Fraction(1)), dividend), divisor)
