"""Simplifying formulas and terms. A normal formula is one in negation normal form."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from itertools import product
from math import floor
from typing import TypeGuard

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    FALSE,
    TRUE,
    Binary,
    Call,
    Expr,
    Lit,
    Type,
    Unary,
    conjunction,
    disjunction,
    operands,
    rewrite,
)
from spydersynth.calculus.semantics.linear import (
    Linear,
    constant,
    divided,
    mentions,
    negative,
    size,
)
from spydersynth.calculus.solver.entailment import Solver

OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
MIRRORED = {"=": "=", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}

MOST_LITERALS = 48
"""A formula with more literals is not simplified by the solver, which takes two queries each."""


def compares(formula: Expr) -> TypeGuard[Binary]:
    """Whether `formula` is a comparison of two numbers."""
    return (
        isinstance(formula, Binary)
        and formula.op in COMPARISONS
        and formula.left.type is not Type.BOOL
    )


def linear_in(comparison: Binary, place: Expr) -> Linear:
    """Its left side minus its right side, multiplied out around `place`."""
    return Linear.of(Binary("-", comparison.left, comparison.right), place)


def atoms_with(form: Linear, place: Expr) -> list[Expr]:
    return [atom for atom in form.terms if mentions(atom, place)]


def all_of(formulas: Iterable[Expr]) -> Expr:
    parts = dict.fromkeys(
        part for each in formulas for part in operands("&&", each) if part != TRUE
    )
    return FALSE if FALSE in parts else conjunction(parts)


def any_of(formulas: Iterable[Expr]) -> Expr:
    parts = dict.fromkeys(
        part for each in formulas for part in operands("||", each) if part != FALSE
    )
    return TRUE if TRUE in parts else disjunction(parts)


def normal(formula: Expr, positive: bool = True) -> Expr:
    """`formula`, or its negation, in negation normal form: `&&` and `||` over literals."""
    if (value := constant(formula)) is not None:
        return Lit(value == positive)
    match formula:
        case Unary("!", operand):
            return normal(operand, not positive)
        case Binary(op, left, right) if compares(formula):
            return formula if positive else Binary(OPPOSITE[op], left, right)
        case Binary("&&" | "||" as op):
            join = all_of if (op == "&&") == positive else any_of
            return join([normal(each, positive) for each in operands(op, formula)])
        case Binary("==>", left, right):
            return normal(Binary("||", Unary("!", left), right), positive)
        case Binary(op, left, right):  # two booleans agree, or differ
            agree = (op != "!=") == positive
            forth = any_of((normal(left, False), normal(right, agree)))
            return all_of((forth, any_of((normal(left), normal(right, not agree)))))
    return formula if positive else Unary("!", formula)


def negation(formula: Expr) -> Expr:
    return normal(formula, False)


def _joins(formula: Expr) -> TypeGuard[Binary]:
    return isinstance(formula, Binary) and formula.op in ("&&", "||")


def literals(formula: Expr) -> list[Expr]:
    """The literals of a normal formula, each once."""
    found: dict[Expr, None] = {}
    stack = [formula]
    while stack:
        if _joins(part := stack.pop()):
            stack += (part.right, part.left)
        elif not isinstance(part, Lit):
            found[part] = None
    return list(found)


def assuming(formula: Expr, literal: Expr) -> Expr:
    """A normal formula, simplified on the assumption that `literal` is true."""
    values = {literal: TRUE, negation(literal): FALSE}

    def decided(part: Expr) -> Expr:
        if not _joins(part):
            return values.get(part, part)
        return (all_of if part.op == "&&" else any_of)(map(decided, operands(part.op, part)))

    return decided(formula)


def clauses(formula: Expr, limit: int = 32) -> list[list[Expr]] | None:
    """A normal formula as a conjunction of disjunctions, unless one multiplies out past `limit`."""
    if not _joins(formula):
        return [[formula]]
    left, right = clauses(formula.left, limit), clauses(formula.right, limit)
    if left is None or right is None:
        return None
    if formula.op == "&&":
        return left + right
    small = len(left) * len(right) <= max(limit, len(left), len(right))
    return [a + b for a, b in product(left, right)] if small else None


def in_context(formula: Expr, known: Assertion, solver: Solver) -> Expr:
    """A normal formula without the literals that `known`, or the rest of it, decides."""
    if isinstance(formula, Lit):
        return formula
    if solver.holds(known, formula):
        return TRUE
    return FALSE if solver.holds(known, negation(formula)) else _pruned(formula, known, solver)


def _pruned(formula: Expr, known: Assertion, solver: Solver) -> Expr:
    """`in_context` for a formula that `known` does not decide as a whole."""
    if not _joins(formula):
        return formula
    both, stated = formula.op == "&&", set(known)
    parts = operands(formula.op, formula)
    context = [each if both else negation(each) for each in parts]
    open_ = [n for n in range(len(parts)) if context[n] not in stated]
    if sum(len(literals(parts[n])) for n in open_) <= MOST_LITERALS:
        for n in sorted(open_, key=lambda n: (-size(parts[n]), -n)):
            others = (*known, *(context[m] for m in open_ if m != n))
            if open_[1:] and solver.holds(others, context[n]):
                open_.remove(n)
            elif _joins(parts[n]):
                parts[n] = _pruned(parts[n], others, solver)
                context[n] = parts[n] if both else negation(parts[n])
    return (all_of if both else any_of)(parts[n] for n in open_)


def tidy(expr: Expr) -> Expr:
    """`expr` with its arithmetic worked out wherever that makes it shorter."""

    def shorter(term: Expr) -> Expr:
        if isinstance(term, Unary) and term.op == "-":
            term = negative(term.operand)
        if isinstance(term, Call) and term.op == "floor":
            return min([term, _floored(term.arguments[0])], key=size)
        if not isinstance(term, Binary):
            return term
        if term.op == "/":
            term = divided(term.left, term.right)
        if compares(term):
            return min([term, *_comparisons(term)], key=size)
        if term.type is Type.BOOL:
            return term
        form = Linear.of(term)
        return min([term, *_divisions(term), form.expr(), *_quotients(form)], key=size)

    return rewrite(expr, shorter)


def _floored(value: Expr) -> Expr:
    """`floor(value)`, with its whole parts taken out."""
    form = Linear.of(value)
    terms = {a: k for a, k in form.terms.items() if a.type is Type.INT and k.denominator == 1}
    whole = Linear(terms, Fraction(floor(form.offset)))
    rest = form - whole
    return (whole + Linear.of(Call("floor", (rest.expr(),))) if rest.terms else whole).expr()


def _quotients(form: Linear) -> list[Expr]:
    """`form` with `e / k * k` for an `e - e % k` in it."""
    found = []
    for atom, k in form.terms.items():
        match atom:
            case Binary("%", left, right) if k == -1 and left.parts:
                multiple = Linear({Binary("*", Binary("div", left, right), right): Fraction(1)})
                found.append((form.without(atom) - Linear.of(left) + multiple).expr())
    return found


def _divisions(term: Expr) -> list[Expr]:
    """`term`, if it divides by a number, with the multiples of that number taken out."""
    match term:
        case Binary("div" | "%" as op, left, Lit(int(k)) as right) if k > 0:
            inner = Linear.of(left)
            whole = Linear({a: c for a, c in inner.terms.items() if c % k == 0})
            rest = inner - whole
            if rest.terms:
                part = Linear.of(Binary(op, rest.expr(), right))
            else:
                part = Linear({}, rest.offset % k if op == "%" else Fraction(rest.offset // k))
            return [(part if op == "%" else whole * Fraction(1, k) + part).expr()]
    return []


def _comparisons(formula: Binary) -> list[Expr]:
    difference = Linear.of(formula.left) - Linear.of(formula.right)
    forms = [difference]
    for atom, c in difference.terms.items():
        match atom:
            case Binary("div", left, Lit(int(k)) as right) if k > 0 and c % k == 0:
                multiple = Linear.of(left) - Linear.of(Binary("%", left, right))
                forms.append(difference.without(atom) + multiple * (c / k))
    found = [_compared(formula.op, form) for form in forms]
    if difference.integral and (form := difference.primitive()).terms:
        strict = {"<": ("<=", 1), ">": (">=", -1), "<=": ("<", -1), ">=": (">", 1)}
        if formula.op in strict:
            op, step = strict[formula.op]
            found.append(_compared(op, form + step))
    return found


def _compared(op: str, difference: Linear) -> Expr:
    """`difference op 0`, with no subtraction on either side."""
    form = difference.primitive() if difference.integral else difference
    if form.terms and all(k < 0 for k in form.terms.values()):
        form, op = form * -1, MIRRORED[op]
    left = Linear({atom: k for atom, k in form.terms.items() if k > 0})
    right = left - form
    if right.terms and right.offset < 0:
        left, right = Linear(left.terms, -right.offset), Linear(right.terms)
    formula = Binary(op, left.expr(), right.expr())
    value = constant(formula)
    return formula if value is None else Lit(value)
