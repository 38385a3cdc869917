"""Incremental maintenance of invariants over tables: Difference, Patch-Cell and Append-Extend.

Each step extends a basic block so that it maintains one more invariant. An invariant comes before
those that its patch may break.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, free, innermost
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import locals_in, pinned, reads, substitute
from spydersynth.calculus.language.statements import (
    Append,
    Block,
    Remove,
    Resize,
    Store,
    changes_in,
    erase,
    modified,
)
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Lit,
    Place,
    Size,
    Subscript,
    Symbol,
    Target,
    Var,
    conjunction,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.calculus.language.wellformed import Context, IllFormed, check_block
from spydersynth.rules.completion.incremental import basic_block
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.proofs import broken
from spydersynth.search.dataflow import (
    downstream,
    equates,
    makes_a_pass,
    outputs,
    upstream_first,
    wasteful,
)
from spydersynth.search.synthesizers.lowering import guarded, rewritten
from spydersynth.search.synthesizers.simplify import compares, tidy
from spydersynth.search.tactics.differences import NoDifference, difference
from spydersynth.search.tactics.old_values import OldValues, touched
from spydersynth.search.tactics.patches import synthesized, with_cached_aggregates
from spydersynth.search.tactics.positions import (
    Positions,
    addressed,
    disturbed,
    inside,
    nest_of,
    renumbered,
    selected,
    shifted,
)


class Step(NamedTuple):
    """The `block` that `rule` puts in place of the basic block."""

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
    """Whether `facts` are best restored right after `block`, while the changed rows are known."""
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
    """The goal for a patch after `block`, which replaces the first basic block of `goal`."""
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
        lost = set(broken(failing, goal.pre, solver))  # before the block, so no update helps
        for fact in upstream_first(self._end, tuple(f for f in failing if f not in lost)):
            if step := self._row(fact) or self._difference(fact) or self._cells(fact):
                return step
        return None

    def _difference(self, fact: Expr) -> Step | None:
        goal, holders = self._goal, outputs(fact, self._fixed)
        if not with_cached_aggregates((*goal.wanted, fact))[-1].aggregated:
            return None
        places = (t for t in dict.fromkeys(subterms(innermost(fact))) if isinstance(t, Place))
        for holder in sorted(
            (p for p in places if symbol_of(p) in holders), key=self._latest_first
        ):
            past = OldValues(goal, self._block, self._oracle.solver)
            with suppress(NoDifference):
                patch = difference(fact, holder, past)
                if not (makes_a_pass(patch) and wasteful(self._end, fact)):
                    label = f"move {symbol_of(holder).name} by the difference"
                    return self._checked("Difference", past, patch, (fact,), label)
        return None

    def _cells(self, fact: Expr) -> Step | None:
        facts, writable = self._coupled(fact, self._fixed)
        later = downstream(facts, self._goal.wanted, self._fixed)
        feeds = any(each.aggregated and each not in facts for each in later)
        if not writable or not (fact.quantified or (feeds and not fact.aggregated)):
            return None
        past = OldValues(self._goal, self._block, self._oracle.solver)
        patch = _cell_patch(facts, writable, past, self._oracle)
        return self._checked("Patch-Cell", past, patch, facts, f"patch {_named(patch)} in place")

    def _row(self, fact: Expr) -> Step | None:
        """Extend the first `append` that breaks `fact` by values for the columns that it omits."""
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
            facts, writable = self._coupled(fact, fixed)
            past = OldValues(goal, block[: time + 1], self._oracle.solver)
            patch = _cell_patch(facts, writable, past, self._oracle) if writable else None
            if patch and (row := _extended_row(append, patch)) and self._is_well_formed((row,)):
                marked = goal.premise(post=facts).patch(patch)
                restores = sorted({n for each in (append, *marked) for n in each.restores})
                row = evolve(row, restores=tuple(restores))
                whole = (*block[:time], row, *block[time + 1 :])
                if self._holds(whole[: time + 1], facts):
                    return Step("Append-Extend", whole, f"append to {_named(patch)}")
        return None

    def _coupled(self, fact: Expr, fixed: frozenset[Symbol]) -> tuple[Assertion, list[Symbol]]:
        """The facts under the same `foreach`es that a patch must keep, and what it may write."""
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

    def _latest_first(self, place: Place) -> int:
        return -self._goal.setting.data_order[symbol_of(place)]

    def _checked(
        self, rule: str, past: OldValues, patch: Block | None, facts: Assertion, label: str
    ) -> Step | None:
        if not patch:
            return None
        block = past.extended(rewritten(patch, renumbered), facts)
        fits = self._is_well_formed(tuple(each for each in block if each.inserted))
        return Step(rule, block, label) if fits and self._holds(block, facts) else None

    def _holds(self, block: Block, facts: Assertion) -> bool:
        return self._oracle.solver.holds(_at_its_end(self._goal, block).pre, *facts)

    def _is_well_formed(self, patch: Block) -> bool:
        """Whether `patch` is legal here. Outside a loop, for one, a row's size has no name."""
        program, scope = self._goal.setting.program, frozenset(self._goal.scope)
        read = frozenset(symbol for symbol in reads(patch) if not symbol.stamp)
        symbols = read.union(program.data).difference(locals_in(patch))
        try:
            check_block(patch, Context(frozenset(program.constants), symbols, scope))
        except IllFormed:
            return False
        return True


def _named(patch: Block | None) -> str:
    return ", ".join(sorted(symbol.name for symbol in modified(patch or ())))


def _cell_patch(
    facts: Assertion, writable: list[Symbol], past: OldValues, oracle: Oracle
) -> Block | None:
    """For `facts` under the same `foreach`es, or none, a patch at each position that may fail."""
    nest, scope = nest_of(facts[0]), past.goal.scope
    bodies = tuple(map(innermost, facts))
    terms = dict.fromkeys(t for body in bodies for t in subterms(body) if isinstance(t, Place))
    places = [place for symbol in writable for place in terms if symbol_of(place) == symbol]
    positions = _positions(facts, past) if nest else [{}]
    if any(each.index not in at for at in positions for each in nest):
        return None
    patch: Block = ()
    for at in positions:
        exists = conjunction(inside(at[each.index], each) for each in nest)
        known = proofs.strongest(past.known(), patch, past.goal.fixed).conclusion.post
        here = tuple(_decided(addressed(body, at, scope)) for body in bodies)
        cells = [
            cell for place in places if isinstance(cell := addressed(place, at, scope), Target)
        ]
        if (found := synthesized((*known, exists), here, cells, oracle)) is None:
            return None
        shared = any(isinstance(symbol, Var) for symbol in modified(found))
        patch += guarded(past.simplified(exists), found) if shared and nest else found
    return patch


def _decided(fact: Expr) -> Expr:
    """`fact` with `true` for `chosen = chosen`."""
    return rewrite(fact, lambda t: tidy(t) if compares(t) and t.parts[0] == t.parts[1] else t)


def _positions(facts: Assertion, past: OldValues) -> list[Positions]:
    indices, whole = [each.index for each in nest_of(facts[0])], conjunction(facts)
    found: list[Positions] = []
    for time, change in past.events():
        when = time + isinstance(change, Append)
        for place in touched(change):
            if isinstance(place, Var):  # such as `chosen`, in `on <=> on.idx = chosen`
                picks = [each for each in selected(whole, indices[0]) if place in each.free]
                found += ({indices[0]: past.at(e, t)} for e in picks for t in (0, time + 1))
                continue
            hit = disturbed(whole, place, indices)
            if isinstance(change, Remove):  # the row after the gap is where the removed one was
                hit = [at for at in hit if at.get(indices[0]) != shifted(change.position, 1)]
            found += ({k: past.at(p, when) for k, p in at.items()} for at in hit)
    return [at for number, at in enumerate(found) if at not in found[:number]]


def _extended_row(append: Append, patch: Block) -> Append | None:
    """`append` with the values that `patch` gives its new row, if `patch` does nothing else."""
    size = Size(append.table[0])

    def earlier(expr: Expr) -> Expr:
        return tidy(rewrite(expr, lambda t: Binary("+", t, Lit(1)) if t == size else t))

    for store in rewritten(patch, earlier):
        if not isinstance(store, Store) or store.target.subscripts != (size,):
            return None
        column = symbol_of(store.target)
        if column in append.columns or isinstance(column, Var):
            return None
        row: dict[Expr, Expr] = {Subscript(c, (size,)): value for c, value in append.row.items()}
        values = (*append.values, tidy(substitute(store.value, row)))
        append = evolve(
            append, columns=(*append.columns, column), values=values, added=append.added + 1
        )
    return append
