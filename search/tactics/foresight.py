"""Among the repairs at one point, asking for one that suits the basic block after it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from spydersynth.calculus.language.assertions import Assertion, also, free
from spydersynth.calculus.language.program import Assign, Block, Change, Put, modified
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import (
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Subscript,
    Val,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.hoare.frame import pieces
from spydersynth.rules.rule import DeadEnd, Option


def foreseeing(goal: Completion, part: Assertion, solver: Solver) -> Iterable[Option]:
    """For Inv: `part`, and what the next block needs of the facts that no later patch can mend."""
    if isinstance(goal.head, Change):
        block = pieces(goal.block)[0]
        written = modified(block)
        stuck = tuple(fact for fact in part if fact.free <= written and not fact.quantified)
        if stuck:
            find = partial(_with_needs, goal, part, stuck, block, solver)
            yield Option(find=find, label="restore here what the next block needs", cost=3)


def _with_needs(
    goal: Completion, part: Assertion, needs: Assertion, block: Block, solver: Solver
) -> Assertion:
    for write in reversed(block):
        if not free(needs).isdisjoint(write.writes):
            if not isinstance(write, Assign | Put) or write.value is None:
                raise DeadEnd("the next block may write anything")
            needs = tuple(substitute(fact, {write.place: write.value}) for fact in needs)
    # Otherwise it would steer the programmer's code even on runs that need no repair here.
    if not solver.holds(also(goal.pre, part), *needs):
        raise DeadEnd("that would change a valid state")
    return also(part, map(_elementwise, needs))


def _elementwise(fact: Expr) -> Expr:
    """`fact`, with `xs[e]` as the element at e of a `foreach`, which a loop can restore."""
    for term in subterms(fact):
        match term:
            case Subscript(Collection(name, _, (dim,)) as over, (position,)):
                cell = Iterator(name[0], over, Index("k0", dim))
                there = Binary("=", Idx(cell), position)
                return Foreach((cell,), Binary("==>", there, substitute(fact, {term: Val(cell)})))
    return fact
