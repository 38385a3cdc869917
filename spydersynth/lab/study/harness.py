"""The test harness: it applies a rule to an instance, judges the result and counts the work."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

from attrs import Factory, define

from spydersynth.calculus.language.program import Program, dimensions
from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Judgment, Outcome, Result, judge
from spydersynth.lab.runs import Run
from spydersynth.lab.states import StateSampler
from spydersynth.lab.study.assertions import AssertionGenerator, starts_of
from spydersynth.lab.study.generator import TermGenerator
from spydersynth.lab.study.instance import Instance, is_fact, is_typed
from spydersynth.lab.study.tracing import Tracer
from spydersynth.lab.validity import Claim
from spydersynth.rules.application import BadOutput
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.hoare.statements import Entails, Triple
from spydersynth.rules.hoare.validation import triple_by
from spydersynth.rules.rule import Condition, Require, Rule

DEMANDS = 1000
"""A rule that makes more demands than this on one small goal is taken never to stop."""

RAISES_WITHOUT = "it raises an exception without what is dropped"


@define
class Application:
    """One application of a rule: the names of the demands that it `asked`, in order.

    Without a `conclusion`, the last demand was not met, unless there is another `refusal`.
    `skipped` says that a dropped demand was passed over. `patch` is what the synthesizer answered.
    """

    asked: list[str] = Factory(list)
    conditions: list[str] = Factory(list)
    premises: list[Judgment] = Factory(list)
    conclusion: Judgment | None = None
    refusal: str | None = None
    skipped: bool = False
    patch: Block | None = None
    visits: Counter[object] = Factory(Counter)

    @property
    def obstacle(self) -> str:
        return self.refusal or self.asked[-1]


class Refused(Exception):
    """The rule does not apply: for the reason given, or else because its last demand is unmet."""


class RuleUnderTest:
    """A rule, perhaps with one side condition or premise `dropped`, by its name.

    `work` is what its applications have cost, beyond the calls themselves.
    """

    method: str
    """The rule's method that yields its demands."""

    def __init__(self, rule: Rule, calculus: Calculus) -> None:
        self.rule, self.calculus, self.tracer = rule, calculus, Tracer(rule)
        self.dropped: str | None = None
        self._names: dict[object, str] = {}

    @property
    def parts(self) -> list[str]:
        """The names of the side conditions and premises that it has asked for."""
        return list(dict.fromkeys(self._names.values()))

    @property
    def work(self) -> int:
        return 0

    @property
    def chooses(self) -> bool:
        """Whether it lists witnesses of its own, which then read better than mutated ones."""
        return True

    def with_witness(self, instance: Instance, random: Random) -> Instance:
        """`instance` with a witness that the rule itself might choose."""
        raise NotImplementedError

    def fitted(self, instance: Instance, random: Random) -> Instance | None:
        """`instance` with the assertions that the rule expects, if those can be observed."""
        return None

    def apply(self, instance: Instance) -> Application:
        done = Application()
        try:
            conclusion = self._conclude(instance, done)
            if self.dropped and not done.skipped:
                raise Refused("what is dropped makes no difference")
            done.conclusion = conclusion
        except Refused as refusal:
            done.refusal = str(refusal) or None
        except Exception:
            # It was not written for a witness of ours, nor to go on without a condition.
            if not (instance.unlisted or done.skipped):
                raise
            done.refusal = RAISES_WITHOUT if done.skipped else "it has no witness that it can use"
        return done

    def _conclude(self, instance: Instance, done: Application) -> Judgment:
        raise NotImplementedError

    def _wanted(self, demand: object, steps: object, done: Application) -> bool:
        """Record `demand`, which `steps` has just yielded, and say whether it needs an answer."""
        if len(done.asked) > DEMANDS:
            raise self._bad_output(f"it has yielded {DEMANDS:,} demands for one goal, and goes on")
        # A condition is known by where it is yielded, since its text may vary with the goal.
        place = _place(steps) if isinstance(demand, Condition) else "premise"
        done.visits[place] += 1
        text = demand.text if isinstance(demand, Condition) else f"premise {done.visits[place]}"
        name = self._names.setdefault((place, done.visits[place], type(demand)), text)
        done.asked.append(name)
        done.conditions += [name] * isinstance(demand, Condition)
        if isinstance(demand, Require) and demand.met:
            return False
        if name == self.dropped:
            done.skipped = True
            return False
        if isinstance(demand, Require):
            raise Refused
        return True

    def _premise(self, demand: Triple | Entails, done: Application) -> None:
        if entailment := isinstance(demand, Entails):
            demand = Triple(demand.facts, (), demand.goals, demand.fixed)
        done.premises.append(Judgment(self._checked(demand), done.asked[-1], None, entailment))

    def _checked(self, triple: Triple) -> Triple:
        triple = triple_by(self.rule, self.method, triple)
        if not all(map(is_fact, (*triple.pre, *triple.post))) or not is_typed(triple.block):
            raise Refused("what it makes is ill typed")
        return triple

    def _bad_output(self, fault: str) -> BadOutput:
        return BadOutput(self.rule, self.method, fault)


def _place(steps: object) -> object:
    while isinstance(inner := getattr(steps, "gi_yieldfrom", None), Generator):
        steps = inner
    frame = getattr(steps, "gi_frame", None)
    return (frame.f_code.co_qualname, frame.f_lasti) if frame else None


# Work is counted, so that a study goes alike on every machine. A unit is about 0.1 ms.
UNTRACED, APPLYING, RUNNING, SOLVING, GIVING_UP = 0.4, 3, 5, 6, 1000

SIZES = (2, 3, 0, 1, 2, 3)
"""The sizes at which a block is compared with those of the premises, beside two random ones."""


class Execution(NamedTuple):
    """An instance that the rule accepts, and the result of judging it."""

    instance: Instance
    application: Application
    result: Result

    @property
    def refutes(self) -> bool:
        return self.result.outcome is Outcome.REFUTED


class Harness:
    """Applies and judges. `current` is the instance that the rule got last, and `since` says when.

    `thorough` is the part of the `work` that has gone into thorough judging.
    """

    def __init__(self, tested: RuleUnderTest, bases: list[Program], random: Random) -> None:
        self.tested, self.random = tested, random
        self._numbers: list[int] = []
        dims = dimensions(symbol for base in bases for symbol in base.data)
        self.sampler = StateSampler(random, dims, self._numbers)
        self.current: Instance | None = None
        self.since, self.undecided, self.thorough = time.monotonic(), 0, 0
        self._work, self._before = 0.0, tested.work

    @property
    def work(self) -> float:
        return self._work + self.solving + self.tested.work - self._before

    @property
    def solving(self) -> int:
        """The part of the work that has gone into judging with Z3."""
        sampler = self.sampler
        return SOLVING * sampler.solver.calls + sampler.asked + GIVING_UP * self.undecided

    def charge(self, work: float) -> None:
        self._work += work

    @contextmanager
    def session(self) -> Iterator[None]:
        """For a batch of steps. It updates the list of the numbers in the rule's code."""
        self._numbers[:] = self.tested.tracer.numbers()
        with self.sampler.solver.hurried():
            yield

    def generator(self, instance: Instance) -> TermGenerator:
        return TermGenerator(self.random, instance.base.data, instance.symbols, self._numbers)

    def with_witness(self, instance: Instance) -> Instance:
        self.current, self.since = instance, time.monotonic()
        self.tested.tracer.reset()
        self.current = self.tested.with_witness(instance, self.random)
        return self.current

    def apply(self, instance: Instance) -> Application:
        if instance is not self.current:  # or what `witnesses` did with it counts too
            self.tested.tracer.reset()
        self.current, self.since = instance, time.monotonic()
        done = self.tested.apply(instance)
        self._work += APPLYING + len(self.tested.tracer.passed) // 150
        return done

    def apply_untraced(self, instance: Instance) -> Application:
        """Choose a witness and apply the rule, much faster than `apply` since nothing is traced."""
        tracer = self.tested.tracer
        tracer.on = False
        try:
            self._work += UNTRACED
            return self.tested.apply(self.with_witness(instance))
        finally:
            tracer.on = True

    def judged(
        self, instance: Instance, done: Application, hint: Run | None, thorough: bool
    ) -> Execution | None:
        """None if the rule has refused it, or if the solver cannot tell."""
        if done.conclusion is None:
            return None
        self._work += RUNNING + instance.size // 6
        before = self.solving
        try:
            result = judge(done.premises, done.conclusion, self.sampler, hint, thorough=thorough)
        except Undecided:
            self.undecided += 1
            return None
        finally:
            self.thorough += (self.solving - before) * thorough
        return Execution(instance, done, result)

    def unexplained(self, instance: Instance, done: Application) -> Run | None:
        """A start from which no premise fails, and none ends in the state that the block does.

        The instance has no assertions, so those of the premises are the rule's own.
        """
        starts = starts_of(instance, (), self.sampler)
        premises = [Claim(each.triple, self.sampler, premise=True) for each in done.premises]

        def explains(premise: Claim, start: Run, end: Run) -> bool:
            if (own := premise.completed(start)) is None:
                return False
            if premise.triple.post:
                return premise.refuted_by(own)
            return end.state.items() <= own.after(premise.triple.block).state.items()

        alike = [dict.fromkeys(self.sampler.dims, size) for size in SIZES]
        for sizes in (*alike, self.sampler.sizes(), self.sampler.sizes(large=0.6)):
            self._work += 1 + instance.size / 12
            if start := starts.completed(Run.blank(sizes)):
                end = start.after(instance.block)
                if not any(explains(each, start, end) for each in premises):
                    return start
        return None

    def assertions(self, instance: Instance, near: Run | None = None) -> AssertionGenerator | None:
        """A generator for a run of the block, from `near` or at random. Raises `Undecided`."""
        self._work += RUNNING
        near = near or Run.blank(self.sampler.sizes())
        if (start := starts_of(instance, instance.base.data, self.sampler).completed(near)) is None:
            return None

        def premises(other: Instance) -> list[Judgment]:
            return self.apply(self.with_witness(other)).premises

        return AssertionGenerator(instance, start, self.generator(instance), self.sampler, premises)
