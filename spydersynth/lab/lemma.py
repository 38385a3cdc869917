"""What a lemma is, and what it reports."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from attrs import Factory, field, frozen

from spydersynth.calculus.semantics.interpreter import Arguments, State
from spydersynth.lab.case import Case
from spydersynth.rules.calculus import Calculus

if TYPE_CHECKING:
    from spydersynth.figures.figure import Figure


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
