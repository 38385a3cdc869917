"""Leaving out the moves that only spread the same assignments over more loops.

A new loop that has nothing to do but recompute n collections can be split in more than n! ways.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from spydersynth.calculus.language.assertions import conjuncts, innermost
from spydersynth.calculus.language.program import For
from spydersynth.calculus.language.terms import Expr, Foreach, Val, subterms
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.rule import Option
from spydersynth.search.synthesizers.owners import BY_CASES, directness
from spydersynth.search.tactics import loops

if TYPE_CHECKING:
    from spydersynth.search.oracle import Oracle

_WIDENING = {"Foreach-Extend": loops.foreach_extend, "For-Extend": loops.for_extend}


def undivided(
    rule: str, goal: Completion, options: Iterable[Option], oracle: Oracle
) -> Iterable[Option]:
    """`options`; but such a loop first merges all, then binds all, and only then is specialised."""
    loop = goal.head
    if not (isinstance(loop, For) and loop.inserted and not loop.added):
        return options
    facts = conjuncts(loops.targets(goal, loop, oracle.solver))
    if not all(_is_definition(fact, goal) for fact in facts):
        return options
    due = next((name for name, tactic in _WIDENING.items() if list(tactic(goal, oracle))), None)
    return options if due is None else islice(options, int(rule == due))


def _is_definition(fact: Expr, goal: Completion) -> bool:
    """Whether `fact` is linear, and tells each element of a writable collection its value."""
    if not (isinstance(fact, Foreach) and fact.linear) or fact.body.quantified:
        return False
    body = innermost(fact)
    places = (term for term in subterms(body) if isinstance(term, Val))
    return any(
        directness(body, place) <= BY_CASES and place.free.isdisjoint(goal.protected)
        for place in places
    )
