"""Choosing laws for the arithmetic on which Z3 does badly by itself.

With the laws of division by a variable, products and quotients can be left to it as unknown
functions. And it branches only on terms that have a name, which matters where integers are compared
with reals, and where a product is divided by a number.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

from spydersynth.calculus.language.terms import (
    COMPARISONS,
    Binary,
    Call,
    Expr,
    Lit,
    Type,
    Unary,
    subterms,
)
from spydersynth.calculus.semantics.linear import Linear
from spydersynth.calculus.solver import laws
from spydersynth.calculus.solver.prover import Use

MOST_MULTIPLIERS = 12

MOST_COMPARISONS = 16

MOST_REMAINDERS = 30  # each is a case for Z3 to try


def _divisions(formulas: Iterable[Expr]) -> dict[Expr, Expr]:
    """The quotients by variables that `formulas` round, each with its divisor."""
    found: dict[Expr, Expr] = {}
    for term in (term for formula in formulas if not formula.linear for term in subterms(formula)):
        match term:
            case Binary("div" | "%", a, b) if b.free or b.shaped:
                found[Binary("div", a, b)] = b
            case Call("floor", (Binary("/", _, b),)) if b.free or b.shaped:
                found[term] = b
    return found


def division_laws(formulas: list[Expr]) -> Iterator[Use]:
    """Those about the divisors in `formulas`."""
    quotients = _divisions(formulas)
    terms = (term for formula in formulas if not formula.linear for term in subterms(formula))
    products = [t for t in dict.fromkeys(terms) if isinstance(t, Binary) and t.op == "*"]
    for b in dict.fromkeys(quotients.values()):
        own = [q for q, divisor in quotients.items() if divisor == b]
        factors = [q for p in products for q, by in (p.parts, p.parts[::-1]) if by == b]
        multipliers = [q for q in dict.fromkeys([Lit(0), *own, *factors]) if q.type is Type.INT]
        multipliers = multipliers[:MOST_MULTIPLIERS]
        yield from ((laws.quotient, q) for q in own)
        yield from ((laws.commutativity, q, b) for q in multipliers)
        yield from ((laws.multiples, p, q, b) for p, q in permutations(multipliers, 2))


def branches(formulas: Iterable[Expr]) -> list[Use]:
    """Names for the integer parts of mixed comparisons, and for the remainders of factors."""
    found: dict[Expr, Linear] = {}
    remainders: list[Expr] = []
    for term in dict.fromkeys(term for formula in formulas for term in subterms(formula)):
        match term:
            case Call("floor", (value,)):
                found[term] = Linear.of(Binary("-", term, value))
            case Binary(op, a, b) if op in COMPARISONS and Type.REAL in (a.type, b.type):
                found[term] = Linear.of(Binary("-", a, b))
            case Binary("div" | "%", a, Lit(m)) if not a.linear and 1 < m <= MOST_REMAINDERS:
                factors = (x for x in subterms(a) if not isinstance(x, Binary | Unary | Lit))
                remainders += [Binary("%", x, Lit(m)) for x in factors if x.type is Type.INT]
    forms = [form for form in found.values() if _whole(form).terms][-MOST_COMPARISONS:]
    parts = [_whole(form) for form in forms]
    for one, other in combinations(forms, 2):  # what two say together
        parts.append(_whole(_whole(one) - _whole(other)))
        for atom in (a for a in one.terms if a.type is Type.REAL and a in other.terms):
            parts.append(_whole(one * other.terms[atom] - other * one.terms[atom]))
    named = [part.expr() for part in parts if len(part.terms) > 1] + remainders
    return [(laws.naming, term) for term in dict.fromkeys(named)]


def _whole(form: Linear) -> Linear:
    """Its integer atoms, with the least whole coefficients, of which the first is positive."""
    whole = Linear({atom: k for atom, k in form.terms.items() if atom.type is Type.INT})
    return whole.primitive() * (1 if next(iter(whole.terms.values()), 0) > 0 else -1)
