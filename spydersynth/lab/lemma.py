"""What a lemma is, and what it reports."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from random import Random
from typing import ClassVar, TypeAlias

from attrs import Factory, evolve, field, frozen

from spydersynth.calculus.semantics.interpreter import Arguments, State, broken, run
from spydersynth.calculus.solver.undecided import OutOfTime, Undecided
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.figures.figure import Figure
from spydersynth.lab.case import Case
from spydersynth.plugins.errors import culprit, failure
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Rule
from spydersynth.system.deadlines import by_deadline


@frozen
class Held:
    """A real case: the hypotheses were met, and the conclusion was seen to hold.

    `subject` is one of the lemma's `subjects`, if it has any.
    """

    subject: str = ""


@frozen
class Counterexample:
    """The hypotheses were met and the conclusion was false, on a run from `state`.

    A campaign keeps one counterexample for each `subject`, and shrinking does not change it. One
    to a rule comes with a `figure`.
    """

    reason: str
    state: State = Factory(dict)
    arguments: Arguments = Factory(dict)
    subject: str = ""
    figure: Figure | None = field(default=None, eq=False, repr=False)


Evidence: TypeAlias = Iterable[Held | Counterexample]


class Lemma:
    """A claim about all programs. A subclass has a `name` and defines `check`."""

    name: ClassVar[str]

    def check(self, case: Case, random: Random) -> Evidence:
        """One piece of evidence for each instance of the claim that `case` offers.

        No evidence makes the case vacuous, and raising `Undecided` makes it undecided.
        """
        raise NotImplementedError

    def subjects(self, calculus: Calculus) -> Iterable[str]:
        """The parts of the claim, each of which must meet a real case before the lemma passes."""
        return ()


def label(rule: Rule) -> str:
    """The rule's name, set apart from that of its namesake for the other judgment."""
    return f"Hoare {rule.name}" if isinstance(rule, HoareRule) else rule.name


class Status(StrEnum):
    HELD = "held"
    VACUOUS = "vacuous"
    UNDECIDED = "undecided"
    FAILED = "failed"
    CRASHED = "crashed"


@frozen
class Verdict:
    """What one case says of one lemma. If it crashed, the counterexample says how."""

    status: Status
    subjects: Counter[str] = Factory(Counter)
    counterexample: Counterexample | None = None


@frozen
class Trial:
    """The verdicts on one case, and whether it needed a patch, got one, and by which rules."""

    verdicts: Sequence[Verdict]
    needed: bool
    patched: bool
    fired: Counter[str]


@frozen
class Finding:
    """A program of one procedure on which `lemma` fails, or crashes, in a case with this `seed`.

    If `from_state`, it does so from the counterexample's state, which is a valid one. A
    finding `of_rule` comes from the study of a rule, and its program has the instance's code.
    """

    lemma: Lemma | str
    text: str
    seed: int
    verdict: Verdict
    from_state: bool = False
    of_rule: bool = False

    @property
    def counterexample(self) -> Counterexample:
        assert self.verdict.counterexample is not None
        return self.verdict.counterexample

    @property
    def fault(self) -> tuple[Status, str]:
        """What two findings of one lemma share if they are likely to have one cause."""
        return self.verdict.status, self.counterexample.subject


@deep_recursion()
def try_lemmas(case: Case, chosen: Sequence[Lemma], timeout: float) -> Trial:
    """Each lemma has `timeout` seconds."""
    verdicts = [verdict_on(case, lemma, timeout) for lemma in chosen]
    needed = any(broken(case.program, run(case.procedure, *start)) for start in case.starts)
    patched, fired = False, Counter[str]()
    # A lemma that needed the search has reported whatever goes wrong in it.
    with suppress(Exception, OutOfTime):
        derivation = by_deadline(time.monotonic() + timeout, case.completion)
        if derivation and case.proof:
            patched = needed and case.patched() != case.procedure
            fired.update(label(step.rule) for step in (*derivation.walk(), *case.proof.walk()))
    return Trial(verdicts, needed, patched, fired)


def verdict_on(case: Case, lemma: Lemma, timeout: float) -> Verdict:
    subjects = Counter[str]()

    def verdict() -> Verdict:
        for evidence in lemma.check(case, Random(f"{lemma.name} of {case.seed}")):
            if isinstance(evidence, Counterexample):
                return Verdict(Status.FAILED, subjects, evidence)
            if not isinstance(evidence, Held):
                raise TypeError(f"it yields {evidence!r}, not a Held or a Counterexample")
            subjects[evidence.subject] += 1
        return Verdict(Status.HELD if subjects else Status.VACUOUS, subjects)

    try:
        return by_deadline(time.monotonic() + timeout, verdict)
    except (Undecided, OutOfTime):
        return Verdict(Status.UNDECIDED)
    except (Exception, SystemExit) as error:
        suspects = {id(rule): ("rule", rule.name) for rule in case.calculus.rules}
        blame = culprit(error, suspects) or failure("lemma", lemma.name, error)
        return Verdict(Status.CRASHED, subjects, Counterexample(str(blame).removeprefix("error: ")))


def finding_of(case: Case, lemma: Lemma | str, verdict: Verdict) -> Finding:
    """The finding that a failed or crashed `verdict` on `case` is."""
    found = verdict.counterexample
    alone = evolve(case.program, procedures=(case.procedure,))
    from_state = found is not None and (found.state, found.arguments) in case.starts
    return Finding(lemma, show_program(alone), case.seed, verdict, from_state)
