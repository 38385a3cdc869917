"""An aggregate over a few rows, spelt out. A row is when it counts, and its value."""

from __future__ import annotations

from collections.abc import Sequence

from spydersynth.calculus.language.terms import (
    Binary,
    Call,
    Expr,
    Ite,
    Lit,
    conjunction,
    disjunction,
)

Rows = Sequence[tuple[Expr, Expr]]


def folded(op: str, rows: Rows, default: Expr) -> Expr:
    if op == "any":
        return disjunction(Binary("&&", *row) for row in rows)
    if op == "all":
        return conjunction(Binary("==>", *row) for row in rows)
    if op == "count":
        return _total([Ite(Binary("&&", *row), Lit(1), Lit(0)) for row in rows])
    if op == "sum":
        return _total([Ite(*row, Lit(0)) for row in rows])
    some = first(rows, default)
    return Call(op, (some, *(Ite(*row, some) for row in rows))) if rows else default


def first(rows: Rows, default: Expr) -> Expr:
    """The value of the first row that counts, in a term of little depth."""
    if len(rows) <= 32:
        for counts, value in reversed(rows):
            default = Ite(counts, value, default)
        return default
    low, high = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    return Ite(disjunction(counts for counts, _ in low), first(low, default), first(high, default))


def _total(terms: list[Expr]) -> Expr:
    if len(terms) <= 1:
        return terms[0] if terms else Lit(0)
    return Binary("+", _total(terms[: len(terms) // 2]), _total(terms[len(terms) // 2 :]))
