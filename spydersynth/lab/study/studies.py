"""A study from start to end: fuzzing within a budget, the rule's crashes, and shrinking."""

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
from spydersynth.calculus.solver.entailment import OutOfTime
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
"""The units of work for shrinking a counterexample."""

TIMEOUTS = 2.4
"""A study is cut short after so many times the time-out, for each budget."""

MUTANT = 0.25
"""The share of a budget that goes to the rule without one of its parts."""

BATCH = 300
"""After so many units of work the time-out starts again."""

CRASHES = 200
"""A rule that raises exceptions may be unsound too, so a study goes on for so many."""


@frozen
class Fault:
    """The rule has raised an exception, hung or given bad output, on `instance`."""

    message: str
    instance: Instance


@define
class StudyResult:
    """What the study of a rule has found so far. `without` has the result for each mutant."""

    label: str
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
        """For a mutant: whether the dropped side condition or premise is needed."""
        if self.refutation or self.coverage.accepted:
            return "needed" if self.refutation else "none found"
        return "needed to go on" if self.coverage.refusals[RAISES_WITHOUT] else "never decisive"

    def findings(self, name: str, seed: int, without: str | None = None) -> Iterator[Finding]:
        """What is wrong with the rule, which the report calls `name`, perhaps `without` a part."""
        lemma = f"{'mutate' if without else 'rule-soundness'}={self.label}"

        def finding(instance: Instance, status: Status, found: Counterexample) -> Finding:
            verdict = Verdict(status, counterexample=found)
            return Finding(lemma, show_program(instance.program()), seed, verdict, of_rule=True)

        if refuted := self.refutation:
            figure = Figure(refutation_sheet(refuted, self.label.removeprefix("Hoare "), without))
            found = Counterexample(str(refuted), refuted.start.state, {}, name, figure)
            yield finding(refuted.instance, Status.FAILED, found)
        if self.fault:
            crash = Counterexample(self.fault.message, subject=name)
            yield finding(self.fault.instance, Status.CRASHED, crash)


class Study:
    """One fuzzing run on a rule, or on a rule without one of its parts, and the shrinking after it.

    The fuzzer also starts from `seeds`. One application of the rule may take `timeout` seconds.
    `result` is up to date whenever the study is stopped.
    """

    def __init__(
        self, tested: RuleUnderTest, seed: int, timeout: float, seeds: Sequence[Instance] = ()
    ) -> None:
        bases = [base_program(), *{id(each.base): each.base for each in seeds}.values()]
        self._harness = Harness(tested, bases, Random(f"study {seed}"))
        self._tested, self._timeout, self._seeds = tested, timeout, seeds
        self.result = StudyResult(label(tested.rule))

    @deep_recursion()
    def run(self, effort: float, enough: float = 1) -> StudyResult:
        """Work for `effort` budgets, or for the share that is `enough` if that is conclusive."""
        harness, coverage = self._harness, self.result.coverage
        deadline = self._deadline(BUDGET * effort)

        def more() -> bool:
            left = harness.work < BUDGET * effort * (enough if coverage.conclusive else 1)
            coverage.cut_short = left and time.monotonic() > deadline
            return left and not coverage.cut_short

        try:
            self._repeat(Fuzzer(harness, coverage, self._seeds).step, more)
            coverage.unvisited = self._tested.tracer.unvisited()
        except Refuted as found:
            self._shrink(found.execution)
        return self.result

    def _shrink(self, execution: Execution) -> None:
        harness, deadline = self._harness, self._deadline(SHRINKING)
        steps, limit = shrunk(execution, harness), harness.work + SHRINKING

        def step() -> None:
            nonlocal execution
            harness.charge(1)
            execution = next(steps)

        try:
            with suppress(StopIteration):
                self._repeat(step, lambda: harness.work < limit and time.monotonic() < deadline)
        finally:
            self.result.refutation = Refutation.of(execution, self._tested.dropped)

    def _deadline(self, work: float) -> float:
        return time.monotonic() + TIMEOUTS * self._timeout * max(work / BUDGET, 0.25)

    def _repeat(self, step: Callable[[], None], more: Callable[[], bool]) -> None:
        """Take steps while there is `more` to do, and record the rule's crashes."""
        harness, crashes = self._harness, 0

        def batch(end: float) -> None:
            with harness.session():
                while harness.work < end:
                    step()

        while more() and crashes < CRASHES:
            deadline = time.monotonic() + self._timeout
            try:
                by_deadline(deadline, partial(batch, harness.work + BATCH))
            except OutOfTime as late:
                # Otherwise the machine is slow, and no one application is to blame.
                if harness.since < deadline - self._timeout / 2:
                    hung = TimeoutError(f"no answer within {self._timeout:g} s")
                    if self._blamed(hung.with_traceback(late.__traceback__)):
                        return
            except (Exception, SystemExit) as error:
                if not self._blamed(error):
                    raise
                crashes += 1

    def _blamed(self, error: BaseException) -> bool:
        """Whether a rule is at fault. The crash on the smallest instance is kept."""
        instance, known = self._harness.current, self.result.fault
        suspects = {id(each): ("rule", each.name) for each in self._tested.calculus.rules}
        if instance is None or (blame := culprit(error, suspects)) is None:
            return False
        if known is None or instance.size < known.instance.size:
            shown = goal(instance, isinstance(self._tested, CompletionUnderTest))
            message = f"{blame}\nThe goal was\n{indent(shown, '  ')}"
            self.result.fault = Fault(message, evolve(instance, witness=None))
        return True


def under_test(rule: Rule, calculus: Calculus) -> RuleUnderTest:
    kind = CompletionUnderTest if isinstance(rule, CompletionRule) else HoareUnderTest
    return kind(rule, calculus)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in the middle of a study, with its result so far."""

    def __init__(self, task: StudyTask, result: StudyResult) -> None:
        self.task, self.result = task, result


class StudyTask(NamedTuple):
    """A study, for the `lemma` of this number, of the `rule` at this position in the calculus.

    The code of `programs` gives extra seeds. With `mutate`, a rule that passes is studied again
    without each side condition and premise, to find the counterexample that this prevents.
    """

    lemma: int
    rule: int
    programs: Sequence[Program]
    effort: float
    enough: float
    mutate: bool

    def run(self, calculus: Calculus, seed: int, timeout: float, tables: bool) -> StudyResult:
        tested = under_test(calculus.rules[self.rule], calculus)
        seeds = [each for program in self.programs for each in seeds_in(program)]
        seeds += table_seeds() if tables or tested.rule.tabular else []
        study = Study(tested, seed, timeout, seeds)
        try:
            if study.run(self.effort, self.enough).verdict == "passed" and self.mutate:
                for part in tested.parts:
                    tested.dropped, mutant = part, Study(tested, seed, timeout, seeds)
                    study.result.without[part] = mutant.result
                    mutant.run(MUTANT * self.effort)
        except KeyboardInterrupt:
            raise Interrupted(self, study.result) from None
        return study.result
