"""Whether one inference is sound: if its premises are true, then so is its conclusion."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from attrs import frozen

from spydersynth.lab.grounding import Sizes
from spydersynth.lab.holding import Promise
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.running import Run
from spydersynth.lab.validity import Claim
from spydersynth.rules.hoare import Triple

RUNS = 3
"""How many random starts a judgment gets."""

POINTS = 12
"""From how many points of a refuting run a premise is tried, before Z3 is asked."""

FALSE_AFTER = "the postcondition is false"


@frozen
class Judgment:
    """A triple, an entailment as a triple about `skip`, or with a `promise`, a completion.

    A premise has a `name`. One that a search has `derived` is doubted only if the conclusion fails.
    """

    triple: Triple
    name: str = ""
    promise: Promise | None = None
    entailment: bool = False
    derived: bool = False


class Standing(StrEnum):
    EMPTY = "no state was found for the precondition"
    UNTRIED = "no run refutes the conclusion, and the premises were not looked at"
    HELD = "the premises are true, and no run refutes the conclusion"
    VOID = "a premise is false, and no run refutes the conclusion"
    SAVED = "the conclusion is false, but so is a premise"
    REFUTED = "the premises are true, and the conclusion is false"


class Ruling(NamedTuple):
    """`run` starts from the precondition, and has the `flaw` of a false conclusion.

    `excuse` is the name of a false premise.
    """

    standing: Standing
    run: Run | None = None
    flaw: str = ""
    excuse: str = ""


class Tried:
    """A judgment, ready for runs."""

    def __init__(self, judgment: Judgment, proposer: Proposer, *, premise: bool = False) -> None:
        self.judgment = judgment
        beside = judgment.promise.symbols if judgment.promise else frozenset()
        self.claim = Claim(judgment.triple, proposer, premise=premise, beside=beside)

    def flaw(self, start: Run | None) -> str | None:
        """What shows the judgment to be false, on the run from `start`."""
        if start is None:
            return None
        if self.claim.refuted_by(start):
            return FALSE_AFTER
        promise = self.judgment.promise
        return promise.flaw(self.judgment.triple.block, start) if promise else None


def judge(
    premises: Sequence[Judgment],
    conclusion: Judgment,
    proposer: Proposer,
    hint: Run | None = None,
    *,
    thorough: bool = True,
) -> Ruling:
    """Run the conclusion from `hint` and at random, and if `thorough`, from where Z3 says.

    Runs may miss what makes a premise false. So before a false conclusion counts, each premise must
    be true of every state of every small size. Raises `Undecided`.
    """
    tried = Tried(conclusion, proposer)
    starts = list(_starts(tried.claim, proposer, hint, thorough))
    if not starts:
        return Ruling(Standing.EMPTY)
    given = [Tried(each, proposer, premise=True) for each in premises]
    for start in starts:
        if flaw := tried.flaw(start):
            return _accused(given, tried, start, flaw)
    start, doubtful = starts[0], [each for each in given if not each.judgment.derived]
    if not thorough:
        return Ruling(Standing.UNTRIED if doubtful else Standing.HELD, start)
    if false := _false_premise(
        doubtful, tried, start, [start.sizes, dict.fromkeys(start.sizes, 2)]
    ):
        return Ruling(Standing.VOID, start, excuse=false.judgment.name)
    sizes = proposer.random.choice([start.sizes, proposer.sizes()])
    if (found := tried.claim.without_ghosts().refutation(sizes)) and (flaw := tried.flaw(found)):
        return _accused(given, tried, found, flaw)
    return Ruling(Standing.HELD, start)


def _starts(claim: Claim, proposer: Proposer, hint: Run | None, hard: bool) -> Iterator[Run]:
    blanks = (Run.blank(proposer.sizes()) for _ in range(RUNS))
    found = [start for run in (hint, *blanks) if run and (start := claim.adopted(run))]
    yield from found
    if hard and not found:
        tries = (hint.sizes if hint and not n else proposer.sizes() for n in range(RUNS))
        if start := next(filter(None, map(claim.start, tries)), None):
            yield start


def _accused(given: list[Tried], conclusion: Tried, start: Run, flaw: str) -> Ruling:
    if false := _false_premise(given, conclusion, start, [start.sizes], every_size=True):
        return Ruling(Standing.SAVED, start, flaw, false.judgment.name)
    return Ruling(Standing.REFUTED, start, flaw)


def _false_premise(
    given: list[Tried], conclusion: Tried, start: Run, sizes: list[Sizes], every_size: bool = False
) -> Tried | None:
    """The cheapest tests come first. A sound rule's premise mostly fails along the same run."""
    for each in given:
        if each.flaw(each.claim.adopted(start)):
            return each
    points = [point for _, point in start.trace(conclusion.claim.triple.block)] if given else []
    for each in given:
        if any(each.flaw(each.claim.adopted(point)) for point in points[1:][-POINTS:]):
            return each
    for more in (False, True)[: 1 + every_size]:
        for each in given:
            wanted = each.claim.small_sizes(start.sizes) if more else sizes
            distinct = {tuple(one[dim] for dim in each.claim.dims): one for one in wanted}
            if any(map(each.claim.refutation, distinct.values())):
                return each
    return None
