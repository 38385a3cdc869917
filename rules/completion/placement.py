"""Where a programmer would put a patch: the preferences behind Inv and Conditional."""

from __future__ import annotations

from spydersynth.calculus.assertions import Assertion, free
from spydersynth.calculus.dependency import groups, related
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import Block, For, If, modified, reads, statements
from spydersynth.calculus.terms import Binary, Expr, Symbol, Val, Var
from spydersynth.rules.completion.judgment import Completion

FEW = 8
"""Up to so many facts are each put to the solver with all that is known."""

LOOKAHEAD = 16
"""A patch waits for later statements only among the last so many of a block."""


def broken(facts: Assertion, known: Assertion, solver: Solver) -> Assertion:
    """Those of `facts` that `known` is not proved to entail."""
    given = set(known)
    doubtful = [fact for fact in facts if fact not in given]
    if len(doubtful) <= FEW:
        return tuple(fact for fact in doubtful if not solver.holds(known, fact))
    # To ask of each in full would take quadratic time, so ask of those that fail nearby together.
    failing = [fact for fact in doubtful if not solver.holds(solver.nearby(known, fact), fact)]
    return () if solver.holds(known, *failing) else tuple(failing)


def can_wait(group: Assertion, failing: Assertion, md: frozenset[Symbol], later: Block) -> bool:
    """Whether `group` is better restored once, after `later`, which cannot tell."""
    if not 0 < len(later) <= LOOKAHEAD:
        return False
    symbols = free(group)
    rewritten = modified(later) & symbols
    observed = reads(later) & symbols - md - rewritten
    if md.isdisjoint(symbols):  # broken by the iteration before, through `prev`
        return observed.isdisjoint(free(failing))
    return bool(rewritten) and rewritten <= md and not observed


def due(goal: Completion, failing: Assertion) -> tuple[list[Assertion], list[Assertion]]:
    """The groups of invariants with a `failing` fact: those to restore now, and those that wait."""
    now: list[Assertion] = []
    waiting: list[Assertion] = []
    for group in groups(goal.wanted) if failing else ():
        if own := tuple(fact for fact in group if fact in failing):
            (waiting if can_wait(group, own, goal.md, goal.block) else now).append(group)
    return now, waiting


def in_branches(goal: Completion, branch: If, solver: Solver) -> Assertion:
    """The invariants to restore at the end of each branch, rather than once after both."""
    failing = set(broken(goal.wanted, goal.pre, solver))
    loops = any(isinstance(statement, For) for statement in statements((branch,)))

    def once_after(group: Assertion) -> bool:
        symbols = free(group)
        yes, no = modified(branch.then) & symbols, modified(branch.otherwise) & symbols
        if loops or not (yes or no) or reads(branch.then + branch.otherwise) & symbols - yes - no:
            return False
        return yes == no or can_wait(group, (), goal.md | yes | no, goal.block[1:])

    touched = groups(related(goal.wanted, branch.writes))
    later = {fact for group in touched if once_after(group) for fact in group}
    # What fails already is patched later, and that would redo a patch of the same variables here.
    redone = frozenset().union(*map(_likely_patched, failing)) - branch.writes
    later |= failing
    return tuple(fact for fact in goal.wanted if fact not in later and fact.free.isdisjoint(redone))


def _likely_patched(fact: Expr) -> frozenset[Symbol]:
    """What a patch for `fact` may write: `t` for `t = t.prev(0) + d`, and otherwise anything."""
    match fact:
        case Binary("=" | "<=>", Var() | Val() as defined, _):
            return defined.free
    return fact.free
