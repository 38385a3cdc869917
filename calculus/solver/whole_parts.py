"""The integer terms on which Z3 should branch, where integers are compared with reals.

By itself it branches on variables alone, and may never see that `a - b` lies between 0 and 1.
Nothing relies on these terms: the solver only gives each a name.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

from spydersynth.calculus.language.linear import Linear
from spydersynth.calculus.language.terms import COMPARISONS, Binary, Call, Expr, Type, subterms

MOST_COMPARISONS = 16


def whole_parts(formulas: Iterable[Expr]) -> list[Expr]:
    """Those of each mixed comparison, and of what two such say together."""
    found: dict[Expr, Linear] = {}
    for term in dict.fromkeys(term for formula in formulas for term in subterms(formula)):
        match term:
            case Call("floor", (value,)):
                found[term] = Linear.of(Binary("-", term, value))
            case Binary(op, a, b) if op in COMPARISONS and Type.REAL in (a.type, b.type):
                found[term] = Linear.of(Binary("-", a, b))
    forms = [form for form in found.values() if _whole(form).terms][-MOST_COMPARISONS:]
    parts = [_whole(form) for form in forms]
    for one, other in combinations(forms, 2):
        parts.append(_whole(_whole(one) - _whole(other)))
        for atom in (a for a in one.terms if a.type is Type.REAL and a in other.terms):
            parts.append(_whole(one * other.terms[atom] - other * one.terms[atom]))
    return list(dict.fromkeys(part.expr() for part in parts if len(part.terms) > 1))


def _whole(form: Linear) -> Linear:
    """Its integer atoms, with the least whole coefficients, of which the first is positive."""
    whole = Linear({atom: k for atom, k in form.terms.items() if atom.type is Type.INT})
    return whole.primitive() * (1 if next(iter(whole.terms.values()), 0) > 0 else -1)
