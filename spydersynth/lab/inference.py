"""Whether one inference is sound: if its premises are true, then so is its conclusion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from attrs import frozen

from spydersynth.calculus.language.program import dimensions
from spydersynth.calculus.language.terms import Foreach
from spydersynth.lab.grounding import Sizes
from spydersynth.lab.runs import Run
from spydersynth.lab.states import StateSampler
from spydersynth.lab.validity import Claim, FrameCondition
from spydersynth.rules.hoare.statements import Triple

RUNS = 4
"""From how many random states a judgment is run."""

POINTS = 12
"""From how many points of a refuting run a premise is run, before Z3 is asked."""


@frozen
class Judgment:
    """A triple, an entailment as a triple about `skip`, or with a `frame`, a completion.

    A premise has a `name`. One that a search has `derived` is tested only if the conclusion fails.
    """

    triple: Triple
    name: str = "the premise"
    frame: FrameCondition | None = None
    entailment: bool = False
    derived: bool = False

    def claim(self, sampler: StateSampler, *, premise: bool = False) -> Claim:
        return Claim(self.triple, sampler, premise=premise, frame=self.frame)


_Premises = list[tuple[Judgment, Claim]]


class Outcome(StrEnum):
    NO_STATE = "no state was found for the precondition"
    UNCHECKED = "no run refutes the conclusion, and the premises were not looked at"
    HELD = "the premises are true, and no run refutes the conclusion"
    VACUOUS = "a premise is false, and no run refutes the conclusion"
    BOTH_FALSE = "the conclusion is false, but so is a premise"
    REFUTED = "the premises are true, and the conclusion is false"


class Result(NamedTuple):
    """`run` starts from the precondition. If the conclusion is false on it, `flaw` says how.

    `false_premise` names one, if any. With `elsewhere`, it is false only on other runs than `run`.
    """

    outcome: Outcome
    run: Run | None = None
    flaw: str = ""
    false_premise: str = ""
    elsewhere: bool = False


def judge(
    premises: Sequence[Judgment],
    conclusion: Judgment,
    sampler: StateSampler,
    hint: Run | None = None,
    *,
    thorough: bool = True,
) -> Result:
    """Run the conclusion from `hint`, from random states, and if `thorough`, from a model of Z3's.

    Runs may miss a false premise. So before a false conclusion counts, each premise must be true of
    every state of every small size. Raises `Undecided`.
    """
    claim = conclusion.claim(sampler)
    starts = _starts(claim, sampler, hint, thorough)
    if not starts:
        return Result(Outcome.NO_STATE)
    given = [(each, each.claim(sampler, premise=True)) for each in premises]
    flaws = [(start, flaw) for start in starts if (flaw := claim.flaw(start))]
    if flaws:
        unexplained = (each for each in flaws if not flaws[1:] or not _false_from(given, each[:1]))
        return _check_premises(given, claim, *next(unexplained, flaws[0]))
    dims = dimensions(claim.symbols)
    start = max(starts, key=lambda run: sum(min(run.sizes[dim], 2) for dim in dims))
    unchecked = [each for each in given if not each[0].derived]
    if not thorough:
        return Result(Outcome.UNCHECKED if unchecked else Outcome.HELD, start)
    sizes = [start.sizes, dict.fromkeys(start.sizes, 2)]
    points = _points(claim, start) if unchecked else ()
    if false := _false_from(unchecked, points) or _false_at(unchecked, lambda _: sizes):
        return Result(Outcome.VACUOUS, start, false_premise=false)
    found = claim.without_ghosts().refutation(sampler.random.choice([*sizes, sampler.sizes()]))
    if found and (flaw := claim.flaw(found)):
        return _check_premises(given, claim, found, flaw)
    return Result(Outcome.HELD, start)


def _starts(claim: Claim, sampler: StateSampler, hint: Run | None, solve: bool) -> list[Run]:
    blanks = (Run.blank(sampler.sizes()) for _ in range(RUNS))
    found = [start for run in (hint, *blanks) if run and (start := claim.completed(run))]
    # A random state rarely satisfies a `foreach` over more than one element.
    dims = {fact.index.dim for fact in claim.triple.pre if isinstance(fact, Foreach)}
    if dims and not any(all(start.sizes[dim] > 1 for dim in dims) for start in found):
        sizes = {**sampler.sizes(), **dict.fromkeys(dims, sampler.random.choice((2, 3)))}
        found[:0] = filter(None, [claim.start(sizes)])
    if solve and not found:
        tries = (hint.sizes if hint and not n else sampler.sizes() for n in range(RUNS))
        found += islice(filter(None, map(claim.start, tries)), 1)
    return found


def _check_premises(given: _Premises, conclusion: Claim, start: Run, flaw: str) -> Result:
    """After a false conclusion, look for a false premise, first along the same run."""
    if false := _false_from(given, [start]):
        return Result(Outcome.BOTH_FALSE, start, flaw, false)
    false = (
        _false_from(given, (points := _points(conclusion, start))[1:])
        or _false_at(given, lambda _: _sizes_along(points))
        or _false_at(given, lambda claim: claim.small_sizes(start.sizes))
    )
    return Result(Outcome.BOTH_FALSE if false else Outcome.REFUTED, start, flaw, false or "", True)


def _sizes_along(points: list[Run]) -> list[Sizes]:
    """A premise about the rest of a block may need the size that a table has by then."""
    found = (tuple((dim, run.machine().size(dim)) for dim in run.sizes) for run in points)
    return [dict(each) for each in dict.fromkeys((tuple(points[0].sizes.items()), *found))]


def _points(conclusion: Claim, start: Run) -> list[Run]:
    _, *later = (point for _, point in start.trace(conclusion.triple.block))
    return [start, *later[-POINTS:]]


def _false_from(given: _Premises, points: Iterable[Run]) -> str | None:
    """The name of a premise that is false on the run from one of these points."""
    false = (each for at in points for each, claim in given if claim.flaw(claim.completed(at)))
    return next((each.name for each in false), None)


def _false_at(given: _Premises, sizes: Callable[[Claim], list[Sizes]]) -> str | None:
    """The name of a premise that Z3 finds to be false at some of these sizes."""
    for each, claim in given:
        distinct = {tuple(one[dim] for dim in claim.dims): one for one in sizes(claim)}
        if any(map(claim.refutation, distinct.values())):
            return each.name
    return None
