"""A study from start to end: the search within a budget, the rule's faults, and the shrinking."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from random import Random
from textwrap import indent

from attrs import Factory, define, evolve, frozen

from spydersynth.calculus.solver.undecided import OutOfTime
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.lab.study import wording
from spydersynth.lab.study.application import STRANDED, Examinee
from spydersynth.lab.study.bench import Bench, Instance
from spydersynth.lab.study.completion_rules import CompletionExaminee
from spydersynth.lab.study.coverage import Coverage
from spydersynth.lab.study.hoare_rules import HoareExaminee
from spydersynth.lab.study.refutation import Refutation
from spydersynth.lab.study.search import Found, Search
from spydersynth.lab.study.shrinking import shrinks
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.study.vocabulary import world
from spydersynth.plugins.errors import culprit
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Rule
from spydersynth.system.deadlines import by_deadline

BUDGET = 450_000
"""The units of work that a study gets at an effort of 1."""

SHRINKING = 50_000
"""And those for making a counterexample smaller."""

PATIENCE = 2.4
"""A slow rule or machine gets so many time-outs for each budget, and is then cut short."""

MUTANT = 0.25
"""The share of a budget that goes to the rule without one of its parts."""

STRETCH = 300
"""After so many units the clock is set anew."""

CRASHES = 200
"""A rule that raises exceptions may be unsound too, so a study goes on for so many."""


@frozen
class Fault:
    """The rule has raised an exception, hung or given rubbish, on `specimen`."""

    message: str
    specimen: Specimen


@define
class Findings:
    """What the study of a rule has found so far. `without` has those for each part dropped."""

    label: str = ""
    coverage: Coverage = Factory(Coverage)
    refutation: Refutation | None = None
    fault: Fault | None = None
    without: dict[str, Findings] = Factory(dict)

    @property
    def verdict(self) -> str:
        if self.refutation or self.fault:
            return "failed" if self.refutation else "crashed"
        return "passed" if self.coverage.conclusive else "inconclusive"

    @property
    def need(self) -> str:
        """For a study without some part: what it says of that part."""
        if self.refutation or self.coverage.accepted:
            return "needed" if self.refutation else "none found"
        return "needed to go on" if self.coverage.refusals[STRANDED] else "never decisive"


def label(rule: Rule) -> str:
    """The rule's name, set apart from that of its namesake for the other judgment."""
    return f"Hoare {rule.name}" if isinstance(rule, HoareRule) else rule.name


class Study:
    """The study of `rule`, with `seeds` besides its own specimens.

    One application may take `timeout` seconds. `findings` are up to date whenever it is stopped.
    """

    def __init__(
        self, rule: Rule, calculus: Calculus, seed: int, timeout: float, seeds: Sequence[Specimen]
    ) -> None:
        self._seed, self._timeout, self._seeds = seed, timeout, seeds
        self._suspects = {id(each): ("rule", each.name) for each in calculus.rules}
        self._examinee: Examinee = (
            CompletionExaminee(rule, calculus)
            if isinstance(rule, CompletionRule)
            else HoareExaminee(rule)
        )
        self.findings = Findings(label(rule))

    def run(self, effort: float, enough: float = 1) -> None:
        """Work for `effort` budgets, or for the share that is `enough` if that is conclusive."""
        self._search(self.findings, effort, enough)

    def mutate(self, effort: float) -> None:
        """Look for the counterexample that each side condition and premise prevents."""
        for part in self._examinee.parts:
            self._examinee.dropped = part
            self._search(self.findings.without.setdefault(part, Findings()), MUTANT * effort, 1)

    @deep_recursion()
    def _search(self, findings: Findings, effort: float, enough: float) -> None:
        worlds = [world(), *{id(each.world): each.world for each in self._seeds}.values()]
        bench = Bench(self._examinee, worlds, Random(f"study {self._seed}"))
        search, began = Search(bench, findings.coverage, self._seeds), time.monotonic()

        def more() -> bool:
            budget = BUDGET * effort * (enough if findings.coverage.conclusive else 1)
            late = time.monotonic() - began > self._seconds(BUDGET * effort)
            findings.coverage.cut_short = late and bench.work < budget
            return bench.work < budget and not late

        try:
            self._repeat(search.step, more, bench, findings)
            findings.coverage.unvisited = self._examinee.watch.unvisited()
        except Found as found:
            self._shrink(found.instance, bench, findings)

    def _shrink(self, instance: Instance, bench: Bench, findings: Findings) -> None:
        steps, limit = shrinks(instance, bench), bench.work + SHRINKING
        deadline = time.monotonic() + self._seconds(SHRINKING)

        def step() -> None:
            nonlocal instance
            bench.charge(1)
            instance = next(steps)

        def more() -> bool:
            return bench.work < limit and time.monotonic() < deadline

        try:
            with suppress(StopIteration):
                self._repeat(step, more, bench, findings)
        finally:
            findings.refutation = Refutation.of(instance, self._examinee.dropped)

    def _seconds(self, work: float) -> float:
        return PATIENCE * self._timeout * max(work / BUDGET, 0.25)

    def _repeat(
        self, step: Callable[[], None], more: Callable[[], bool], bench: Bench, findings: Findings
    ) -> None:
        def stretch(end: float) -> None:
            with bench.session():
                while bench.work < end:
                    step()

        crashes = 0
        while more() and crashes < CRASHES:
            deadline = time.monotonic() + self._timeout
            try:
                by_deadline(deadline, partial(stretch, bench.work + STRETCH))
            except OutOfTime as late:
                # Otherwise the machine is slow, and no one application is to blame.
                if bench.since < deadline - self._timeout / 2:
                    hung = TimeoutError(f"no answer within {self._timeout:g} s")
                    if self._blamed(hung.with_traceback(late.__traceback__), bench, findings):
                        return
            except (Exception, SystemExit) as error:
                if not self._blamed(error, bench, findings):
                    raise
                crashes += 1

    def _blamed(self, error: BaseException, bench: Bench, findings: Findings) -> bool:
        """Whether a rule is at fault. The fault on the smallest specimen is kept."""
        specimen, known = bench.current, findings.fault
        if specimen is None or (blame := culprit(error, self._suspects)) is None:
            return False
        if known is None or specimen.size < known.specimen.size:
            completes = isinstance(self._examinee, CompletionExaminee)
            message = f"{blame}\nThe goal was\n{indent(wording.goal(specimen, completes), '  ')}"
            findings.fault = Fault(message, evolve(specimen, witness=None))
        return True
