"""The search for an instance of a rule with true premises and a false conclusion.

Part of the work enumerates small blocks, in order of size. The rest mutates the instances that the
rule has accepted, or nearly accepted. A promising block is offered again with assertions that are
made from its runs, by the templates that the rule has been accepting.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from attrs import Factory, define, evolve

from spydersynth.calculus.language.statements import statements
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Outcome, Result
from spydersynth.lab.runs import Run
from spydersynth.lab.study.assertions import NARROWED, STRONGEST, Template, templates
from spydersynth.lab.study.completion_rules import CompletionUnderTest
from spydersynth.lab.study.corpus import Corpus, Entry
from spydersynth.lab.study.harness import Application, Execution, Harness
from spydersynth.lab.study.instance import BLOCK, Instance
from spydersynth.lab.study.mutation import Mutator
from spydersynth.lab.study.seeds import LARGEST, base_program, placed_blocks

ENUMERATION = 0.35
"""The share of the work that goes to the enumeration."""

SOLVING = 0.15
"""The share that Z3 may spend on instances that no run refutes, once there are enough."""

CROSSOVER = 0.08
"""The share of mutations that start by taking the assertions of another instance."""

GHOSTS = 0.06
"""The share of new assertions in which a ghost replaces a number."""

STATEMENTS, NODES = 9, 70
"""No mutation may make the code of an instance larger than this."""

_EXPLAINED = "the premises do as the block does"


class Refuted(Exception):
    def __init__(self, execution: Execution) -> None:
        self.execution = execution


class _Offer(NamedTuple):
    """What the rule has `done` with an instance, and by which `path` through its code.

    If it is `taken` and `new`, it has the `start` of a run.
    """

    instance: Instance
    done: Application
    path: Hashable
    taken: bool
    new: bool = True
    start: Run | None = None


class _SuccessRates:
    """The estimated success rate of each thing that is tried. An untried one has one half."""

    def __init__(self) -> None:
        self._tried, self._won = Counter[Hashable](), Counter[Hashable]()

    def __call__(self, what: Hashable) -> float:
        return (self._won[what] + 0.5) / (self._tried[what] + 1)

    def note(self, what: Hashable, won: bool) -> bool:
        self._tried[what] += 1
        self._won[what] += won
        return won


class Fuzzer:
    """Each `step` adds to the `coverage`, or raises `Refuted`. The `seeds` are offered first."""

    def __init__(self, harness: Harness, coverage: Coverage, seeds: Sequence[Instance]) -> None:
        self.coverage = coverage
        self._harness, self._random, self._rate = harness, harness.random, _SuccessRates()
        self._completes = isinstance(harness.tested, CompletionUnderTest)
        self._templates = templates(invariants=self._completes)
        self._corpus = Corpus(self._random)
        self._seen: set[int] = set()
        self._enumeration, self._enumeration_work = self._enumerated(seeds), 0.0

    def step(self) -> None:
        before = self._harness.work
        self._harness.charge(0.1)
        instance = (
            next(self._enumeration, None)
            if self._enumeration_work <= ENUMERATION * before
            else None
        )
        try:
            with suppress(IllFormed, Undecided):
                if instance:
                    self._introduce(instance)
                else:
                    self._mutate()
        finally:
            self._enumeration_work += (self._harness.work - before) * bool(instance)

    @property
    def _code_bias(self) -> float:
        """Near 1 for a rule that only transforms code, so that mutating assertions is useless."""
        return self._rate(_EXPLAINED) ** 4

    def _enumerated(self, seeds: Sequence[Instance]) -> Iterator[Instance]:
        for seed in self._random.sample(seeds, len(seeds)):
            yield seed if self._completes else evolve(seed, invariants=())
        for size in range(LARGEST + 1 - self._completes):
            placed = placed_blocks(size)
            self._random.shuffle(placed)  # so that a size that is left unfinished is a fair sample
            for loops, block in placed:
                yield Instance(base_program(), block=block, loops=loops)
            self.coverage.size, self.coverage.blocks = size, self.coverage.blocks + len(placed)

    def _introduce(self, instance: Instance) -> None:
        """Offer an enumerated block. Most stop early, at a condition that nothing has yet met."""
        harness, done = self._harness, None
        if not self._completes:
            done = harness.apply_untraced(instance)
        elif not instance.invariants:
            instance = Mutator(instance, harness.generator(instance)).with_invariants()
        obstacle = done.obstacle if done and done.conclusion is None else None
        if done and obstacle and self._random.random() > 20 * self._rate(obstacle):
            self.coverage.count(done, None)
        else:
            offer = self._offer(harness.with_witness(instance), None)
            self._rate.note(obstacle, self._retry(offer, 4))

    def _mutate(self) -> None:
        harness, random = self._harness, self._random
        parent = self._corpus.parent(self._code_bias, not self.coverage.conclusive)
        if parent is None:
            harness.charge(1)
            return
        instance = parent.instance
        if random.random() < CROSSOVER and (donor := self._corpus.donor()):
            instance = instance.with_assertions(donor.instance.pre, donor.instance.post)
        elif random.random() < self._code_bias and (instance.pre or instance.post):
            instance = evolve(instance, pre=(), post=())
        for _ in range(random.choice((1, 1, 1, 1, 2, 2, 3))):
            harness.charge(1 + instance.size / 20)
            instance = self._edited(Mutator(instance, harness.generator(instance), parent.compared))
        if _too_large(instance) and not _too_large(parent.instance):
            return
        if instance.witness is parent.instance.witness or not instance.unlisted:
            keep = instance.witness is not None and random.random() < 0.15
            instance = evolve(instance, unlisted=True) if keep else harness.with_witness(instance)
        offer = self._offer(instance, parent.start)
        with suppress(IllFormed):
            while not offer.taken and harness.tested.tracer.compared and random.random() < 0.7:
                instance, compared = offer.instance, harness.tested.tracer.compared
                from_comparisons = Mutator(
                    instance, harness.generator(instance), compared
                ).from_comparisons()
                offer = self._offer(harness.with_witness(from_comparisons), parent.start)
        self._retry(offer, 2)

    def _edited(self, mutator: Mutator) -> Instance:
        edits = {
            mutator.of_code: 55 + 400 * self._code_bias,
            mutator.of_assertions: 25,
            mutator.of_witness: 10,
            mutator.from_comparisons: 8,
            mutator.of_frame: 25 * self._completes,
        }
        return self._random.choices(list(edits), list(edits.values()))[0]()

    def _retry(self, offer: _Offer, times: int) -> bool:
        """Offer the block again with new assertions, unless those have not helped on its path."""
        random, instance = self._random, offer.instance
        chance = 1 if offer.taken else times * self._rate(offer.path)
        if random.random() > chance * (1 if offer.new else 0.1):
            return offer.taken
        if not self._completes and self._explained(offer):
            times = int(not self.coverage.conclusive or random.random() < 0.08)
        won = False
        for _ in range(times):
            choices = random.choices(list(self._templates), list(self._templates.values()), k=4)
            (template,) = random.choices(choices, list(map(self._rate, choices)))
            won |= self._with_assertions(
                instance, template, offer.start if "as before" in template.pre else None
            )
        return offer.taken or self._rate.note(offer.path, won)

    def _explained(self, offer: _Offer) -> bool:
        """Whether the premises behave as the block does. A run on which they differ is offered."""
        harness, bare, done = self._harness, offer.instance, offer.done
        if bare.pre or bare.post:
            bare = self._with_witness(evolve(bare, pre=(), post=()))
            done = harness.apply(bare)
        if done.conclusion is None or not done.premises:
            return self._rate.note(_EXPLAINED, False)
        if start := harness.unexplained(bare, done):
            self._with_assertions(bare, STRONGEST, start)
        return self._rate.note(_EXPLAINED, start is None)

    def _with_assertions(self, instance: Instance, template: Template, near: Run | None) -> bool:
        with suppress(IllFormed, Undecided):
            if assertions := self._harness.assertions(instance, near):
                new = template.applied(assertions)
                if self._random.random() < GHOSTS:
                    new = Mutator(new, self._harness.generator(new)).with_ghost()
                new = self._with_witness(new)
                offer = self._offer(new, assertions.start, again=template != NARROWED)
                return self._rate.note(template, offer.taken and offer.new)
        return self._rate.note(template, False)

    def _with_witness(self, instance: Instance) -> Instance:
        """With a witness for its new assertions, or sometimes with its old, mutated one."""
        keep = instance.unlisted and self._random.random() < 0.5
        return instance if keep else self._harness.with_witness(instance)

    def _offer(self, instance: Instance, start: Run | None, *, again: bool = True) -> _Offer:
        """Apply the rule to `instance`, and perhaps `again` with assertions that should do better.

        Those are the assertions that the rule wants, or a narrower precondition that excludes the
        runs on which a premise is false.
        """
        harness, tracer = self._harness, self._harness.tested.tracer
        done = harness.apply(instance)
        steps, equal = sorted(tracer.passed, reverse=True), sum(a == b for a, b in tracer.compared)
        offer = _Offer(instance, done, hash(tuple(steps)), done.conclusion is not None)
        entry = Entry(
            instance, start, len(steps) + 8 * len(done.asked) + 2 * equal, tracer.compared
        )
        if done.patch is not None:  # so that it can be mutated
            entry = entry._replace(instance=evolve(instance, witness=done.patch, unlisted=True))
        if not offer.taken:
            self.coverage.count(done, None)
            self._corpus.refused(entry, [*steps, done.obstacle, (len(steps), equal)])
            fitted = None
            with suppress(IllFormed):
                fitted = harness.tested.fitted(instance, self._random) if again else None
            return self._offer(fitted, start, again=False) if fitted else offer
        if (key := hash(instance)) in self._seen:
            return offer._replace(new=False)
        self._seen.add(key)
        result = self._judged(instance, done, start)
        if result is None or result.outcome is Outcome.NO_STATE:
            return offer._replace(taken=False)  # or absurd preconditions would take over
        entry = entry._replace(start=result.run)
        self._corpus.accepted(entry, steps, result, code_only=self._code_bias > 0.5)
        if result.elsewhere and again and self._random.random() < 2 * self._rate(NARROWED):
            self._with_assertions(instance, NARROWED, result.run)
        return offer._replace(start=result.run)

    def _judged(self, instance: Instance, done: Application, start: Run | None) -> Result | None:
        harness, result = self._harness, Result(Outcome.UNCHECKED)
        if not (instance.post or self._completes):  # which cannot be false, and is no evidence
            self.coverage.count(done, result)
            return result
        share = SOLVING if self.coverage.conclusive else 2 * SOLVING
        execution = harness.judged(instance, done, start, harness.thorough <= share * harness.work)
        self.coverage.count(done, execution.result if execution else None)
        if execution and execution.refutes:
            raise Refuted(execution)
        return execution.result if execution else None


def _too_large(instance: Instance) -> bool:
    code = sum(site.path[0] == BLOCK for site in instance.sites)
    long = sum(1 for _ in statements(instance.block)) > STATEMENTS
    return long or code > NODES or instance.size > 3 * NODES


ENOUGH = 100
"""With fewer instances that have true premises, a study is inconclusive."""


@define
class Coverage:
    """The rule was `offered` so many goals, `accepted` some, and of these some had `true` premises.

    Among the goals were all enumerated `blocks` of up to `size` statements. `asked` counts, for
    each side condition and premise, the goals that reached it. It was `decisive` where it refused a
    goal, or was false under a false conclusion; `void` counts where it was false under a true one.
    `refusals` counts the other reasons why the rule did not apply. `unvisited` has the lines of the
    rule that never ran. A study is `cut_short` if its time ran out before its budget of work.
    """

    offered: int = 0
    accepted: int = 0
    true: int = 0
    undecided: int = 0
    size: int | None = None
    blocks: int = 0
    cut_short: bool = False
    asked: Counter[str] = Factory(Counter)
    decisive: Counter[str] = Factory(Counter)
    void: Counter[str] = Factory(Counter)
    refusals: Counter[str] = Factory(Counter)
    unvisited: list[tuple[str, int]] = Factory(list)

    @property
    def conclusive(self) -> bool:
        return self.true >= ENOUGH

    @property
    def obstacle(self) -> tuple[str, int, int] | None:
        """What stopped the greatest share of the goals that reached it, with both numbers."""
        found = [(name, n, self.asked[name]) for name, n in (self.decisive + self.void).items()]
        found += [(reason, n, self.offered) for reason, n in self.refusals.items()]
        return max(found, key=lambda each: each[1] / (each[2] + 1), default=None)

    def count(self, done: Application, result: Result | None) -> None:
        self.offered += 1
        self.asked.update(dict.fromkeys(done.asked, 1))
        if done.conclusion is None:
            (self.refusals if done.refusal else self.decisive)[done.obstacle] += 1
            return
        self.accepted += 1
        if result is None:
            self.undecided += 1
        elif result.outcome in (Outcome.HELD, Outcome.REFUTED):
            self.true += 1
        elif result.outcome is Outcome.BOTH_FALSE:
            self.decisive[result.false_premise] += 1
        elif result.outcome is Outcome.VACUOUS:
            self.void[result.false_premise] += 1
