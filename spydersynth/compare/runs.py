"""The record of one run."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import field, frozen

VERSION = 1
"""Of a run's fields, wherever they are stored or reported."""

CHECKED = ("correct", "patched")
SOLVED = (*CHECKED, "impossible")

MEASURES = (
    "seconds",
    "goals",
    "steps",
    "strategy_steps",
    "backtracks",
    "solver_calls",
    "places",
    "assignments",
)


def _pairs(progress: Iterable[Iterable[float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(seconds), 0 + cost) for seconds, cost in progress)


@frozen
class Run:
    """One program under one choice of plug-ins. Counts are sums over its procedures.

    `outcome` is the worst verdict of a procedure, or `vacuous`, `timeout`, `error` or `crashed`.
    A figure is None if the run did not get as far as to have it.
    """

    program: str
    strategy: str
    synthesizer: str
    calculus: str
    seed: int
    outcome: str
    seconds: float | None = None
    goals: int | None = None
    steps: int | None = None
    backtracks: int | None = None
    solver_calls: int | None = None
    places: int | None = None
    assignments: int | None = None
    detail: str = ""
    guesser: str = "patterns"  # which is what a record without this key has used
    strategy_steps: int | None = None
    objective: str | None = None
    cost: int | float | None = None
    optimal: bool | None = None
    best_known: int | float | None = None
    progress: tuple[tuple[float, float], ...] = field(default=(), converter=_pairs)
