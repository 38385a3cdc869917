"""The tactics of Inv and Conditional, which put a patch where a programmer would."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from spydersynth.calculus.language.assertions import Assertion, also, free, groups
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import loops_in, reads, substitute
from spydersynth.calculus.language.statements import Assign, Block, Change, If, Put, modified
from spydersynth.calculus.language.terms import (
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Subscript,
    Symbol,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare.frame import pieces
from spydersynth.rules.rule import Option
from spydersynth.search.dataflow import first_stage
from spydersynth.search.tactics.incremental import is_incremental

LOOKAHEAD = 16
"""A patch is postponed only if at most this many statements of the block remain."""


def inv(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    """Which facts to restore here. On `skip` it is a proper part of Φ, so the search advances."""
    if (head := goal.head) and (head.inserted or head.added):
        return
    failing = goal.broken(oracle.solver)
    if head is None:
        scalar = tuple(fact for fact in goal.wanted if not fact.quantified)
        stage = first_stage(goal, failing)
        if stage != goal.wanted and not set(failing).isdisjoint(stage):
            yield Option(stage, "first what the others look up", 0)
        elif scalar != goal.wanted and not set(failing).isdisjoint(scalar):
            yield Option(scalar, "the scalars first", 0)
        return
    now, waiting = _due(goal, failing)
    choices = [now, now + waiting, *([group] for group in now[:3])]
    for rank, part in enumerate(dict.fromkeys(also(*choice) for choice in choices)):
        if part:
            yield Option(part, f"restore {describe(part)} here", 2 if rank else 0)
    yield from _anticipating(goal, also(*now, *waiting), oracle.solver)


def conditional(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    branch = goal.head
    assert isinstance(branch, If)
    choices: list[Assertion] = [()]
    if goal.setting.patches:
        choices = [_in_branches(goal, branch, oracle.solver), (), goal.wanted]
        if branch.writes.isdisjoint(free(goal.wanted)):
            del choices[1:]
    for rank, part in enumerate(dict.fromkeys(choices)):
        yield Option(part, f"the branches restore {describe(part)}", 1 + rank / 4)


def describe(facts: Assertion) -> str:
    """A few words on `facts`, for the label of an option."""
    names = sorted({symbol.name for symbol in free(facts)})
    return ", ".join(names[:4] + ["…"] * (len(names) > 4)) or "nothing"


def can_wait(group: Assertion, failing: Assertion, md: frozenset[Symbol], later: Block) -> bool:
    """Whether `group` is better restored once after `later`, which does not observe the delay."""
    if not 0 < len(later) <= LOOKAHEAD:
        return False
    symbols = free(group)
    rewritten = modified(later) & symbols
    observed = reads(later) & symbols - md - rewritten
    if md.isdisjoint(symbols):  # broken by the iteration before, through `prev`
        return observed.isdisjoint(free(failing))
    return bool(rewritten) and rewritten <= md and not observed


def _due(goal: Completion, failing: Assertion) -> tuple[list[Assertion], list[Assertion]]:
    """The groups of invariants with a `failing` fact: those to restore now, and those that wait."""
    now: list[Assertion] = []
    waiting: list[Assertion] = []
    for group in groups(goal.wanted) if failing else ():
        if own := tuple(fact for fact in group if fact in failing):
            (waiting if can_wait(group, own, goal.md, goal.block) else now).append(group)
    return now, waiting


def _in_branches(goal: Completion, branch: If, solver: Solver) -> Assertion:
    """The invariants to restore at the end of each branch, rather than once after both."""
    failing = set(goal.broken(solver))
    loops = loops_in((branch,))

    def once_after(group: Assertion) -> bool:
        if is_incremental(group, (branch,)):
            return False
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


def _anticipating(goal: Completion, part: Assertion, solver: Solver) -> Iterable[Option]:
    """For Inv: `part`, and the next block's precondition for facts that it leaves no patch for."""
    if isinstance(goal.head, Change):
        block = pieces(goal.block)[0]
        written = modified(block)
        stuck = tuple(fact for fact in part if fact.free <= written and not fact.quantified)
        if stuck:
            find = partial(_with_precondition, goal, part, stuck, block, solver)
            yield Option(find=find, label="restore here what the next block needs", cost=3)


def _with_precondition(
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
    """`fact`, with `xs[e]` restated as a `foreach` at index e, which a loop can restore."""
    for term in subterms(fact):
        match term:
            case Subscript(Collection(name, _, (dim,)) as over, (position,)):
                cell = Iterator(name[0], over, Index("k0", dim))
                there = Binary("=", Idx(cell), position)
                return Foreach((cell,), Binary("==>", there, substitute(fact, {term: Val(cell)})))
    return fact
