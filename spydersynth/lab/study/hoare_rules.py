"""Applying a Hoare rule to an instance, with a witness and the assertions that it expects."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, newest, specialize
from spydersynth.calculus.language.program import is_extent, loops_in
from spydersynth.calculus.language.statements import For, modified
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import Binary, Expr, Foreach, Lit, Type, Val, Var
from spydersynth.lab.inference import Judgment
from spydersynth.lab.study.generator import has_tables
from spydersynth.lab.study.harness import DEMANDS, Application, RuleUnderTest
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.validity import in_order
from spydersynth.rules.application import BadOutput
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.loops import ForShared, LoopInvariant, strays
from spydersynth.rules.hoare.statements import Entails, HoareRule, Triple
from spydersynth.rules.hoare.validation import yielded
from spydersynth.rules.rule import Require
from spydersynth.search.loop_invariants.patterns import for_all

WITNESSES = 200
"""A witness is chosen among the first so many that a rule lists."""


class HoareUnderTest(RuleUnderTest):
    method = "demands"
    rule: HoareRule

    @property
    def chooses(self) -> bool:
        return type(self.rule).witnesses is not HoareRule.witnesses

    def with_witness(self, instance: Instance, random: Random) -> Instance:
        rule, goal = self.rule, instance.triple
        if not self.chooses:
            return evolve(instance, witness=_usual(rule, goal, random), unlisted=False)

        def listed() -> list[Any]:
            if not isinstance(given := rule.witnesses(goal), Iterable | None):
                raise BadOutput(rule, "witnesses", "`witnesses` must yield or list them")
            return list(islice(given or (), WITNESSES))

        witnesses = self.tracer(listed)
        return evolve(instance, witness=random.choice(witnesses or [None]), unlisted=not witnesses)

    def fitted(self, instance: Instance, random: Random) -> Instance | None:
        pre, post = wildcards = _Wildcard(instance.pre), _Wildcard(instance.post)
        pre.contains_all = post.contains_all = random.random() < 0.5
        with suppress(Exception):  # the wildcards may cause it, and `apply` reports real crashes
            goal = Triple(pre, instance.block, post, instance.fixed)
            for demand in islice(self.rule.demands(goal, instance.witness), DEMANDS):
                if isinstance(demand, Require) and not (demand.met or self.dropped):
                    break
        new = [
            tuple(wildcard if wildcard.match is None else wildcard.match) for wildcard in wildcards
        ]
        changed = new != [instance.pre, instance.post]
        if not changed or not all(isinstance(fact, Expr) for each in new for fact in each):
            return None
        if self.dropped and has_tables(instance.base.data):  # it may want an index out of scope
            return evolve(instance, pre=new[0], post=new[1])
        return instance.with_assertions(*new)

    def _conclude(self, instance: Instance, done: Application) -> Judgment:
        def ask() -> None:
            steps = yielded(self.rule, instance.triple, instance.witness)
            for demand in steps:
                if not isinstance(demand, Triple | Entails | Require):
                    what = type(demand).__name__
                    raise self._bad_output(f"it yielded {what}, not a Triple, Require or Entails")
                if self._wanted(demand, steps, done):
                    assert not isinstance(demand, Require)
                    self._premise(demand, done)

        self.tracer(ask)
        return Judgment(instance.triple)


class _Wildcard(tuple[Any, ...]):
    """An assertion that equals whatever it is compared to, and remembers that as its `match`.

    With `contains_all`, it also contains whatever fact is looked for in it.
    """

    match: Assertion | None = None
    contains_all = False

    def __eq__(self, other: object) -> bool:
        if isinstance(other, tuple) and self.match is None:
            self.match = tuple(other)
        return True

    def __ne__(self, other: object) -> bool:
        return not self.__eq__(other)

    def __contains__(self, fact: Any) -> bool:
        if (known := super().__contains__(fact)) or not self.contains_all:
            return known
        self.match = (*(self.match or self), fact)
        return True

    __hash__ = tuple.__hash__


def _usual(rule: HoareRule, goal: Triple, random: Random) -> Any:
    """A witness of the kind that the built-in rules take, since they list none."""

    def some(*assertions: Assertion) -> Assertion:
        facts = random.choice(assertions)
        return facts if random.random() < 0.7 else tuple(f for f in facts if random.random() < 0.5)

    pre, block, post = goal.pre, goal.block, goal.post
    match rule:
        case hoare.Assign():
            return random.choice((goal.fixed, 1, *[newest(pre, goal.fixed) + 1] * 4))
        case hoare.Consequence():
            return some(pre, pre, post, pre + post), some(post, post, pre, pre + post)
        case hoare.Sequence():
            cut = random.randint(0, len(block))
            first = () if loops_in(block[:cut]) else block[:cut]
            reached = proofs.strongest(pre, first, goal.fixed).conclusion.post
            return (cut, some(pre, post, reached)), (len(block) - cut, post)
        case ForShared():
            invariant = _invariant(goal, random)
            return _faulty(invariant, goal, random) if rule.tabular else invariant
    return None


def _faulty(invariant: LoopInvariant, goal: Triple, random: Random) -> LoopInvariant:
    """`invariant`, or sometimes one with a fault that a side condition should catch."""
    roll, loop = random.random(), goal.statement
    scalars = [s for s in in_order(modified(goal.block)) if isinstance(s, Var) and not is_extent(s)]
    if roll > 0.3 or not isinstance(loop, For):
        return invariant
    if roll < 0.1:  # F speaks of the current element
        here = (specialize(f, loop.bindings) for f in invariant.after if f.dim == loop.index.dim)
        return evolve(invariant, kept=tuple(here), before=())
    now = random.choice(scalars or [Var("a", Type.INT)])
    then = ghost(now, 1)
    if roll < 0.2:  # F has a ghost that the body may take for its own
        cell = Val(loop.bindings[0]) if not loop.bindings[0].dims else now
        bound = for_all(Binary("=", cell, then), loop.bindings[0], loop.index)
        assert isinstance(bound, Foreach)
        return evolve(invariant, kept=(), before=(), after=(bound,), shared=(), stamp=0)
    kept = (Binary("<=", now, Binary("+", then, Lit(1))),)  # and here s = s′ says too much
    return evolve(invariant, kept=kept, before=(), after=(), shared=(now, then), stamp=1)


def _invariant(goal: Triple, random: Random) -> LoopInvariant:
    stamp = newest((*goal.pre, *goal.post), goal.fixed)
    if not isinstance(loop := goal.statement, For):
        return LoopInvariant((), (), (), (), (), stamp)
    before, after = (
        tuple(f for f in facts if isinstance(f, Foreach) and random.random() < 0.9)
        for facts in (goal.pre, goal.post)
    )
    kept = tuple(fact for fact in goal.pre if fact not in before)
    own = tuple(each for each in loop.bindings if each.root in loop.writes)
    plain = LoopInvariant(kept, before, after, own, (), stamp)
    return (
        evolve(plain, shared=tuple(in_order(strays(loop, plain))))
        if random.random() < 0.5
        else plain
    )
