"""The two bar charts of effort, side by side."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from papers.effort.features import STYLES, Effort

FILLS = ("white", "0.65", "black")  # told apart in print
BAR = 0.28

STYLE: dict[Any, object] = {
    "font.size": 9,
    "svg.hashsalt": "effort",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def graphs(efforts: Mapping[str, Effort]) -> bytes:
    """An SVG file, with a group of bars for each name."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(7.5, 4.4), layout="constrained")
        left, right = figure.subplots(1, 2, sharex=True, sharey=True)
        _bars(left, "(a) To implement the feature", [e.implement for e in efforts.values()])
        _bars(right, "(b) To keep the invariants", [e.maintain for e in efforts.values()])
        left.set_yticks(range(len(efforts)), list(efforts))
        left.set_ylim(len(efforts) - 0.4, -0.6)
        figure.legend(left.containers, STYLES, ncols=3, frameon=False, loc="outside lower center")
        figure.savefig(file := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()


def _bars(axes: Axes, title: str, groups: Sequence[Sequence[int]]) -> None:
    for n, (sizes, fill) in enumerate(zip(zip(*groups, strict=True), FILLS, strict=True)):
        places = [row + (n - 1) * BAR for row in range(len(groups))]
        bars = axes.barh(places, sizes, BAR, color=fill, edgecolor="black", linewidth=0.6)
        axes.bar_label(bars, padding=2, fontsize=7)
    axes.set(title=title, xlabel="nodes deleted and inserted")
    axes.margins(x=0.08)
    axes.tick_params(axis="y", length=0)
