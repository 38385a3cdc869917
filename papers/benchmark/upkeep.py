"""What a change costs in emitted Python, beside recomputing and beside manual upkeep."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from copy import deepcopy
from random import Random
from typing import Any, NamedTuple

from papers.benchmark import manual
from papers.benchmark.report import Report, Target
from papers.markdown import table
from spydersynth import parse, synthesize
from spydersynth.emit import emit

ROWS = (1_000, 100_000)
CALLS = 20_000
COLUMNS = 4

Data = dict[str, Any]
Call = tuple[str, tuple[int, ...]]


class Workload(NamedTuple):
    """`manual` has the procedures of `source`, and `recompute`, which repairs all derived data."""

    name: str
    source: str
    manual: type[Any]
    inputs: Callable[[int, Random], Data]
    calls: Callable[[int, Random], list[Call]]


def _numbers(count: int, random: Random) -> list[int]:
    return [random.randrange(100) for _ in range(count)]


def _row(rows: int, random: Random) -> int:
    """One of as many rows at either size, evenly spread, so that caches count alike."""
    return random.randrange(0, rows, max(1, rows // ROWS[0]))


_CART = """
data prices: int[]; data counts: int[]; data total: int
total = sum(p * n for p in prices, n in counts)
procedure receive(i: int, n: int): counts[i] <- counts[i] + n
procedure add(p: int, n: int): append p to prices, n to counts
procedure drop(i: int): remove prices[i]
"""
_TODO = """
data done: bool[]; data left: int; data finished: bool
left = count(!d for d in done)
finished <=> left = 0
procedure toggle(i: int): done[i] <- !done[i]
"""
_SHEET = """
data grid: int[][]; data totals: int[]; data grand: int; data over: bool
foreach row in grid, t in totals: t = sum(row)
grand = sum(totals)
over <=> grand > 1000
procedure enter(i: int, j: int, v: int): grid[i][j] <- v
"""


def _cart(rows: int, random: Random) -> Data:
    return {"prices": _numbers(rows, random), "counts": _numbers(rows, random)}


WORKLOADS = (
    Workload(
        "a weighted sum, one cell",
        _CART,
        manual.Cart,
        _cart,
        lambda rows, random: [("receive", (_row(rows, random), 1))],
    ),
    Workload(
        "a last row, added and removed",
        _CART,
        manual.Cart,
        _cart,
        lambda rows, random: [("add", (random.randrange(100), 2)), ("drop", (rows,))],
    ),
    Workload(
        "a count and a flag",
        _TODO,
        manual.Todo,
        lambda rows, random: {"done": [n < 50 for n in _numbers(rows, random)]},
        lambda rows, random: [("toggle", (_row(rows, random),))],
    ),
    Workload(
        "cell, row, grand total, flag",
        _SHEET,
        manual.Sheet,
        lambda rows, random: {"grid": [_numbers(COLUMNS, random) for _ in range(rows)]},
        lambda rows, random: [
            ("enter", (_row(rows, random), random.randrange(COLUMNS), random.randrange(100)))
        ],
    ),
)


class Times(NamedTuple):
    """Nanoseconds for each call."""

    emitted: float
    manual: float
    recomputed: float


def measure(
    workload: Workload, repeats: int, sizes: Sequence[int] = ROWS, count: int = CALLS
) -> list[Times]:
    """For each size, the least of `repeats` turns. All take turns, so that any load meets all."""
    module: dict[str, Any] = {"__name__": __name__}
    exec(emit(synthesize(parse(workload.source)), "python"), module)
    runs: list[tuple[Any, Sequence[Call]]] = []
    for rows in sizes:
        inputs = workload.inputs(rows, random := Random(rows))
        # `vars` makes an object's attributes slower, so it is not asked of one yet to be timed.
        emitted = module["State"](**vars(workload.manual(**inputs)))
        kept = workload.manual(**inputs)
        calls = [call for _ in range(count) for call in workload.calls(rows, random)]
        again = workload.manual(**deepcopy(inputs))
        runs += [(emitted, calls), (kept, calls), (again, [("recompute", ())])]
    turns = [[_time(*run) for run in runs] for _ in range(repeats)]
    for (emitted, _), (kept, _) in zip(runs[::3], runs[1::3], strict=True):
        if vars(emitted) != vars(kept):
            raise AssertionError(f"the emitted and the manual code disagree on {workload.name}")
    least = [min(times) for times in zip(*turns, strict=True)]
    return [Times(*least[n : n + 3]) for n in range(0, len(least), 3)]


def _time(state: object, calls: Sequence[Call]) -> float:
    bound = [(getattr(state, name), arguments) for name, arguments in calls]
    start = time.process_time_ns()
    for method, arguments in bound:
        method(*arguments)
    return (time.process_time_ns() - start) / len(calls)


def report(found: Sequence[tuple[Workload, Sequence[Times]]], repeats: int) -> Report:
    """`found` has the times at each of `ROWS`."""
    head = ["Change", "Rows", "Emitted", "Manual", "Recomputing", "Ratio"]
    lines = [
        (w.name, f"{rows:,}", *(f"{each:,.0f}" for each in t), f"{t.emitted / t.manual:.2f}")
        for w, times in found
        for rows, t in zip(ROWS, times, strict=True)
    ]
    worst = max(t.emitted / t.manual for _, times in found for t in times)
    growth = max(times[-1].emitted / times[0].emitted for _, times in found)
    return Report(
        "Emitted Python",
        (
            f"Nanoseconds of CPU time for each call, the least of {repeats} turns.",
            table(head, lines),
        ),
        (
            Target("Worst ratio to the manual code", worst, 1.5),
            Target("Worst growth, with a hundred times the rows", growth, 1.5),
        ),
    )
