"""`compare`, and the list of runs that it returns."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from spydersynth.calculus.language.source import InputError
from spydersynth.compare import tables
from spydersynth.compare.isolation import isolated
from spydersynth.compare.runs import Ledger, Run
from spydersynth.compare.standings import Standing, standings
from spydersynth.compare.trials import Field, Settings, contestant, plan, subjects_of
from spydersynth.figures import notebook
from spydersynth.plugins import loading
from spydersynth.plugins.errors import PluginError
from spydersynth.rules.hoare.frame import Frame
from spydersynth.system.deadlines import TIMEOUT, deadline_in
from spydersynth.system.output import write_files
from spydersynth.system.parallel import unordered


class Comparison(list[Run]):
    """Runs, which Jupyter displays as their tables."""

    @property
    def standings(self) -> list[Standing]:
        return standings(self)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the tables and the plots, and return their paths."""
        texts = {
            "runs.csv": tables.as_csv(self),
            "table.tex": tables.as_latex(tables.of_runs(self)),
            "standings.tex": tables.as_latex(tables.of_standings(self)),
        }
        files = {name: text.encode() for name, text in texts.items()}
        if find_spec("matplotlib"):
            from spydersynth.compare.plots import plots

            files |= plots(self) if self else {}
        else:
            advice = 'in a checkout, run pip install ".[plot]"'
            warnings.warn(f"the cactus plot needs matplotlib: {advice}", stacklevel=2)
        paths = {Path(folder, name): content for name, content in files.items()}
        write_files(paths, filter(os.path.isfile, {run.program for run in self}))
        return list(paths)

    def _repr_html_(self) -> str:
        return "".join(notebook.table(each.heading, each.body) for each in tables.shown(self))


def compare(
    programs: Field,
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
    oracle: object = None,
) -> Comparison:
    """Patch each program under each choice of plug-ins, with `repeats` seeds from `seed` on.

    Goals of any judgment may stand in place of programs, in a list or by name in a mapping. They
    are derived in each of `calculi`, whose rules are given `oracle`.
    A run that is recorded in `folder` is not made again, and each new one is recorded there.
    `watch` is told of each run as soon as it is known. Raises `InputError` before the first.
    """
    lists = (programs, strategies, synthesizers, guessers, calculi)
    single = isinstance(programs, tuple) and hasattr(programs, "_fields")  # a goal
    if single or any(isinstance(each, str) or not isinstance(each, Iterable) for each in lists):
        raise InputError("error: programs and plug-ins are given as lists, even of one")
    if not 0 < timeout < math.inf or repeats < 1:
        raise InputError("error: the time-out and the number of repeats must be positive numbers")
    calculi = calculi if isinstance(calculi, Mapping) else list(calculi)
    subjects = subjects_of(programs, calculi, encoding)
    choices: dict[loading.Kind, Field] = {
        "strategy": strategies,
        "synthesizer": synthesizers,
        "calculus": calculi,
        "guesser": guessers,
    }
    objective = None if minimize is None else contestant("objective", minimize)
    if objective:
        loading.resolve("objective", minimize, deadline_in(timeout))
    settings = Settings(float(timeout), frame, max_steps, objective, contestant("oracle", oracle))
    trials = {t.key: t for t in plan(subjects, choices, range(seed, seed + repeats), settings)}
    inputs = filter(os.path.isfile, (each.name for each in subjects))
    ledger = Ledger(None if folder is None else Path(folder), inputs)
    for key in filter(ledger.runs.__contains__, trials):
        watch(ledger.runs[key])
    missing = [trial for key, trial in trials.items() if key not in ledger.runs]
    with closing(unordered(isolated, missing, jobs=jobs, scheduler=scheduler)) as finished:
        for trial, run in finished:
            if objective and run.outcome == "error" and "the objective `" in run.detail:
                raise PluginError(run.detail)  # all runs share it, so none could succeed
            ledger.add(trial.key, run)
            watch(run)
    return Comparison(ledger.runs[key] for key in trials)
