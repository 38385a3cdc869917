"""Putting a problem to a synthesizer with a variable for each aggregate and each cell to write."""

from __future__ import annotations

from collections.abc import Sequence

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import Block
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Ite,
    Place,
    Subscript,
    Target,
    Var,
)
from spydersynth.rules.completion.protocol import Oracle, Problem
from spydersynth.search.synthesizers.lowering import rewritten


def synthesized(
    pre: Assertion, post: Assertion, writable: Sequence[Target], oracle: Oracle
) -> Block | None:
    """So no synthesizer has to know of tables. No aggregate may read what is `writable`."""
    hidden = [term for fact in post if fact.shaped for term in _abstracted(fact, writable)]
    terms = dict.fromkeys([*hidden, *(each for each in writable if isinstance(each, Subscript))])
    names: dict[Expr, Expr] = {term: Var(f"#{n}", term.type) for n, term in enumerate(terms)}
    places = tuple(p for p in (names.get(each, each) for each in writable) if isinstance(p, Place))
    if not names:
        return oracle.synthesize(Problem(pre, post, places))
    known = (*pre, *(Binary("=", name, term) for term, name in names.items()))
    patch = oracle.synthesize(Problem(known, tuple(substitute(f, names) for f in post), places))
    meanings = {name: term for term, name in names.items()}
    return patch and rewritten(patch, lambda expr: substitute(expr, meanings))


def with_cached_aggregates(facts: Assertion) -> Assertion:
    """`facts`, which read `total` for `sum(xs)` if one of them is `total = sum(xs)`."""
    holders: dict[Expr, tuple[Expr, Expr]] = {}
    for fact in facts:
        if fact.aggregated and isinstance(fact, Binary) and fact.op in ("=", "<=>"):
            for holder, held in (fact.parts, fact.parts[::-1]):
                fits = holder.type is held.type and holder.free.isdisjoint(held.free)
                if fits and isinstance(holder, Place) and isinstance(held, Aggregate):
                    holders.setdefault(held, (holder, fact))
    return tuple(
        substitute(fact, {held: v for held, (v, own) in holders.items() if own != fact})
        if fact.aggregated
        else fact
        for fact in facts
    )


def _abstracted(expr: Expr, writable: Sequence[Target]) -> list[Expr]:
    """The outermost aggregates and conditionals, but for those under a `foreach`."""
    chosen = isinstance(expr, Ite) and not any(mentions(expr, each) for each in writable)
    if chosen or isinstance(expr, Aggregate):
        return [expr]
    return [
        each for part in expr.parts if not expr.quantified for each in _abstracted(part, writable)
    ]
