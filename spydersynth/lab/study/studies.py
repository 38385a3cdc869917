"""A study from start to end: the search within a budget, the rule's faults, and the shrinking."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from random import Random
from textwrap import indent
from typing import NamedTuple

from attrs import Factory, define, evolve, frozen

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.solver.undecided import OutOfTime
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.figures.figure import Figure
from spydersynth.lab.lemma import Counterexample, Finding, Status, Verdict, label
from spydersynth.lab.study.completion_rules import CompletionUnderTest
from spydersynth.lab.study.fuzzer import Coverage, Fuzzer, Refuted
from spydersynth.lab.study.harness import RAISES_WITHOUT, Execution, Harness, RuleUnderTest
from spydersynth.lab.study.hoare_rules import HoareUnderTest
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.study.refutation import Refutation, goal, refutation_sheet
from spydersynth.lab.study.seeds import base_program, seeds_in, table_seeds
from spydersynth.lab.study.shrinking import shrunk
from spydersynth.plugins.errors import culprit
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.rule import Rule
from spydersynth.system.deadlines import by_deadline

BUDGET = 450_000
"""The units of work that a study gets at an effort of 1."""

SHRINKING = 50_000
"""And those for making a counterexample smaller."""

TIMEOUTS = 2.4
"""A slow rule or machine gets so many time-outs for each budget, and is then cut short."""

MUTANT = 0.25
"""The share of a budget that goes to the rule without one of its parts."""

BATCH = 300
"""After so many units the clock is set anew."""

CRASHES = 200
"""A rule that raises exceptions may be unsound too, so a study goes on for so many."""


@frozen
class Fault:
    """The rule has raised an exception, hung or given rubbish, on `instance`."""

    message: str
    instance: Instance


@define
class StudyResult:
    """What the study of a rule has found so far. `without` has those for each part dropped."""

    label: str = ""
    coverage: Coverage = Factory(Coverage)
    refutation: Refutation | None = None
    fault: Fault | None = None
    without: dict[str, StudyResult] = Factory(dict)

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
        return "needed to go on" if self.coverage.refusals[RAISES_WITHOUT] else "never decisive"


class Study:
    """The study of `rule`, with `seeds` besides its own instances.

    One application may take `timeout` seconds. `findings` are up to date whenever it is stopped.
    """

    def __init__(
        self, rule: Rule, calculus: Calculus, seed: int, timeout: float, seeds: Sequence[Instance]
    ) -> None:
        self._seed, self._timeout, self._seeds = seed, timeout, seeds
        self._suspects = {id(each): ("rule", each.name) for each in calculus.rules}
        self._tested: RuleUnderTest = (
            CompletionUnderTest(rule, calculus)
            if isinstance(rule, CompletionRule)
            else HoareUnderTest(rule)
        )
        self.findings = StudyResult(label(rule))

    def run(self, effort: float, enough: float = 1) -> None:
        """Work for `effort` budgets, or for the share that is `enough` if that is conclusive."""
        self._search(self.findings, effort, enough)

    def mutate(self, effort: float) -> None:
        """Look for the counterexample that each side condition and premise prevents."""
        for part in self._tested.parts:
            self._tested.dropped = part
            self._search(self.findings.without.setdefault(part, StudyResult()), MUTANT * effort, 1)

    @deep_recursion()
    def _search(self, findings: StudyResult, effort: float, enough: float) -> None:
        bases = [base_program(), *{id(each.base): each.base for each in self._seeds}.values()]
        harness = Harness(self._tested, bases, Random(f"study {self._seed}"))
        search, began = Fuzzer(harness, findings.coverage, self._seeds), time.monotonic()

        def more() -> bool:
            budget = BUDGET * effort * (enough if findings.coverage.conclusive else 1)
            late = time.monotonic() - began > self._seconds(BUDGET * effort)
            findings.coverage.cut_short = late and harness.work < budget
            return harness.work < budget and not late

        try:
            self._repeat(search.step, more, harness, findings)
            findings.coverage.unvisited = self._tested.tracer.unvisited()
        except Refuted as found:
            self._shrink(found.execution, harness, findings)

    def _shrink(self, execution: Execution, harness: Harness, findings: StudyResult) -> None:
        steps, limit = shrunk(execution, harness), harness.work + SHRINKING
        deadline = time.monotonic() + self._seconds(SHRINKING)

        def step() -> None:
            nonlocal execution
            harness.charge(1)
            execution = next(steps)

        def more() -> bool:
            return harness.work < limit and time.monotonic() < deadline

        try:
            with suppress(StopIteration):
                self._repeat(step, more, harness, findings)
        finally:
            findings.refutation = Refutation.of(execution, self._tested.dropped)

    def _seconds(self, work: float) -> float:
        return TIMEOUTS * self._timeout * max(work / BUDGET, 0.25)

    def _repeat(
        self,
        step: Callable[[], None],
        more: Callable[[], bool],
        harness: Harness,
        findings: StudyResult,
    ) -> None:
        def batch(end: float) -> None:
            with harness.session():
                while harness.work < end:
                    step()

        crashes = 0
        while more() and crashes < CRASHES:
            deadline = time.monotonic() + self._timeout
            try:
                by_deadline(deadline, partial(batch, harness.work + BATCH))
            except OutOfTime as late:
                # Otherwise the machine is slow, and no one application is to blame.
                if harness.since < deadline - self._timeout / 2:
                    hung = TimeoutError(f"no answer within {self._timeout:g} s")
                    if self._blamed(hung.with_traceback(late.__traceback__), harness, findings):
                        return
            except (Exception, SystemExit) as error:
                if not self._blamed(error, harness, findings):
                    raise
                crashes += 1

    def _blamed(self, error: BaseException, harness: Harness, findings: StudyResult) -> bool:
        """Whether a rule is at fault. The fault on the smallest instance is kept."""
        instance, known = harness.current, findings.fault
        if instance is None or (blame := culprit(error, self._suspects)) is None:
            return False
        if known is None or instance.size < known.instance.size:
            completes = isinstance(self._tested, CompletionUnderTest)
            message = f"{blame}\nThe goal was\n{indent(goal(instance, completes), '  ')}"
            findings.fault = Fault(message, evolve(instance, witness=None))
        return True


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, in the middle of a study that has come to these findings."""

    def __init__(self, task: StudyTask, findings: StudyResult) -> None:
        self.task, self.findings = task, findings


class StudyTask(NamedTuple):
    """A study, for the `lemma` of this number, of the `rule` at this place in the calculus.

    It also starts from the code of `programs`. `Study` explains the other fields.
    """

    lemma: int
    rule: int
    programs: Sequence[Program]
    effort: float
    enough: float
    mutate: bool

    def run(self, calculus: Calculus, seed: int, timeout: float, tables: bool) -> StudyResult:
        rule = calculus.rules[self.rule]
        seeds = [each for program in self.programs for each in seeds_in(program)]
        seeds += table_seeds() if tables or rule.tabular else []
        study = Study(rule, calculus, seed, timeout, seeds)
        try:
            study.run(self.effort, self.enough)
            if self.mutate and study.findings.verdict == "passed":
                study.mutate(self.effort)
        except KeyboardInterrupt:
            raise Interrupted(self, study.findings) from None
        return study.findings


def findings_in(findings: StudyResult, name: str, seed: int) -> Iterator[Finding]:
    """What is wrong with the rule, which the report calls by this `name`."""
    rule = findings.label
    if findings.refutation:
        yield refutation_finding(findings.refutation, name, rule, seed)
    if fault := findings.fault:
        crash = Counterexample(fault.message, subject=name)
        verdict = Verdict(Status.CRASHED, counterexample=crash)
        yield Finding(
            f"rule-soundness={rule}",
            show_program(fault.instance.program()),
            seed,
            verdict,
            of_rule=True,
        )


def refutation_finding(
    refutation: Refutation, name: str, rule: str, seed: int, without: str | None = None
) -> Finding:
    """`refutation` of that rule, perhaps `without` one of its parts."""
    figure = Figure(refutation_sheet(refutation, rule.removeprefix("Hoare "), without))
    found = Counterexample(str(refutation), refutation.start.state, {}, name, figure)
    verdict = Verdict(Status.FAILED, counterexample=found)
    text = show_program(refutation.instance.program())
    lemma = "mutate" if without else "rule-soundness"
    return Finding(f"{lemma}={rule}", text, seed, verdict, of_rule=True)
