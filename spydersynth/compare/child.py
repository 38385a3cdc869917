"""What one trial does. It is run in a process of its own, by `isolation.py`."""

from __future__ import annotations

import builtins
import time
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from spydersynth.api.functions import synthesize
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.syntax.reader import parse
from spydersynth.compare.runs import CHECKED, Run
from spydersynth.compare.trials import KINDS, Trial
from spydersynth.results.outcomes import Outcome, Result, Verdict

_WORST_FIRST = (Verdict.REJECTED, Verdict.UNDECIDED, Verdict.IMPOSSIBLE, Verdict.PATCHED)


class _Stopwatch:
    """Stands still during imports, which some synthesizers put off until they need them."""

    def __init__(self) -> None:
        self._plain, self._importing = builtins.__import__, False
        builtins.__import__ = self._import
        self._start = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    def _import(self, *arguments: Any, **options: Any) -> Any:
        if self._importing:
            return self._plain(*arguments, **options)
        self._importing, before = True, time.perf_counter()
        try:
            return self._plain(*arguments, **options)
        finally:
            self._importing = False
            self._start += time.perf_counter() - before


def perform(trial: Trial, next_stage: Callable[[], None]) -> Run:
    """The run of `trial`.

    It calls `next_stage` twice: before it loads the plug-ins, and before it searches. Each of
    those stages has a time-out of its own.
    """
    try:
        return _run(trial, next_stage)
    except InputError as error:
        return trial.ended("error", detail=str(error))
    except Exception as error:
        return trial.ended("crashed", detail=f"{type(error).__name__}: {error}")


def _run(trial: Trial, next_stage: Callable[[], None]) -> Run:
    subject = trial.subject
    program = parse(subject) if isinstance(subject, Source) else subject.choice
    next_stage()
    chosen = {kind: getattr(trial, kind).load(kind) for kind in KINDS}
    objective = each.load("objective") if (each := trial.settings.objective) else None
    next_stage()
    if not isinstance(subject, Source):
        return trial.derive(program, objective=objective, **chosen)
    watch = _Stopwatch()
    result = synthesize(
        program,
        strategy=chosen["strategy"],
        synthesizer=chosen["synthesizer"],
        guesser=chosen["guesser"],
        calculus=chosen["calculus"],
        frame=trial.settings.frame,
        max_steps=trial.settings.max_steps,
        seed=trial.seed,
        minimize=objective,
        # Otherwise the parent keeps the time, so that one procedure may use all of it.
        timeout=None if objective is None else trial.settings.timeout,
    )
    return _measured(trial, result, round(watch.seconds, 6))


def _measured(trial: Trial, result: Result, seconds: float) -> Run:
    outcomes = result.outcomes
    verdicts = {each.verdict for each in outcomes}
    otherwise = "correct" if result.ok else "vacuous"
    outcome = next((verdict.value for verdict in _WORST_FIRST if verdict in verdicts), otherwise)
    if outcome in CHECKED and trial.settings.objective and not all(o.progress for o in outcomes):
        return trial.ended("timeout", seconds=seconds, detail="the objective gave no cost in time")
    figures: dict[str, Any] = {
        name: sum(getattr(each.statistics, name) for each in outcomes)
        for name in ("goals", "steps", "strategy_steps", "backtracks", "solver_calls")
    }
    if outcome in CHECKED:
        figures["places"] = sum(each.places for each in outcomes)
        figures["assignments"] = sum(each.assignments for each in outcomes)
    if outcome in CHECKED and trial.settings.objective:
        figures["cost"] = sum(each.cost or 0 for each in outcomes)
        figures["optimal"] = all(each.optimal for each in outcomes)
        figures["progress"] = _progress(outcomes)
    notes = [*result.diagnostics, *(note for each in outcomes for note in each.diagnostics)]
    detail = next((note.message for note in notes if note.severity == "error"), "")
    return trial.ended(outcome, seconds=seconds, detail=detail, **figures)


def _progress(outcomes: Sequence[Outcome]) -> list[tuple[float, float]]:
    """For the whole program: every procedure gets a first patch, and then each is improved."""
    firsts = [each.progress[0] for each in outcomes]
    found = [(sum(seconds for seconds, _ in firsts), sum(cost for _, cost in firsts))]
    begun = found[0][0]
    for outcome, (first, _) in zip(outcomes, firsts, strict=True):
        for (_, before), (seconds, cost) in pairwise(outcome.progress):
            found.append((begun + seconds - first, found[-1][1] - before + cost))
        begun += outcome.statistics.seconds - first
    return [(round(seconds, 4), round(cost, 9)) for seconds, cost in found]
