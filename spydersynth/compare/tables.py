"""A comparison as tables: for the terminal, for a paper, and for a spreadsheet."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from pathlib import PurePath

from attrs import astuple, fields_dict
from rich.cells import cell_len

from spydersynth import notebook
from spydersynth.compare.runs import MEASURES, Run
from spydersynth.compare.summary import compared, rows
from spydersynth.compare.tex_letters import escape

_HEADINGS = {"solver_calls": "calls", "assignments": "size"}


def printable(name: str) -> str:
    """`name` with escapes for what cannot be shown, such as a line end."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def _cells(runs: Sequence[Run]) -> list[list[str]]:
    """A heading, and the medians of each row. A program is named on its first row alone."""
    stems = {run.program: PurePath(run.program).stem for run in runs}
    distinct = len(set(stems.values())) == len(stems)
    lines = [["program", *compared(runs), "outcome", *(_HEADINGS.get(m, m) for m in MEASURES)]]
    previous = None
    for row in rows(runs):
        name = stems[row.program] if distinct else row.program
        names = map(printable, (name if row.program != previous else "", *row.choice))
        lines.append([*names, printable(row.outcome), *(_figure(row.median(m)) for m in MEASURES)])
        previous = row.program
    return lines


def _figure(figure: float | None) -> str:
    if figure is None:
        return "-"
    return f"{figure:.3f}" if isinstance(figure, float) else str(figure)


def as_text(runs: Sequence[Run]) -> str:
    """Never wrapped or cut, so that a pipe gets what a terminal shows."""
    lines = _cells(runs)
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return cell + gap if column < len(widths) - len(MEASURES) else gap + cell

    return "".join("  ".join(map(padded, line, range(len(line)))) + "\n" for line in lines)


class Comparison(list[Run]):
    """Runs, which Jupyter displays as their table."""

    def _repr_html_(self) -> str:
        heading, *body = _cells(self)
        return notebook.table(heading, body)


def as_latex(runs: Sequence[Run]) -> str:
    heading, *body = _cells(runs)
    names = len(heading) - len(MEASURES) - 1
    lines = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{'l' * (names + 1)}{'r' * len(MEASURES)}}}",
        r"\toprule",
        " & ".join(heading) + r" \\",
    ]
    for line in body:
        figures = ["--" if cell == "-" else cell for cell in line[names + 1 :]]
        cells = [*map(_verbatim, line[:names]), escape(line[names]), *figures]
        lines += [r"\midrule"] * bool(line[0]) + [" & ".join(cells) + r" \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _verbatim(name: str) -> str:
    return rf"\texttt{{{escape(name, typewriter=True)}}}" if name else ""


def as_csv(runs: Sequence[Run]) -> str:
    """A line for each run, with all its fields."""
    text = io.StringIO()
    csv.writer(text).writerows([fields_dict(Run), *(map(_inert, astuple(run)) for run in runs)])
    return text.getvalue()


def _inert(cell: object) -> object:
    """A spreadsheet takes no text for a formula that starts with an apostrophe."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
