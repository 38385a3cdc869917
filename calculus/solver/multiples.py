"""Choosing instances of the laws of division by a variable, of which Z3 proves little by itself.

With these, products and quotients can be left to the solver as unknown functions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations

from spydersynth.calculus.language.terms import Binary, Call, Expr, Lit, Type, subterms
from spydersynth.calculus.solver import laws
from spydersynth.calculus.solver.prover import Use

MOST_MULTIPLIERS = 12


def divisions(formulas: Iterable[Expr]) -> dict[Expr, Expr]:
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
    quotients = divisions(formulas)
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
