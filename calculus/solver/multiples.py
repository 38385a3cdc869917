"""What the checker knows about dividing by a variable, of which Z3 can prove little by itself.

For an integer q and any b > 0:

Quotient   If q is a / b rounded down, then q·b ≤ a < q·b + b, and a % b is the rest.
Multiples  q·b rises with q, by b at each step, from 0·b = 0.

With these, products and quotients can be left to the solver as unknown functions. Which instances
are stated is a guess, and costs at worst a proof.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import permutations

from spydersynth.calculus.language.terms import Binary, Call, Expr, Lit, Type, conjunction, subterms

MOST_MULTIPLIERS = 12


def divisions(formulas: Iterable[Expr]) -> dict[Expr, tuple[Expr, Expr]]:
    """The quotients by variables that `formulas` round, each with its dividend and divisor."""
    found: dict[Expr, tuple[Expr, Expr]] = {}
    for term in (term for formula in formulas if not formula.linear for term in subterms(formula)):
        match term:
            case Binary("div" | "%", a, b) if b.free or b.shaped:
                found[Binary("div", a, b)] = a, b
            case Call("floor", (Binary("/", a, b),)) if b.free or b.shaped:
                found[term] = a, b
    return found


def laws(formulas: list[Expr]) -> Iterator[Expr]:
    """Formulas that hold in every state, about the divisors in `formulas`."""
    quotients = divisions(formulas)
    terms = (term for formula in formulas if not formula.linear for term in subterms(formula))
    products = [t for t in dict.fromkeys(terms) if isinstance(t, Binary) and t.op == "*"]
    for b in dict.fromkeys(b for _, b in quotients.values()):
        own = {q: a for q, (a, divisor) in quotients.items() if divisor == b}
        factors = [q for p in products for q, by in (p.parts, p.parts[::-1]) if by == b]
        multipliers = [q for q in dict.fromkeys([Lit(0), *own, *factors]) if q.type is Type.INT]
        multipliers = multipliers[:MOST_MULTIPLIERS]
        facts = [fact for q, a in own.items() for fact in _quotient(q, a, b)]
        facts += [Binary("=", Binary("*", q, b), Binary("*", b, q)) for q in multipliers]
        facts += [fact for p, q in permutations(multipliers, 2) for fact in _multiples(p, q, b)]
        yield Binary("==>", Binary(">", b, Lit(0)), conjunction(facts))


def _quotient(q: Expr, a: Expr, b: Expr) -> Iterator[Expr]:
    rest = Binary("-", a, Binary("*", q, b))
    yield from (Binary("<=", Lit(0), rest), Binary("<", rest, b))
    if isinstance(q, Binary):
        yield Binary("=", Binary("%", a, b), rest)


def _multiples(p: Expr, q: Expr, b: Expr) -> Iterator[Expr]:
    low, high, after = Binary("*", p, b), Binary("*", q, b), Binary("+", p, Lit(1))
    yield Binary("==>", Binary("<=", p, q), Binary("<=", low, high))
    yield Binary("==>", Binary("<=", after, q), Binary("<=", Binary("+", low, b), high))
    yield Binary("==>", Binary(">=", after, q), Binary(">=", Binary("+", low, b), high))
