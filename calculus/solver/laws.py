"""All that the prover knows of `foreach`, of aggregates, and of dividing by a variable.

A law is a function from terms to a formula that holds in every state, whatever the terms are. For
terms that it is not about, it gives `true`. So whoever chooses the terms can only lose a proof.

A position k *counts* for an aggregate if it is in range and passes the test. Its *summand* is the
body if it counts, and otherwise 0. `count`, `any` and `all` come here as sums of ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial, reduce
from typing import Any

from spydersynth.calculus.language.assertions import position_of
from spydersynth.calculus.language.terms import (
    TRUE,
    Aggregate,
    Binary,
    Binder,
    Call,
    Expr,
    Foreach,
    Ite,
    Lit,
    Size,
    Type,
    Unary,
    conjunction,
)
from spydersynth.calculus.solver.smt import At, Witness

_0, _1 = Lit(0), Lit(1)
_remembered = lru_cache(maxsize=1 << 12)  # the encoder finds the very same term faster


def instance(f: At, k: Expr) -> Expr:
    """foreach φ ⇒ φ at k, if k is in range."""
    return _implies(f, _holds(f, k)) if isinstance(f.term, Foreach) else TRUE


def counterexample(f: At, step: int) -> Expr:
    """¬foreach φ ⇒ φ fails at some w; and unless `step` is 0, it does not fail at w + step.

    This is induction: with −1, w is the first position at which φ fails, and with 1 the last.
    """
    if not isinstance(f.term, Foreach):
        return TRUE
    w = Witness((counterexample, f, step))
    beside = _holds(f, Binary("+", w, Lit(step))) if step else TRUE
    return Binary("||", f, Binary("&&", Unary("!", _holds(f, w)), beside))


def comparison(a: At, b: At | None, apart: Sequence[Expr], gap: Expr | None) -> Expr:
    """Leaving out the positions `apart`, Σa > Σb only if a summand of a exceeds b's at some w.

    Likewise for <. Without `b`, it compares with 0. With a `gap`, a summand 0 is inserted into b at
    that position, which changes no sum.
    """
    if _op(a) != "sum" or (b and _op(b) != "sum") or (gap and gap.type is not Type.INT):
        return TRUE

    def excess(k: Expr, others: Sequence[Expr]) -> Expr:
        theirs = _summand(b, moved(k, gap)) if b else _0
        theirs = Ite(Binary("=", k, gap), _0, theirs) if gap else theirs
        new = conjunction(Binary("!=", k, each) for each in others)
        return Ite(new, Binary("-", _summand(a, k), theirs), _0)

    known = [excess(k, apart[:n]) for n, k in enumerate(apart)]
    rest = reduce(partial(Binary, "-"), [a, b or _0, *known])
    more = excess(Witness((comparison, a, b, apart, gap)), apart)
    return conjunction(_implies(Binary(op, rest, _0), Binary(op, more, _0)) for op in "<>")


def moved(k: Expr, gap: Expr | None) -> Expr:
    """Where the summand at `k` was before the `gap` was put in."""
    return Ite(Binary("<", k, gap), k, Binary("-", k, _1)) if gap else k


def attained(a: At) -> Expr:
    """A maximum or minimum is the body at some w that counts; or if none does, the default."""
    if not (isinstance(a.term, Aggregate) and a.term.extreme):
        return TRUE
    w, default = Witness((attained, a)), At(a.term.default, a.bound, a.positions)
    return Binary("=", a, Ite(_counts(a, w), _at(a, a.term.body, w), default))


def bound(a: At, k: Expr) -> Expr:
    """If k counts, then so does the w of `attained`, and the body at k is within the extreme."""
    if not (isinstance(a.term, Aggregate) and a.term.extreme):
        return TRUE
    within = Binary(">=" if _op(a) == "max" else "<=", a, _at(a, a.term.body, k))
    return _implies(_counts(a, k), Binary("&&", _counts(a, Witness((attained, a))), within))


def count(a: At, positions: Sequence[Expr]) -> Expr:
    """A sum of ones lies between 0 and the size, and is at least 1 if a position counts."""
    if not (isinstance(a.term, Aggregate) and (a.term.op, a.term.body) == ("sum", _1)):
        return TRUE
    some = (_implies(_counts(a, k), Binary(">=", a, _1)) for k in positions)
    return conjunction([Binary("<=", _0, a), Binary("<=", a, _size(a.term)), *some])


def quotient(q: Expr) -> Expr:
    """If b > 0 and q is a / b rounded down, then 0 ≤ a − q·b < b, and that rest is a % b."""
    match q:
        case Binary("div", a, b) | Call("floor", (Binary("/", a, b),)):
            rest = Binary("-", a, Binary("*", q, b))
            remainder = Binary("=", Binary("%", a, b), rest) if isinstance(q, Binary) else TRUE
            facts = Binary("<=", _0, rest), Binary("<", rest, b), remainder
            return _implies(Binary(">", b, _0), conjunction(facts))
    return TRUE


def multiples(p: Expr, q: Expr, b: Expr) -> Expr:
    """If b > 0, then p·b rises with the integer p, by b at each step."""
    if not p.type is q.type is Type.INT:
        return TRUE
    low, high = Binary("*", p, b), Binary("*", q, b)
    steps = (
        _implies(Binary(op, Binary("+", p, _1), q), Binary(op, Binary("+", low, b), high))
        for op in ("<=", ">=")
    )
    rises = _implies(Binary("<=", p, q), Binary("<=", low, high))
    return _implies(Binary(">", b, _0), conjunction([rises, *steps]))


def commutativity(a: Expr, b: Expr) -> Expr:
    """a·b = b·a"""
    return Binary("=", Binary("*", a, b), Binary("*", b, a))


def naming(e: Expr) -> Expr:
    """Some integer w equals the integer e."""
    return Binary("=", Witness((naming, e)), e) if e.type is Type.INT else TRUE


LAWS = {instance, counterexample, comparison, attained, bound, count}
LAWS |= {quotient, multiples, commutativity, naming}


def _op(a: At) -> str | None:
    return a.term.op if isinstance(a.term, Aggregate) else None


def _implies(condition: Expr, consequence: Expr) -> Expr:
    return Binary("==>", condition, consequence)


@_remembered
def _in_range(binder: Binder) -> Expr:
    k = position_of(binder.index)
    return Binary("&&", Binary("<=", _0, k), Binary("<", k, _size(binder)))


def _size(binder: Binder) -> Expr:
    return Size(position_of(binder.index).iterator.over, epoch=binder.epoch)


def _at(of: Any, part: Expr, k: Expr) -> Expr:
    positions = dict(zip(of.bound, of.positions, strict=True)) | {of.term.index: k}
    return At(part, tuple(positions), tuple(positions.values()))


def _holds(f: Any, k: Expr) -> Expr:
    return _at(f, _implies(_in_range(f.term), f.term.body), k)


@_remembered
def _counts(a: Any, k: Expr) -> Expr:
    return _at(a, Binary("&&", _in_range(a.term), a.term.test), k)


@_remembered
def _summand(a: Any, k: Expr) -> Expr:
    return Ite(_counts(a, k), _at(a, a.term.body, k), _0)
