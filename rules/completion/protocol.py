"""What a completion rule is, and what it may ask of the search that applies it."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from typing import ClassVar, Protocol, TypeAlias

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.statements import Block, For
from spydersynth.calculus.language.terms import Place
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.hoare.loops import LoopInvariant
from spydersynth.rules.hoare.statements import Proof
from spydersynth.rules.rule import Condition, Option, Rule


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


class Oracle(Protocol):
    """The services that a search lends to its rules. Nothing that it says is trusted."""

    @property
    def solver(self) -> Solver: ...

    @property
    def synthesize(self) -> Callable[[Problem], Block | None]: ...

    def suggest(self, rule: str, goal: Completion) -> Iterable[Option]:
        """The witnesses that are worth a try for the paper's `rule`, which applies to `goal`."""

    def forget(self, proof: Proof, goal: Completion) -> Proof:
        """`proof`, of the first step of `goal`, without facts that would only slow the rest."""


class Guess(Protocol):
    """The witness of For-Specialize: an `invariant` under which to complete a loop's body.

    The body must restore `required`, and `hopes` is the rest of what it should end in. `start` is
    what is known before the loop, with the ghosts that the invariant needs.
    """

    invariant: LoopInvariant
    start: Assertion
    required: Assertion
    hopes: Assertion

    def confirmed(self, loop: For, reached: Assertion) -> LoopInvariant:
        """What is borne out by the completed `loop`, whose body ends in `reached`."""


Steps: TypeAlias = Generator[Completion | Condition, Completed, Completed]


class CompletionRule(Rule):
    """A rule that concludes a completion judgment. A premise is answered with a `Completed`."""

    judgment = Completion
    result_type = Completed
    keeps_patches: ClassVar[bool] = False
    """Whether its result has all that its premises' results have added. Bounds rely on it."""
    retries: ClassVar[bool] = False
    """Whether the result of its first premise may make it offer another option `instead`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "complete" in vars(cls) and "keeps_patches" not in vars(cls):
            cls.keeps_patches = False  # what was true of another `complete` is not inherited
