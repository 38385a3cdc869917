"""Lemmas put to many programs, here, in other processes or on a cluster, with one result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import NamedTuple

from attrs import Factory, define, frozen

from spydersynth import plugins
from spydersynth.calculus.program import Program
from spydersynth.calculus.source import InputError
from spydersynth.lab.case import Case
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.lemma import Lemma
from spydersynth.lab.lemmas import LEMMAS, resolve
from spydersynth.lab.lemmas.rules import label
from spydersynth.lab.reduction import smaller_findings
from spydersynth.lab.trial import Finding, Status, Trial, finding_of, try_lemmas
from spydersynth.parallel import WorkerDied, unordered
from spydersynth.rules.calculus import Calculus
from spydersynth.search.witnesses.unrolling import Start

TIMEOUT = 20.0

_SEEDS = 1_000_003  # sets the cases of one campaign apart from those of the next seed


@define
class Tally:
    """How one lemma fared. `cases` counts them by status, and `subjects` the real instances.

    `findings` has the smallest program for each kind of failure or crash.
    """

    name: str
    subjects: Counter[str]
    cases: Counter[str] = Factory(Counter)
    findings: dict[tuple[Status, str], Finding] = Factory(dict)

    @property
    def non_vacuous(self) -> int:
        return self.cases[Status.HELD] + self.cases[Status.FAILED]

    @property
    def unmet(self) -> list[str]:
        """The subjects that have met no real case."""
        return [subject for subject, count in self.subjects.items() if not count]

    @property
    def passed(self) -> bool:
        return self.non_vacuous > 0 and not (self.findings or self.unmet)


@define
class Report:
    """What a campaign has found. Of its `cases`, some `needed` a patch, and of these some got one.

    `fired` counts the uses of each rule in the derivations. A campaign ends early if it is
    `interrupted`, or on `trouble` with its workers.
    """

    lemmas: list[Tally]
    fired: Counter[str]
    cases: int = 0
    needed: int = 0
    patched: int = 0
    interrupted: bool = False
    trouble: str | None = None

    @property
    def exit_code(self) -> int:
        """0 if every lemma passed, 1 if one failed, 3 if neither, and 130 after an interrupt."""
        if self.interrupted:
            return 130
        if any(tally.cases[Status.FAILED] for tally in self.lemmas):
            return 1
        return 0 if all(tally.passed for tally in self.lemmas) and not self.trouble else 3


class Subject(NamedTuple):
    """The procedure of this number in a given program, with the states to try first."""

    program: Program
    procedure: int
    starts: Sequence[Start] = ()


@frozen
class _Examiner:
    """What a worker needs. Names travel, and each worker loads the plug-ins for itself."""

    calculus: Calculus | str
    lemmas: tuple[Lemma | str, ...]
    seed: int
    timeout: float

    def __call__(self, task: int | Subject) -> tuple[Trial, list[Finding | None]]:
        case = self._case(task)
        trial = try_lemmas(case, [resolve(lemma) for lemma in self.lemmas], self.timeout)
        pairs = zip(self.lemmas, trial.verdicts, strict=True)
        return trial, [
            finding_of(case, *pair) if pair[1].counterexample else None for pair in pairs
        ]

    def _case(self, task: int | Subject) -> Case:
        calculus = plugins.resolve("calculus", self.calculus)
        if isinstance(task, int):
            program = numbered_program(self.seed, task)
            return Case(program, program.procedures[0], calculus, self.seed * _SEEDS + task)
        case = Case(task.program, task.program.procedures[task.procedure], calculus, self.seed)
        return case.starting([*task.starts, *case.starts])


def check_lemmas(
    calculus: Calculus | str = "sound",
    lemmas: Iterable[Lemma | str] = LEMMAS,
    programs: int | Iterable[Program] = 300,
    *,
    seed: int = 0,
    starts: Sequence[Start] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    watch: Callable[[Report], None] = lambda report: None,
) -> Report:
    """Check `lemmas` on so many random programs, or on each procedure of the given ones.

    Given programs are run on `starts` first. One lemma has `timeout` seconds for one case. `watch`
    is called before each case is counted, and before each step of shrinking. An interrupt ends the
    campaign, and the report has what was found until then.
    """
    choices = tuple([lemmas] if isinstance(lemmas, str) else dict.fromkeys(lemmas))
    if not choices:
        raise InputError("error: there is no lemma to check")
    rules: Calculus = plugins.resolve("calculus", calculus)
    report = Report(
        [_tally(choice, rules) for choice in choices],
        Counter(dict.fromkeys(map(label, rules.rules), 0)),
    )
    tasks: Iterable[int | Subject] = (
        range(programs)
        if isinstance(programs, int)
        else [Subject(each, n, starts) for each in programs for n in range(len(each.procedures))]
    )
    examiner = _Examiner(calculus, choices, seed, timeout)
    try:
        with closing(unordered(examiner, tasks, jobs=jobs, scheduler=scheduler)) as results:
            for _, (trial, findings) in results:
                watch(report)
                _count(report, trial, findings)
        for tally in report.lemmas:
            for fault, first in list(tally.findings.items()):
                for smaller in smaller_findings(first, rules, timeout):
                    watch(report)
                    tally.findings[fault] = smaller
    except KeyboardInterrupt:
        report.interrupted = True
    except WorkerDied as died:
        report.trouble = str(died)
    return report


def _tally(choice: Lemma | str, calculus: Calculus) -> Tally:
    lemma = resolve(choice)
    built_in = isinstance(choice, str) and choice.startswith(f"{lemma.name}=")
    subjects = Counter(dict.fromkeys(lemma.subjects(calculus), 0))
    return Tally(str(choice) if built_in else lemma.name, subjects)


def _count(report: Report, trial: Trial, findings: Sequence[Finding | None]) -> None:
    report.cases += 1
    report.needed += trial.needed
    report.patched += trial.patched
    report.fired.update({name: n for name, n in trial.fired.items() if name in report.fired})
    for tally, verdict, finding in zip(report.lemmas, trial.verdicts, findings, strict=True):
        tally.cases[verdict.status] += 1
        tally.subjects.update({s: n for s, n in verdict.subjects.items() if s in tally.subjects})
        if finding:  # the choice does not depend on the order in which they are found
            known = tally.findings.get(finding.fault, finding)
            tally.findings[finding.fault] = min(finding, known, key=_size)
            tally.findings = dict(sorted(tally.findings.items()))


def _size(finding: Finding) -> tuple[int, str, int]:
    return len(finding.text), finding.text, finding.seed
