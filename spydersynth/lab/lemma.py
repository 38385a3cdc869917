"""What a lemma is, and its verdict on one case."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum
from random import Random
from typing import ClassVar, TypeAlias

from attrs import Factory, field, frozen

from spydersynth.calculus.semantics.interpreter import Arguments, State
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.solver.undecided import Undecided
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
    """The rule's name, with a prefix that tells a Hoare rule from a completion rule."""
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
        """The kind of failure. Two findings of one kind are likely to have one cause."""
        return self.verdict.status, self.counterexample.subject


def verdict_on(case: Case, lemma: Lemma, timeout: float) -> Verdict:
    """Check `lemma` on `case`, for at most `timeout` seconds."""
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
