"""Which invariant a basic block keeps up next, and by which rule: upstream first, one at a time."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, free, innermost
from spydersynth.calculus.language.dependency import related
from spydersynth.calculus.language.program import (
    Append,
    Block,
    Resize,
    Store,
    changes_in,
    expressions,
    modified,
    pinned,
    statements,
)
from spydersynth.calculus.language.terms import (
    Expr,
    Foreach,
    Place,
    Symbol,
    Var,
    subterms,
    symbol_of,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.completion.upkeep import basic_block
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.checker import erase
from spydersynth.rules.hoare.proofs import broken
from spydersynth.search.synthesizers.lowering import rewritten
from spydersynth.search.tactics.abstraction import with_cached_aggregates
from spydersynth.search.tactics.cells import cell_patch, extended_row
from spydersynth.search.tactics.dataflow import (
    downstream,
    equates,
    makes_a_pass,
    outputs,
    upstream_first,
    wasteful,
)
from spydersynth.search.tactics.differences import NoDifference, difference
from spydersynth.search.tactics.old_values import OldValues
from spydersynth.search.tactics.positions import nest_of, renumbered, selected


class Step(NamedTuple):
    rule: str
    block: Block
    label: str


def next_step(goal: Completion, oracle: Oracle) -> Step | None:
    """The first basic block of `goal`, extended so that it maintains one more invariant."""
    block = basic_block(goal)
    if goal.setting.program.dialect == "paper" and is_incremental(goal.wanted, block):
        return _Planner(goal, block, oracle).step()
    return None


def is_incremental(facts: Assertion, block: Block) -> bool:
    """Whether `facts` are best restored right where `block` disturbs them, while that is known."""
    if not any(fact.shaped for fact in facts):
        return False
    written = modified(block)
    if not (near := related(facts, written)):
        return False
    cells = (each for each in changes_in(block) if isinstance(each, Store | Resize))
    if any(each.writes & free(near) for each in cells) or any(f.aggregated for f in near):
        return True
    picks = (each for f in near if isinstance(f, Foreach) for each in selected(f, f.index))
    return any(isinstance(each, Var) and each in written for each in picks)


def _at_its_end(goal: Completion, block: Block) -> Completion:
    """The goal of a patch after `block`, which stands for the first basic block of `goal`."""
    data, rest = pinned(erase(block)) & goal.setting.data, goal.block[len(basic_block(goal)) :]
    end = evolve(
        goal,
        md=goal.md | data,
        pre=proofs.strongest(goal.pre, block, goal.fixed).conclusion.post,
        block=rest,
        written=goal.written | goal.md | data,
        unprompted=goal.unprompted - goal.setting.related(data),
    )
    return end.here(goal.wanted)


class _Planner:
    def __init__(self, goal: Completion, block: Block, oracle: Oracle) -> None:
        self._goal, self._block, self._oracle = goal, block, oracle
        self._end = _at_its_end(goal, block)
        done = modified(tuple(each for each in block if each.inserted))
        self._fixed = self._end.protected | done

    def step(self) -> Step | None:
        goal, solver = self._goal, self._oracle.solver
        failing = self._end.broken(solver)
        lost = set(broken(failing, goal.pre, solver))  # before the block, so no difference helps
        for fact in upstream_first(self._end, tuple(f for f in failing if f not in lost)):
            if step := self._row(fact) or self._difference(fact) or self._cells(fact):
                return step
        return None

    def _difference(self, fact: Expr) -> Step | None:
        goal, holders = self._goal, outputs(fact, self._fixed)
        if not with_cached_aggregates((*goal.wanted, fact))[-1].aggregated:
            return None
        places = (t for t in dict.fromkeys(subterms(innermost(fact))) if isinstance(t, Place))
        for holder in sorted((p for p in places if symbol_of(p) in holders), key=self._reluctance):
            past = OldValues(goal, self._block, self._oracle.solver)
            with suppress(NoDifference):
                patch = difference(fact, holder, past)
                if not (makes_a_pass(patch) and wasteful(self._end, fact)):
                    label = f"move {symbol_of(holder).name} by the difference"
                    return self._checked("Difference", past, patch, (fact,), label)
        return None

    def _cells(self, fact: Expr) -> Step | None:
        facts, writable = self._fellows(fact, self._fixed)
        later = downstream(facts, self._goal.wanted, self._fixed)
        feeds = any(each.aggregated and each not in facts for each in later)
        if not writable or not (fact.quantified or (feeds and not fact.aggregated)):
            return None
        past = OldValues(self._goal, self._block, self._oracle.solver)
        patch = cell_patch(facts, writable, past, self._oracle)
        return self._checked("Patch-Cell", past, patch, facts, f"patch {_named(patch)} in place")

    def _row(self, fact: Expr) -> Step | None:
        """The first `append` that breaks `fact` by a column that it does not name."""
        goal, block = self._goal, self._block
        for time, append in enumerate(block):
            if not (isinstance(append, Append) and isinstance(fact, Foreach)):
                continue
            taken = {
                *append.columns,
                *goal.before(goal.block[time + 1 :]).spared,
                *pinned(e for e in block[time:] if isinstance(e, Store)),
            }
            fixed = goal.setting.data - set(append.table) | taken
            facts, writable = self._fellows(fact, fixed)
            past = OldValues(goal, block[: time + 1], self._oracle.solver)
            patch = cell_patch(facts, writable, past, self._oracle) if writable else None
            if patch and (row := extended_row(append, patch)) and self._sayable((row,)):
                marked = goal.premise(post=facts).patch(patch)
                restores = sorted({n for each in (append, *marked) for n in each.restores})
                row = evolve(row, restores=tuple(restores))
                whole = (*block[:time], row, *block[time + 1 :])
                if self._holds(whole[: time + 1], facts):
                    return Step("Append-Extend", whole, f"append to {_named(patch)}")
        return None

    def _fellows(self, fact: Expr, fixed: frozenset[Symbol]) -> tuple[Assertion, list[Symbol]]:
        """The facts of one shape that a patch for `fact` must mind, and what it may write."""
        shape, data = [each.index for each in nest_of(fact)], self._goal.setting.data
        alike = [f for f in self._goal.wanted if [each.index for each in nest_of(f)] == shape]
        alike = [each for each in alike if each == fact or not each.aggregated]
        if len(mine := outputs(fact, fixed)) == 1 and equates(fact):
            # A second equation for the same cell is solved in its turn, for another.
            alike = [
                f for f in alike if f == fact or not (equates(f) and (f.free & data) - fixed - mine)
            ]
        facts = related(alike, mine, lambda each: outputs(each, fixed))
        symbols = frozenset().union(*(outputs(each, fixed) for each in facts))
        order = self._goal.setting.data_order
        return facts, sorted(symbols & order.keys(), key=lambda s: (isinstance(s, Var), -order[s]))

    def _reluctance(self, place: Place) -> int:
        return -self._goal.setting.data_order[symbol_of(place)]

    def _checked(
        self, rule: str, past: OldValues, patch: Block | None, facts: Assertion, label: str
    ) -> Step | None:
        if not patch:
            return None
        block = past.extended(rewritten(patch, renumbered), facts)
        fits = self._sayable(tuple(each for each in block if each.inserted))
        return Step(rule, block, label) if fits and self._holds(block, facts) else None

    def _holds(self, block: Block, facts: Assertion) -> bool:
        return self._oracle.solver.holds(_at_its_end(self._goal, block).pre, *facts)

    def _sayable(self, patch: Block) -> bool:
        """Whether it is code here. The size of a row, for one, has no name outside a loop."""
        program, code = self._goal.setting.program, list(statements(patch))
        declared = modified(tuple(each for each in code if getattr(each, "declares", False)))
        read = {s for each in code for s in free(expressions(each)) if not s.stamp}
        symbols = frozenset({*program.data, *read} - declared)
        try:
            check_block(
                patch, Context(frozenset(program.constants), symbols, frozenset(self._goal.scope))
            )
        except IllFormed:
            return False
        return True


def _named(patch: Block | None) -> str:
    return ", ".join(sorted(symbol.name for symbol in modified(patch or ())))
