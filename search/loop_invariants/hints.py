"""The comparisons and flags that a program cares about, of which loop invariants may be made."""

from __future__ import annotations

from collections.abc import Iterator

from spydersynth.calculus.language.assertions import Assertion, innermost
from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import (
    Assign,
    Procedure,
    Put,
    expressions,
    statements,
    writes_in,
)
from spydersynth.calculus.language.substitution import reindex, substitute
from spydersynth.calculus.language.terms import (
    CONNECTIVES,
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Type,
    Unary,
    Val,
    subterms,
)

MOST_HINTS = 60


def hints(procedure: Procedure, invariants: Assertion) -> Assertion:
    """The atoms of the invariants and the code, and what they ask of values that are written."""
    code = [e for each in statements(procedure.body) for e in expressions(each)]
    formulas = (*invariants, *procedure.requires, *code)
    found = dict.fromkeys(atom for formula in formulas for atom in _atoms(formula))
    for fact in map(innermost, invariants):  # what is wanted under a guard, as a whole
        while isinstance(fact, Binary) and fact.op == "==>":
            fact = fact.right
        found |= {} if fact.quantified else {fact: None}
    for write in reversed(writes_in(procedure.body)):
        if isinstance(write, Assign | Put) and write.value is not None and write.value.free:
            earlier = (_before(atom, write, write.value) for atom in list(found))
            found |= dict.fromkeys(filter(None, earlier) if len(found) < MOST_HINTS else ())
    return tuple(atom for atom in found if atom.free or atom.shaped)


def _atoms(expr: Expr) -> Iterator[Expr]:
    joins = isinstance(expr, Binary) and (expr.op in CONNECTIVES or expr.left.type is Type.BOOL)
    if expr.type is Type.BOOL and not (joins or isinstance(expr, Unary | Foreach)):
        yield expr
    if isinstance(expr, Aggregate):
        yield from _atoms(expr.body)
        yield from _atoms(expr.test)
    else:
        yield from (atom for part in expr.parts for atom in _atoms(part))


def _before(atom: Expr, write: Assign | Put, value: Expr) -> Expr | None:
    """What must hold before `write` for `atom` to hold after it, unless it builds on itself."""
    if mentions(value, write.place) or write.writes.isdisjoint(atom.free) or atom.aggregated:
        return None
    if isinstance(write, Assign):
        return None if value.indices else substitute(atom, {write.place: value})
    cells = (t.iterator for t in subterms(atom) if isinstance(t, Val))
    for cell in (each for each in cells if each.root == write.target.root):
        for (index, _), (own, _) in zip(cell.path, write.target.path, strict=True):
            value = reindex(value, own, index)
        return substitute(atom, {Val(cell): value})
    return None
