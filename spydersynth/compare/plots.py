"""The plots of a comparison.

The cactus plot shows each contestant's effort on the programs that it solves, in rising order.
Under an objective, a second plot shows how close its costs come to the best known over time.
"""

from __future__ import annotations

import io
import warnings
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from spydersynth.compare.runs import Run
from spydersynth.compare.standings import VIRTUAL, best_costs, quality, rows, typical
from spydersynth.compare.tables import printable

# Marker and dashes tell the lines apart without their colours, which are Okabe and Ito's.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^vDxP*+"
DASHES = ("-", "--", ":", "-.")

PANELS = {"seconds": "seconds", "goals": "goals expanded"}

MOMENTS = 120
"""At how many times the costs are sampled."""

STYLE: dict[Any, object] = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.hashsalt": "cactus",
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "axes.spines.top": False,
    "axes.spines.right": False,
}

UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def curves(runs: Sequence[Run], measure: str) -> dict[str, list[float]]:
    """For each contestant, the costs of the programs that it solves, from the least."""
    found: dict[str, list[float]] = defaultdict(list)
    least: dict[str, float] = {}
    for row in rows(runs):
        cost = row.cost(measure)
        found[printable(", ".join(row.choice))] += [] if cost is None else [cost]
        if cost is not None:
            least[row.program] = min(cost, least.get(row.program, cost))
    if len(found) > 1:
        found[VIRTUAL] = list(least.values())
    return {name: sorted(costs) for name, costs in found.items()}


def qualities(runs: Sequence[Run], times: Sequence[float]) -> dict[str, list[float]]:
    """For each contestant, the mean quality of the patches that it has at each of these times."""
    best = best_costs(runs)

    def at(seconds: float, field: Sequence[dict[str, Run]]) -> float:
        total = 0.0
        for program, least in best.items():
            found = (c for own in field for t, c in own[program].progress if t <= seconds)
            total += quality(min(found, default=None), least)
        return total / (len(best) or 1)

    fields = {printable(name): [own] for name, own in typical(runs).items()}
    if len(fields) > 1:
        fields[VIRTUAL] = [own for (own,) in fields.values()]
    return {name: [at(seconds, field) for seconds in times] for name, field in fields.items()}


def plots(runs: Sequence[Run]) -> dict[str, bytes]:
    """Each plot in each format, by the name of its file."""
    files = {}
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figures = {"cactus": _cactus(runs)} | ({"cost": _costs(runs)} if runs[0].objective else {})
        for (name, figure), (suffix, metadata) in product(figures.items(), UNDATED.items()):
            figure.savefig(
                file := io.BytesIO(), format=suffix, metadata=metadata, bbox_inches="tight"
            )
            files[f"{name}.{suffix}"] = file.getvalue()
    return files


def _cactus(runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(6.5, 2.6), layout="constrained")
    programs = len({run.program for run in runs})
    across = f"programs solved{' optimally' * bool(runs[0].objective)}, of {programs}"
    for axes, (measure, label) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        drawn = curves(runs, measure)
        for n, (name, costs) in enumerate(drawn.items()):
            axes.plot(range(1, len(costs) + 1), costs, **_look(n, name, programs))
        axes.set(xlabel=across, ylabel=label, xlim=(0.5, programs + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        _scale(axes, [cost for costs in drawn.values() for cost in costs if cost > 0])
    return _finished(figure, [f"{name} ({len(costs)})" for name, costs in drawn.items()])


def _costs(runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(6.5, 2.6), layout="constrained")
    axes, end = figure.subplots(), max(run.seconds or 0.1 for run in runs)
    times = [end * 10 ** (2.5 * (n / MOMENTS - 1)) for n in range(MOMENTS + 1)]
    drawn = qualities(runs, times)
    for n, (name, means) in enumerate(drawn.items()):
        axes.plot(times, means, **_look(n, name, MOMENTS))
    axes.set(xlabel="seconds", ylabel="best known cost / cost, mean", xscale="log", ylim=(0, 1.04))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    return _finished(figure, [f"{name} ({means[-1]:.2f})" for name, means in drawn.items()])


def _look(n: int, name: str, points: int) -> dict[str, Any]:
    if name == VIRTUAL:
        return {"color": "0.75", "linewidth": 3, "zorder": 1.5}
    stride = max(1, points // 12)
    return {
        "color": COLOURS[n % len(COLOURS)],
        "marker": MARKERS[n % len(MARKERS)],
        "markevery": (n % stride, stride),
        "markersize": 6 if stride == 1 else 4,
        "linestyle": DASHES[n % len(DASHES)],
        "markerfacecolor": "none",
        "linewidth": 1,
    }


def _finished(figure: Figure, names: list[str]) -> Figure:
    for axes in figure.axes:
        axes.grid(axis="y", color="0.9")
    figure.legend(
        figure.axes[-1].lines,
        names,
        ncols=3,
        frameon=False,
        handlelength=3.5,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
    )
    return figure


def _scale(axes: Axes, costs: list[float]) -> None:
    """Logarithmic, unless the costs are too close for such an axis to have ticks."""
    spread = max(costs) / min(costs) if costs else 1
    if spread < 10:
        axes.set_ylim(0, 1.1 * max(costs, default=1))
        return
    axes.set_yscale("log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if spread < 1000 else (1,)))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
