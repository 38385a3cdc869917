"""Choosing the value of a place that has to change so that fewest of the later places must."""

from __future__ import annotations

from collections.abc import Container, Sequence
from itertools import combinations

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also
from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import Block
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import Expr, Place, conjunction
from spydersynth.search.synthesizers.drafting import Task
from spydersynth.search.synthesizers.elimination import eliminate
from spydersynth.search.synthesizers.repair import repair
from spydersynth.search.synthesizers.simplify import all_of, in_context, negation, normal

MOST_SPARED = 2
"""With more later places than this, each is left to be repaired in its turn."""


def sparing(
    task: Task, block: Block, facts: Assertion, rest: Sequence[Place], defined: Container[Place]
) -> Block:
    """`block`, a repair for `task`, with cases for the runs on which it changes too much.

    `facts` are all that is wanted, of it and the `rest` of the places. Those that are `defined`
    are computed from the others in any case.
    """
    later = [place for place in rest if place not in defined]
    if not block or not 0 < len(later) <= MOST_SPARED or (task.rounds and task.formula.linear):
        return block  # digits are set together, whether or not one of them would do
    broken = evolve(task, known=(*task.known, negation(task.formula)))
    sets = [some for n in range(len(later)) for some in combinations(reversed(later), n)]
    cases: list[tuple[Expr, Block]] = []
    for changing in sets:
        wanted = _without([p for p in rest if p in changing or p in defined], facts, task)
        narrow = evolve(broken, facts=wanted)
        value = task.run(block, known := list(broken.known), task.place)
        could = narrow.at(task.variable("rival"))
        if task.solver.holds((*known, could), substitute(conjunction(wanted), {task.place: value})):
            continue
        possible = all_of(map(normal, _without([task.place], wanted, task)))
        guard = in_context(possible, broken.known, task.solver)
        if better := repair(evolve(narrow, known=(*broken.known, guard))):
            cases.append((guard, better))
            broken = evolve(broken, known=(*broken.known, negation(guard)))
    if not cases:
        return block
    otherwise = repair(broken)
    otherwise = block if otherwise is None else otherwise
    for guard, better in reversed(cases):
        otherwise = task.guarded(guard, better, otherwise)
    return task.where_broken(otherwise)


def _without(places: Sequence[Place], facts: Assertion, task: Task) -> Assertion:
    for place in reversed(places):
        own = tuple(fact for fact in facts if mentions(fact, place))
        rest = [fact for fact in facts if fact not in own]
        facts = also(rest, eliminate(place, own, task.solver, task.roots) if own else ())
    return facts
