"""A comparison, from its plan to its runs."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

from spydersynth.api.job import load
from spydersynth.calculus.language.source import InputError
from spydersynth.compare.comparison import Comparison
from spydersynth.compare.isolation import isolated
from spydersynth.compare.ledger import Ledger
from spydersynth.compare.runs import Run
from spydersynth.compare.trials import Field, Settings, contestant, plan
from spydersynth.plugins import loading
from spydersynth.plugins.errors import PluginError
from spydersynth.rules.hoare.frame import Frame
from spydersynth.system.deadlines import TIMEOUT, deadline_in
from spydersynth.system.parallel import unordered


def compare(
    programs: Iterable[str | os.PathLike[str]],
    *,
    strategies: Field = ("dfs",),
    synthesizers: Field = ("auto",),
    guessers: Field = ("inference",),
    calculi: Field = ("sound",),
    minimize: object = None,
    repeats: int = 1,
    seed: int = 0,
    timeout: float = TIMEOUT,
    frame: Frame = "block",
    max_steps: int | None = None,
    encoding: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    watch: Callable[[Run], object] = lambda run: None,
) -> Comparison:
    """Patch each program under each choice of plug-ins, with `repeats` seeds from `seed` on.

    A run that is recorded in `folder` is not made again, and each new one is recorded there.
    `watch` is told of each run as soon as it is known. Raises `InputError` before the first.
    """
    lists = (programs, strategies, synthesizers, guessers, calculi)
    if any(isinstance(each, str) or not isinstance(each, Iterable) for each in lists):
        raise InputError("error: programs and plug-ins are given as lists, even of one")
    if not 0 < timeout < math.inf or repeats < 1:
        raise InputError("error: the time-out and the number of repeats must be positive numbers")
    sources = [load(path, encoding=encoding).source for path in programs]
    choices: dict[loading.Kind, Field] = {
        "strategy": strategies,
        "synthesizer": synthesizers,
        "calculus": calculi,
        "guesser": guessers,
    }
    objective = None if minimize is None else contestant("objective", minimize)
    if objective:
        loading.resolve("objective", minimize, deadline_in(timeout))
    settings = Settings(float(timeout), frame, max_steps, objective)
    trials = {t.key: t for t in plan(sources, choices, range(seed, seed + repeats), settings)}
    ledger = Ledger(None if folder is None else Path(folder), [each.name for each in sources])
    for key in filter(ledger.runs.__contains__, trials):
        watch(ledger.runs[key])
    missing = [trial for key, trial in trials.items() if key not in ledger.runs]
    with closing(unordered(isolated, missing, jobs=jobs, scheduler=scheduler)) as finished:
        for trial, run in finished:
            if objective and run.outcome == "error" and "the objective `" in run.detail:
                raise PluginError(run.detail)  # it is the yardstick, and no contestant
            ledger.add(trial.key, run)
            watch(run)
    return Comparison(ledger.runs[key] for key in trials)
