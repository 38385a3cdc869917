"""The cactus plot: for each contestant, what its easiest program costs, its next, and so on."""

from __future__ import annotations

import io
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from spydersynth.compare.runs import Run
from spydersynth.compare.summary import rows
from spydersynth.compare.tables import printable

# Marker and dashes tell the lines apart without their colours, which are Okabe and Ito's.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^vDxP*+"
DASHES = ("-", "--", ":", "-.")

PANELS = {"seconds": "seconds", "goals": "goals expanded"}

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
    for row in rows(runs):
        cost = row.cost(measure)
        found[printable(", ".join(row.choice))] += [] if cost is None else [cost]
    return {name: sorted(costs) for name, costs in found.items()}


def cactus(runs: Sequence[Run]) -> dict[str, bytes]:
    """The plot, by the suffix of each format."""
    files = {}
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        figure = _figure(runs)
        for suffix, metadata in UNDATED.items():
            figure.savefig(
                file := io.BytesIO(), format=suffix, metadata=metadata, bbox_inches="tight"
            )
            files[suffix] = file.getvalue()
    return files


def _figure(runs: Sequence[Run]) -> Figure:
    figure = Figure(figsize=(6.5, 2.6), layout="constrained")
    programs = len({run.program for run in runs})
    for axes, (measure, label) in zip(figure.subplots(1, 2), PANELS.items(), strict=True):
        drawn = curves(runs, measure)
        for n, costs in enumerate(drawn.values()):
            axes.plot(
                range(1, len(costs) + 1),
                costs,
                color=COLOURS[n % len(COLOURS)],
                marker=MARKERS[n % len(MARKERS)],
                linestyle=DASHES[n % len(DASHES)],
                markerfacecolor="none",
                linewidth=1,
            )
        axes.set(xlabel=f"programs solved, of {programs}", ylabel=label, xlim=(0.5, programs + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        _scale(axes, [cost for costs in drawn.values() for cost in costs if cost > 0])
        axes.grid(axis="y", color="0.9")
    names = [f"{name} ({len(costs)})" for name, costs in drawn.items()]
    figure.legend(
        axes.lines,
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
