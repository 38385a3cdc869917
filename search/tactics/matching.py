"""A scalar for a broken `foreach`, from among the values at hand: the `k` that was selected."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import Block, If, write
from spydersynth.calculus.language.substitution import reindex, substitute
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Index,
    Place,
    Unary,
    conjunction,
    subterms,
)
from spydersynth.calculus.language.wellformed import fits
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.rule import DeadEnd

TRIED = 24


def by_matching(
    goal: Completion, failing: Assertion, places: Sequence[Place], solver: Solver
) -> Block:
    """One write, and a pass to see if it is needed unless it always is. Raises `DeadEnd`."""
    for place in (p for p in places if all(mentions(fact, p) for fact in failing)):
        own = [fact for fact in goal.wanted if mentions(fact, place)]
        for value in [v for v in _at_hand(goal, place) if fits(v, place.type)][:TRIED]:
            if solver.holds(goal.pre, *(substitute(fact, {place: value}) for fact in own)):
                patch: Block = (write(place, value),)
                if not solver.holds((*goal.pre, *own), Binary("=", place, value)):
                    patch = (If(Unary("!", conjunction(map(_as_test, failing))), patch),)
                return goal.patch(patch)
    raise DeadEnd("no value at hand suits all elements")


def _at_hand(goal: Completion, place: Place) -> Iterable[Expr]:
    """The terms that the known `foreach`es compare something with, and that code can read here."""
    readable = {*goal.setting.program.data, *goal.setting.procedure.parameters}
    terms = (t for fact in reversed(goal.pre) if fact.quantified for t in subterms(fact))
    return dict.fromkeys(
        term
        for term in terms
        if not (term.indices or term.quantified or mentions(term, place)) and term.free <= readable
    )


def _as_test(fact: Expr, depth: int = 0) -> Expr:
    """`all(… for x in xs)` for a `foreach`."""
    if not isinstance(fact, Foreach):
        return fact
    index = Index(f"a{depth}", fact.dim)
    if fact.aggregated:
        raise DeadEnd("the test would need a pass for each element")
    bindings = tuple(evolve(each, index=index) for each in fact.bindings)
    return Aggregate("all", bindings, _as_test(reindex(fact.body, fact.index, index), depth + 1))
