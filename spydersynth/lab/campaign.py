"""A campaign: lemmas checked on many programs, in this process, in several or on a cluster."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import groupby, islice
from random import Random
from typing import NamedTuple, TypeAlias

from attrs import evolve, frozen

from spydersynth.api.job import vet_forms
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import Scalar
from spydersynth.calculus.semantics.interpreter import broken, run
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.case import Case
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.grounding import values_of
from spydersynth.lab.lemma import Finding, Lemma, Status, label, verdict_on
from spydersynth.lab.lemmas import LEMMAS, resolve
from spydersynth.lab.lemmas.rules import Mutate, RuleSoundness
from spydersynth.lab.report import Report, Tally
from spydersynth.lab.shrinking import shrinks, smaller_programs
from spydersynth.lab.states import valid_states
from spydersynth.lab.study.studies import Interrupted, StudyResult, StudyTask
from spydersynth.plugins import loading
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.sound import SOUND
from spydersynth.search.counterexamples.trials import Start
from spydersynth.system.deadlines import by_deadline
from spydersynth.system.parallel import unordered
from spydersynth.system.worker import WorkerDied

TIMEOUT = 20.0

PROGRAMS = 300

BEFORE_MUTANTS = 0.2
"""The share of a budget that suffices for a rule whose mutants are studied next."""

SHRINKING = 150
"""How many smaller programs are tried for one finding."""

STATES_PER_PROGRAM = 30
"""How many extra states a smaller program is tried on."""

FINAL_STATES = 300
"""How many states are sampled in order to find a small one."""

_SEEDS = 1_000_003  # sets the cases of one campaign apart from those of the next seed


class _Given(NamedTuple):
    """A procedure of the user's, with the states to try first."""

    program: Program
    procedure: Procedure
    starts: Sequence[Start]


class _Trial(NamedTuple):
    """What each lemma says of one case; whether that needed a patch, got one, and by what rules."""

    findings: Sequence[Finding]
    needed: bool
    patched: bool
    fired: Counter[str]


_Task: TypeAlias = int | _Given | StudyTask


@frozen
class _Worker:
    """Runs one task. Plug-ins are sent by name, and each worker loads them for itself."""

    calculus: Calculus | str
    lemmas: tuple[Lemma | str, ...]
    seed: int
    timeout: float
    tables: bool

    def __call__(self, task: _Task) -> _Trial | StudyResult:
        calculus = loading.resolve("calculus", self.calculus)
        if isinstance(task, StudyTask):
            return task.run(calculus, self.seed, self.timeout, self.tables)
        if isinstance(task, int):
            program = numbered_program(self.seed, task, self.tables)
            seed = self.seed * _SEEDS + task
            return self._trial(Case(program, program.procedures[0], calculus, seed))
        case = Case(task.program, task.procedure, calculus, self.seed)
        return self._trial(case.starting([*task.starts, *case.starts]))

    @deep_recursion()
    def _trial(self, case: Case) -> _Trial:
        text, findings = show_program(evolve(case.program, procedures=(case.procedure,))), []
        for lemma in self.lemmas:
            found = (verdict := verdict_on(case, resolve(lemma), self.timeout)).counterexample
            from_state = found is not None and (found.state, found.arguments) in case.starts
            findings.append(Finding(lemma, text, case.seed, verdict, from_state))
        needed = any(broken(case.program, run(case.procedure, *start)) for start in case.starts)
        patched, fired = False, Counter[str]()
        # A lemma that needed the search has reported whatever goes wrong in it.
        with suppress(Exception, OutOfTime):
            derivation = by_deadline(time.monotonic() + self.timeout, case.completion)
            if derivation and case.proof:
                patched = needed and case.patched() != case.procedure
                fired.update(label(step.rule) for step in (*derivation.walk(), *case.proof.walk()))
        return _Trial(findings, needed, patched, fired)


def check_lemmas(
    calculus: Calculus | str = "sound",
    lemmas: Iterable[Lemma | str] = LEMMAS,
    programs: int | Iterable[Program] | None = None,
    *,
    seed: int = 0,
    starts: Sequence[Start] = (),
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    effort: float = 1,
    tables: bool = False,
    watch: Callable[[Report], None] = lambda report: None,
) -> Report:
    """Check `lemmas` on so many random programs, or on each procedure of the given ones.

    Given programs are run on `starts` first. One lemma has `timeout` seconds for one case, and so
    has a rule for one goal. `effort` scales the study of each rule. `watch` is called before each
    case or study is counted, and before each step of shrinking. An interrupt ends the campaign, and
    the report has what was found until then. With `tables`, the random programs and the instances
    of every rule have aggregates, cells and rows.
    """
    choices = tuple([lemmas] if isinstance(lemmas, str) else dict.fromkeys(lemmas))
    if not choices:
        raise InputError("error: there is no lemma to check")
    if not 0 < effort < math.inf:
        raise InputError(f"error: the effort is a number above 0, not {effort}")
    rules: Calculus = loading.resolve("calculus", calculus)
    if tables and not rules.tables:
        raise InputError(f"error: the calculus {rules.name} has only the paper's forms")
    tasks = _tasks(choices, rules, programs, starts, effort)
    report = Report(
        [_tally(choice, rules) for choice in choices],
        Counter(dict.fromkeys(map(label, rules.rules), 0)),
        tasks=len(tasks),
        calculus=calculus if isinstance(calculus, str) else rules.name,
        seed=seed,
    )
    worker = _Worker(calculus, choices, seed, timeout, tables)
    try:
        with closing(unordered(worker, tasks, jobs=jobs, scheduler=scheduler)) as results:
            for task, result in results:
                watch(report)
                if isinstance(result, StudyResult):
                    assert isinstance(task, StudyTask)
                    _count_study(report, task, result, rules, seed)
                else:
                    _count(report, result)
        for tally in report.lemmas:
            for fault, first in list(tally.findings.items()):
                for smaller, _ in groupby(() if first.of_rule else _shrunk(first, rules, timeout)):
                    watch(report)
                    tally.findings[fault] = smaller
    except KeyboardInterrupt as interrupt:
        report.interrupted = True
        if isinstance(interrupt, Interrupted):
            _count_study(report, interrupt.task, interrupt.result, rules, seed)
    except WorkerDied as died:
        report.trouble = str(died)
    return report


def _tasks(
    choices: Sequence[Lemma | str],
    calculus: Calculus,
    programs: int | Iterable[Program] | None,
    starts: Sequence[Start],
    effort: float,
) -> list[_Task]:
    """Each of the user's rules gets a whole budget, and comes first. Built-in ones share one."""
    lemmas = [resolve(choice) for choice in choices]
    if programs is None:
        programs = 0 if all(isinstance(each, RuleSoundness) for each in lemmas) else PROGRAMS
    given = [] if isinstance(programs, int) else list(programs)
    for program in given:
        vet_forms(program, calculus)
    ours, studies = {type(rule) for rule in SOUND.rules}, list[StudyTask]()
    for number, lemma in enumerate(lemmas):
        places = lemma.rules(calculus) if isinstance(lemma, RuleSoundness) else []
        for place in places:
            shared = 1 / len(places) if type(calculus.rules[place]) in ours else 1
            mutate = isinstance(lemma, Mutate)
            enough = BEFORE_MUTANTS if mutate else shared
            studies.append(StudyTask(number, place, given, effort, enough, mutate))
    cases = [_Given(each, procedure, starts) for each in given for procedure in each.procedures]
    studies.sort(key=lambda each: -each.enough)
    return [*studies, *(range(programs) if isinstance(programs, int) else cases)]


def _count_study(
    report: Report, task: StudyTask, study: StudyResult, calculus: Calculus, seed: int
) -> None:
    tally = report.lemmas[task.lemma]
    # Of two rules with one name, the later in the calculus gets a number.
    labels = list(map(label, calculus.rules))
    counts = [labels[: at + 1].count(each) for at, each in enumerate(labels)]
    names = [each + f" ({n})" * (n > 1) for each, n in zip(labels, counts, strict=True)]
    name = names[task.rule]
    studies = {**tally.studies, name: study}
    tally.studies = {each: studies[each] for each in names if each in studies}
    tally.subjects[study.label] += study.coverage.true
    tally.cases[Status.HELD] += study.coverage.true - bool(study.refutation)
    tally.cases[Status.UNDECIDED] += study.coverage.undecided
    for finding in study.findings(name, seed):
        tally.cases[finding.verdict.status] += 1
        tally.keep(finding)


def _tally(choice: Lemma | str, calculus: Calculus) -> Tally:
    lemma = resolve(choice)
    built_in = isinstance(choice, str) and choice.startswith(f"{lemma.name}=")
    subjects = Counter(dict.fromkeys(lemma.subjects(calculus), 0))
    return Tally(str(choice) if built_in else lemma.name, subjects)


def _count(report: Report, trial: _Trial) -> None:
    report.cases += 1
    report.needed += trial.needed
    report.patched += trial.patched
    report.fired.update({name: n for name, n in trial.fired.items() if name in report.fired})
    for tally, finding in zip(report.lemmas, trial.findings, strict=True):
        verdict = finding.verdict
        tally.cases[verdict.status] += 1
        tally.subjects.update({s: n for s, n in verdict.subjects.items() if s in tally.subjects})
        if verdict.counterexample:
            tally.keep(finding)


def _shrunk(first: Finding, calculus: Calculus, timeout: float) -> Iterator[Finding]:
    """Ever smaller findings of the same fault: smaller programs, and then a smaller state."""
    lemma, tried = resolve(first.lemma), set[str]()

    @deep_recursion()
    def finding_on(case: Case) -> Finding | None:
        verdict = verdict_on(case, lemma, timeout)
        found = evolve(first, text=case.program.source.text, verdict=verdict)
        return found if verdict.counterexample and found.fault == first.fault else None

    def case_of(program: Program, states: int) -> Case:
        case = Case(program, program.procedures[0], calculus, first.seed)
        if not first.from_state:
            return case
        more = valid_states(program, case.procedure, Random(first.seed), states)
        return case.starting(sorted([*case.starts, *more], key=_magnitude))

    def attempts(best: Finding) -> Iterator[Finding | None]:
        for program in smaller_programs(parse(best.text), tried):
            yield finding_on(case_of(program, STATES_PER_PROGRAM))

    best = first
    for best in islice(shrinks(first, attempts), SHRINKING):
        yield best
    if first.from_state:
        case = case_of(parse(best.text), FINAL_STATES)
        yield next(filter(None, (finding_on(case.starting([s])) for s in case.starts)), best)


def _magnitude(start: Start) -> tuple[int, Scalar]:
    """Few cells and small numbers are easy to read."""
    values = values_of({**start.state, **start.arguments}).values()
    return len(values), sum(max(value, -value) + value.denominator for value in values)
