"""One specimen put to the rule and judged, with an account of the work that this takes."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Ruling, Standing, judge
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.running import Run
from spydersynth.lab.states import dimensions
from spydersynth.lab.study.application import Application, Examinee
from spydersynth.lab.study.sharpening import Sharpener, starts_of
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.study.vocabulary import Vocabulary
from spydersynth.lab.validity import Claim

# Work is counted, so that a study goes alike on every machine. A unit is about 0.1 ms.
SCREENING, APPLYING, RUNNING, SOLVING, GIVING_UP = 0.4, 3, 5, 6, 1000

SIZES = (2, 3, 0, 1, 2, 3)
"""At which a block is compared with those of the premises, beside two random ones."""


class Instance(NamedTuple):
    """A specimen that the rule accepts, and what its runs have shown."""

    specimen: Specimen
    application: Application
    ruling: Ruling

    @property
    def refutes(self) -> bool:
        return self.ruling.standing is Standing.REFUTED


class Bench:
    """`current` is the specimen that the rule was last given, and `since` says when.

    Of the `work`, so much has gone into being `thorough`.
    """

    def __init__(self, examinee: Examinee, worlds: list[Program], random: Random) -> None:
        self.examinee, self.random = examinee, random
        self._numbers: list[int] = []
        dims = dimensions(symbol for world in worlds for symbol in world.data)
        self.proposer = Proposer(random, dims, self._numbers)
        self.current: Specimen | None = None
        self.since, self.undecided, self.thorough = time.monotonic(), 0, 0
        self._work, self._before = 0.0, examinee.work

    @property
    def work(self) -> float:
        return self._work + self.solving + self.examinee.work - self._before

    @property
    def solving(self) -> int:
        """The part of the work that has gone into judging with Z3."""
        proposer = self.proposer
        return SOLVING * proposer.solver.calls + proposer.asked + GIVING_UP * self.undecided

    def charge(self, work: float) -> None:
        self._work += work

    @contextmanager
    def session(self) -> Iterator[None]:
        """For a stretch of work, in which the numbers in the rule's code are known."""
        self._numbers[:] = self.examinee.watch.numbers()
        with self.proposer.solver.hurried():
            yield

    def words(self, specimen: Specimen) -> Vocabulary:
        return Vocabulary(self.random, specimen.world.data, specimen.symbols, self._numbers)

    def witnessed(self, specimen: Specimen) -> Specimen:
        self.current, self.since = specimen, time.monotonic()
        self.examinee.watch.reset()
        self.current = self.examinee.witnessed(specimen, self.random)
        return self.current

    def apply(self, specimen: Specimen) -> Application:
        if specimen is not self.current:  # or what `witnesses` did with it counts too
            self.examinee.watch.reset()
        self.current, self.since = specimen, time.monotonic()
        done = self.examinee.apply(specimen)
        self._work += APPLYING + len(self.examinee.watch.passed) // 150
        return done

    def screened(self, specimen: Specimen) -> Application:
        """As `apply`, with a witness, but much sooner: it does not watch the rule."""
        watch = self.examinee.watch
        watch.on = False
        try:
            self._work += SCREENING
            return self.examinee.apply(self.witnessed(specimen))
        finally:
            watch.on = True

    def judged(
        self, specimen: Specimen, done: Application, hint: Run | None, thorough: bool
    ) -> Instance | None:
        """None if the rule has refused it, or if the solver cannot tell."""
        if done.conclusion is None:
            return None
        self._work += RUNNING + specimen.size // 6
        before = self.solving
        try:
            ruling = judge(done.premises, done.conclusion, self.proposer, hint, thorough=thorough)
        except Undecided:
            self.undecided += 1
            return None
        finally:
            self.thorough += (self.solving - before) * thorough
        return Instance(specimen, done, ruling)

    def unexplained(self, specimen: Specimen, done: Application) -> Run | None:
        """A start from which no premise fails, and none ends as the block does.

        The specimen has no assertions, so those of the premises are the rule's own.
        """
        starts = starts_of(specimen, (), self.proposer)
        premises = [Claim(each.triple, self.proposer, premise=True) for each in done.premises]

        def explains(premise: Claim, start: Run, end: Run) -> bool:
            if (own := premise.adopted(start)) is None:
                return False
            if premise.triple.post:
                return premise.refuted_by(own)
            return end.state.items() <= own.after(premise.triple.block).state.items()

        alike = [dict.fromkeys(self.proposer.dims, size) for size in SIZES]
        for sizes in (*alike, self.proposer.sizes(), self.proposer.sizes(large=0.6)):
            self._work += 1 + specimen.size / 12
            if start := starts.adopted(Run.blank(sizes)):
                end = start.after(specimen.block)
                if not any(explains(each, start, end) for each in premises):
                    return start
        return None

    def sharpener(self, specimen: Specimen, near: Run | None = None) -> Sharpener | None:
        """For a run of the specimen's block: at random, or from `near`. Raises `Undecided`."""
        self._work += RUNNING
        near = near or Run.blank(self.proposer.sizes())
        if (start := starts_of(specimen, specimen.world.data, self.proposer).adopted(near)) is None:
            return None

        def apply(other: Specimen) -> Application:
            return self.apply(self.witnessed(other))

        return Sharpener(specimen, start, self.words(specimen), self.proposer, apply)
