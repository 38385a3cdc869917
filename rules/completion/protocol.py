"""What a completion rule is, and what it may ask of the search that applies it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias

from attrs import frozen

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import Block
from spydersynth.calculus.terms import Place
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.rule import Condition, Rule


@frozen
class Problem:
    """Find a block without loops that takes any state with `pre` to one with `post`.

    It may write the places in `writable`, the earlier the more willingly, and read whatever
    `visible` mentions. The other facts of `post` speak of ghosts or of whole collections.
    """

    pre: Assertion
    post: Assertion
    writable: tuple[Place, ...]

    @property
    def visible(self) -> Assertion:
        return tuple(fact for fact in self.post if not (fact.quantified or fact.newest))


@frozen
class Oracle:
    """The services that a search lends to its rules."""

    solver: Solver
    synthesize: Callable[[Problem], Block | None]


@frozen
class Option:
    """One way to apply a rule. The lower its `cost`, the sooner it is worth a try.

    A witness that is expensive to find is left to `find`, which runs only if the option is taken.
    """

    witness: Any = None
    label: str = ""
    cost: float = 1
    find: Callable[[], Any] | None = None


class DeadEnd(Exception):
    """Raised by a rule whose application fails, with the reason and perhaps a better option."""

    def __init__(self, reason: str, instead: Option | None = None) -> None:
        super().__init__(reason)
        self.instead = instead


Steps: TypeAlias = Generator[Completion | Condition, Completed, Completed]


class CompletionRule(Rule):
    """A rule that concludes a completion judgment."""

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        """The ways in which the rule applies to `goal`: none if it does not."""
        raise NotImplementedError

    def complete(self, goal: Completion, witness: Any, oracle: Oracle) -> Steps:
        """Yield the side conditions and premises in turn, and return the conclusion's result.

        A premise is answered with its own result, so a later premise can start from what an
        earlier one has reached.
        """
        raise NotImplementedError
