"""How a change propagates through the invariants: what a patch for each is likely to write."""

from __future__ import annotations

from collections.abc import Iterable

from spydersynth.calculus.language.assertions import Assertion, free, innermost
from spydersynth.calculus.language.program import expressions_in
from spydersynth.calculus.language.statements import Block, For
from spydersynth.calculus.language.terms import (
    Aggregate,
    Expr,
    Place,
    Subscript,
    Symbol,
    subterms,
    symbol_of,
)
from spydersynth.rules.completion.judgment import Completion
from spydersynth.search.synthesizers.write_order import BY_CASES, directness


def looked_up(fact: Expr) -> frozenset[Symbol]:
    """The symbols that `fact` reads in aggregates or by subscripts. No patch solves for these."""
    return free(t for t in subterms(fact) if isinstance(t, Aggregate | Subscript))


def outputs(fact: Expr, protected: frozenset[Symbol]) -> frozenset[Symbol]:
    """The symbols that `fact` defines; if none, all that a patch for it could write."""
    body, fixed = innermost(fact), protected | looked_up(fact)
    places = [t for t in subterms(body) if isinstance(t, Place) and symbol_of(t) not in fixed]
    levels = {place: directness(body, place) for place in places}
    best = min(levels.values(), default=BY_CASES)
    return frozenset(symbol_of(p) for p in places if best > BY_CASES or levels[p] == best)


def is_equation(fact: Expr) -> bool:
    return getattr(innermost(fact), "op", "") in ("=", "<=>")


def equates(fact: Expr) -> bool:
    """Whether `fact` is an equation with `=`, and not with `<=>`."""
    return getattr(innermost(fact), "op", "") == "="


def downstream(start: Iterable[Expr], facts: Assertion, protected: frozenset[Symbol]) -> Assertion:
    """The `facts` that are in `start`, or that patches for those may break, transitively."""
    found = new = set(start)
    written = frozenset[Symbol]()
    while new:  # an equation passes a change on to its other side
        written = frozenset().union(
            *(outputs(f, protected | written if equates(f) else protected) for f in new)
        )
        new = {fact for fact in facts if fact.free & written} - found
        found = found | new
    return tuple(fact for fact in facts if fact in found)


def upstream_first(goal: Completion, failing: Assertion) -> list[Expr]:
    """The `failing` facts, each before those that a patch for it may break."""
    reach = {fact: downstream([fact], goal.wanted, goal.protected) for fact in failing}
    return sorted(failing, key=lambda fact: sum(fact in each for each in reach.values()))


def first_stage(goal: Completion, failing: Assertion) -> Assertion:
    """The wanted facts, except those that look up something which is still to be patched."""
    facts, protected = goal.wanted, goal.protected
    if not any(fact.shaped and looked_up(fact) for fact in facts):
        return facts
    pending = downstream(failing, facts, protected)
    written = frozenset().union(*(outputs(fact, protected) for fact in pending))
    later = downstream((f for f in pending if looked_up(f) & written), facts, protected)
    return tuple(fact for fact in facts if fact not in later)


def makes_a_pass(patch: Block) -> bool:
    """Whether `patch` computes an aggregate, and so walks a whole collection."""
    return any(expr.aggregated for expr in expressions_in(patch))


def wasteful(goal: Completion, fact: Expr) -> bool:
    """Whether recomputing `fact` in every iteration is needless: once after the loop will do."""
    if not goal.loops or fact not in goal.setting.invariants:
        return False
    around = (s for s in goal.earlier if isinstance(s, For) and s.bindings in goal.loops)
    return all(loop.reads.isdisjoint(outputs(fact, goal.protected)) for loop in around)
