"""Loop invariants by the Houdini method: guess many facts, and drop those that are not kept.

The guess has what is known before the loop, what is wanted after it, and what the guesser adds. If
the completed body relied on a fact that is dropped, it is completed again.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, Protocol, TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import (
    Assertion,
    also,
    conjuncts,
    free,
    newest,
    specialize,
    unchanged,
)
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import expressions_in, locals_in, writes_in
from spydersynth.calculus.language.statements import For, modified
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import Binary, Expr, Foreach, Iterator, Symbol, symbol_of
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare.frame import carried_writes
from spydersynth.rules.hoare.loops import (
    LoopInvariant,
    at_next,
    at_start,
    elementwise,
    iteration,
    undisturbed,
)
from spydersynth.rules.hoare.proofs import broken
from spydersynth.rules.rule import Option
from spydersynth.search.dataflow import is_equation, outputs
from spydersynth.search.loop_invariants.interface import Guesser, LoopProblem, guesses
from spydersynth.search.loop_invariants.observations import Observations
from spydersynth.search.loop_invariants.patterns import for_all, looked_back_at

Claim: TypeAlias = tuple[Literal["F", "ψ", "φ"], Expr]
"""A fact, and the part of the loop invariant that it is guessed to belong to."""


class LoopOracle(Oracle, Protocol):
    """An oracle that also has a guesser of loop invariants, and perhaps runs to learn from."""

    @property
    def guesser(self) -> Guesser: ...

    @property
    def observations(self) -> Observations | None: ...


def _following(facts: Assertion, changed: frozenset[Symbol]) -> frozenset[Symbol]:
    """The collections that equations such as `t = t.prev(0) + d` make follow `changed`."""
    sums = (f for f in facts if is_equation(f) and looked_back_at((f,)))
    return looked_back_at(related(sums, changed))


@frozen
class Plan:
    """The assumptions under which the body of a loop is completed.

    The body must restore `required`, and is expected to write `changed`. With `remember`, ghosts
    keep the collections as they were, so that later goals know what the loop did. The claims in
    `refuted` have been tried and have failed.
    """

    required: Assertion
    changed: frozenset[Symbol]
    remember: bool
    refuted: frozenset[Claim] = frozenset()

    @staticmethod
    def first(goal: Completion, loop: For, required: Assertion) -> Plan:
        # Expecting a write loses nothing, except where it weakens a `prev`.
        patchable = free(required) & {each.root for each in loop.bindings} - goal.protected
        pins = {symbol_of(w.place) for w in writes_in(loop.body) if w.value == w.place}
        following = _following(required, loop.writes - pins)
        changed = loop.writes | patchable - (looked_back_at(required) - following)
        for fact in required:  # what holds an aggregate, or has a cell that follows a store
            if fact.aggregated or (
                fact.quantified and fact.free & modified(tuple(carried_writes(loop)))
            ):
                changed |= outputs(fact, goal.protected | loop.pins)
        left = set(also(goal.wanted, goal.hopes)).difference(required)
        return Plan(required, changed, bool(goal.block[1:] or free(left) & changed))


class Houdini:
    """The `Guess` for the `loop` at the head of `goal`."""

    def __init__(self, goal: Completion, loop: For, plan: Plan, oracle: LoopOracle) -> None:
        self._goal, self._loop, self._plan = goal, loop, plan
        self._oracle, self._solver, self._seen = oracle, oracle.solver, oracle.observations
        stored = modified(tuple(carried_writes(loop)))
        self._own = tuple(each for each in loop.bindings if each.root in plan.changed - stored)
        self._common = plan.changed - {iterator.root for iterator in self._own}
        at_risk = (fact for fact in also(goal.wanted, goal.hopes) if fact.free & plan.changed)
        self._wished = also(plan.required, at_risk)
        known = conjuncts(goal.pre + self._true_ones(self._wished, goal.pre))
        self._stamp = newest(known + self._wished, goal.fixed)
        self._sources = self._remembered()
        self._links, copies = self._snapshots(known)
        self._stamp += bool(self._links)
        self.start = also(known, copies, self._links)

        self._claims = [claim for claim in self._guesses() if claim not in plan.refuted]
        elements = [fact for part, fact in self._claims if part != "F"]
        self._shared = tuple(sorted(self._common & free(elements), key=repr))
        # φ at i−1 is of use only where there is a `prev`, and is otherwise kept from the body.
        history = looked_back_at(also(expressions_in(loop.body), (f for _, f in self._claims)))
        if plan.remember:
            history |= free(related(elements, history))
        self._relied_on = [c for c in self._claims if c[0] != "φ" or c[1].free & history]
        self._whole = self._invariant(self._claims)

        self.invariant = self._invariant(self._relied_on)
        required = {("φ" if ("φ", f) in self._claims else "F", f) for f in plan.required}
        self.required = also(
            *(self._obligations(claim) for claim in self._claims if claim in required)
        )
        pre = iteration(loop, self.invariant).pre
        given = {*self.required, *(fact for fact in pre if fact.free.isdisjoint(plan.changed))}
        self.hopes = tuple(f for f in also(*map(self._obligations, self._claims)) if f not in given)

    def confirmed(self, loop: For, reached: Assertion) -> LoopInvariant:
        """Raises `DeadEnd`, with a corrected plan, if the body relied on a wrong guess."""
        plan = self._plan
        if unexpected := loop.writes - plan.changed:
            names = ", ".join(sorted(symbol.name for symbol in unexpected))
            again = self._again(f"expect {names} to change", changed=plan.changed | unexpected)
            raise DeadEnd(f"the body also writes {names}", again)
        claims = self._claims + [claim for claim in self._guessed(loop) if claim[0] == "φ"]
        obligations = {claim: self._obligations(claim) for claim in claims}
        failing = set(self._failing(also(*obligations.values()), reached))
        refuted = {claim for claim in claims if not failing.isdisjoint(obligations[claim])}
        if not refuted.isdisjoint(self._relied_on):
            again = self._again("a weaker invariant", refuted=plan.refuted | refuted)
            raise DeadEnd("the body does not keep the guessed invariant", again)
        return self._invariant([claim for claim in obligations if claim not in refuted])

    def _again(self, label: str, **changes: Any) -> Option:
        plan = evolve(self._plan, **changes)
        find = partial(Houdini, self._goal, self._loop, plan, self._oracle)
        return Option(find=find, label=label)

    def _true_ones(self, facts: Assertion, known: Assertion) -> Assertion:
        failing = self._failing(facts, known)
        return tuple(fact for fact in facts if fact not in failing)

    def _failing(self, facts: Assertion, known: Assertion) -> Assertion:
        if self._seen:  # the facts are many, but none of them is far from the others
            return tuple(fact for fact in facts if not self._solver.holds(known, fact))
        return broken(facts, known, self._solver)

    def _remembered(self) -> dict[Symbol, Symbol | Iterator]:
        """The symbols that get a ghost, each with the part of it that the loop may change."""
        outer = sorted(self._common - set(locals_in(self._loop.body)), key=repr)
        sources: dict[Symbol, Symbol | Iterator] = {symbol: symbol for symbol in outer}
        if self._plan.remember:
            sources |= {iterator.root: iterator.over for iterator in self._own}
        return sources

    def _snapshots(self, known: Assertion) -> tuple[Assertion, Assertion]:
        """Equations between what will change and its ghost, and `known` restated for the ghosts."""
        past, stamp = frozenset(self._sources), self._stamp + 1
        links = tuple(unchanged(source, stamp) for source in self._sources.values())
        return links, tuple(primed(fact, past, stamp) for fact in known)

    def _guesses(self) -> list[Claim]:
        plan, loop = self._plan, self._loop
        claims: list[Claim] = []
        for fact in self.start:
            if fact.free.isdisjoint(plan.changed):
                claims.append(("F", fact))
            elif self._aligned(fact) and fact.free & plan.changed - self._common:
                # Ghosts that remember a collection say all there is to say of it.
                if not plan.remember or fact in self._links or fact.free & self._common:
                    claims.append(("ψ", fact))
            elif fact in self._wished or not self._defines(fact):
                claims.append(("F", fact))
        wished: list[Claim] = [("φ", fact) for fact in self._wished if self._aligned(fact)]
        guessed = [
            (part, fact)
            for part, fact in self._guessed(loop)
            if part == "φ" or self._solver.holds(self.start, at_start(fact, loop))
        ]
        return list(dict.fromkeys(claims + wished + guessed))

    def _guessed(self, loop: For) -> Iterable[Claim]:
        """The guesser's facts. One that reads the current element is claimed of every element."""
        problem = LoopProblem(loop, self.start, self._wished, frozenset(self._sources), self._stamp)
        if seen := self._seen:
            visits = seen.visits.get(loop.pos, ())
            problem = evolve(problem, effort=seen.effort, visits=visits, hints=seen.hints)
        for fact in guesses(self._oracle.guesser, problem, self._solver):
            if loop.index in at_start(fact, loop).indices:
                fact = for_all(fact, loop.bindings[0], loop.index)
            if of_each := self._aligned(fact) and loop.index not in fact.indices:
                yield "φ", fact
            if not of_each or seen:
                yield "F", fact

    def _aligned(self, fact: Expr) -> bool:
        return isinstance(fact, Foreach) and elementwise(fact, self._own, self._loop)

    def _defines(self, fact: Expr) -> bool:
        """Whether `fact` gives the value of something that will change, and so will not last."""
        equation = isinstance(fact, Binary) and fact.op == "=" and fact.left in self._plan.changed
        return equation or fact in self._links

    def _invariant(self, claims: list[Claim]) -> LoopInvariant:
        kept = also(fact for part, fact in claims if part == "F")
        before, after = (
            tuple(fact for part, fact in claims if part == name and isinstance(fact, Foreach))
            for name in "ψφ"
        )
        return LoopInvariant(kept, before, after, self._own, self._shared, self._stamp)

    def _obligations(self, claim: Claim) -> Assertion:
        """What must hold after the body for `claim` to be preserved."""
        part, fact = claim
        if part == "F":
            return (at_next(fact, self._loop),)
        assert isinstance(fact, Foreach)
        here = (specialize(fact, self._loop.bindings),) if part == "φ" else ()
        return conjuncts(here + undisturbed(fact, self._loop, self._whole))
