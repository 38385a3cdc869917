"""A comparison as tables: for the terminal, for a paper, and for a spreadsheet."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Sequence
from itertools import product
from pathlib import PurePath
from typing import NamedTuple

from attrs import astuple, fields_dict
from rich.cells import cell_len

from spydersynth.compare.runs import MEASURES, Run
from spydersynth.compare.standings import best_costs, compared, rows, standings
from spydersynth.viz.fonts.faces import SCALE, Face
from spydersynth.viz.formats.tex_fonts import FONTS, is_ordinary, sign

_HEADINGS = {
    "strategy_steps": "own",
    "solver_calls": "calls",
    "assignments": "size",
    "at_best": "at best",
}


class Table(NamedTuple):
    """So many columns on the left are `names`, and so many on the right are `figures`."""

    heading: list[str]
    body: list[list[str]]
    names: int
    figures: int


def printable(name: str) -> str:
    """`name` with escapes for what cannot be shown, such as a line end."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def shown(runs: Sequence[Run]) -> list[Table]:
    """The table of runs, and the standings if there are several contestants."""
    ranking = of_standings(runs)
    return [of_runs(runs), *[ranking] * (len(ranking.body) > 1)]


def of_runs(runs: Sequence[Run]) -> Table:
    """The medians of each row. A program is named on its first row alone."""
    stems = {run.program: _stem(run.program) for run in runs}
    distinct = len(set(stems.values())) == len(stems)
    best, costs = best_costs(runs), ["cost", "best", "optimal"] * any(r.objective for r in runs)
    figures = [*(_HEADINGS.get(measure, measure) for measure in MEASURES), *costs]
    lines, previous = [], None
    for row in rows(runs):
        name = stems[row.program] if distinct else row.program
        names = map(printable, (name if row.program != previous else "", *row.choice, row.outcome))
        lines.append([*names, *(_figure(row.median(measure)) for measure in MEASURES)])
        if costs:
            optimal = "yes" if row.median("optimal") else "no"
            lines[-1] += [_figure(row.median("cost")), _figure(best.get(row.program)), optimal]
        previous = row.program
    heading = ["program", *compared(runs), "outcome", *figures]
    return Table(heading, lines, 1 + len(compared(runs)), len(figures))


def _stem(name: str) -> str:
    """That of a program's file. The name of a goal stays whole."""
    return PurePath(name).stem if name.endswith(".spy") else name


def of_standings(runs: Sequence[Run]) -> Table:
    fields = ["solved", "seconds", "wins", "losses"]
    fields += ["at_best", "optimal", "quality"] * any(run.objective for run in runs)
    lines = [
        [printable(each.name), *(_figure(getattr(each, field)) for field in fields)]
        for each in standings(runs)
    ]
    heading = [", ".join(compared(runs)), *(_HEADINGS.get(field, field) for field in fields)]
    return Table(heading, lines, 1, len(fields))


def _figure(figure: float | None) -> str:
    if figure is None:
        return "-"
    return f"{figure:.3f}" if isinstance(figure, float) else str(figure)


def as_text(table: Table) -> str:
    """Never wrapped or cut, so that a pipe gets what a terminal shows."""
    lines = [table.heading, *table.body]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return cell + gap if column < len(widths) - table.figures else gap + cell

    return "".join("  ".join(map(padded, line, range(len(line)))) + "\n" for line in lines)


def as_latex(table: Table) -> str:
    words = len(table.heading) - table.figures
    lines = [
        rf"\begin{{tabular}}{{{'l' * words}{'r' * table.figures}}}",
        r"\toprule",
        " & ".join(table.heading) + r" \\",
    ]
    for number, line in enumerate(table.body):
        names = [rf"\texttt{{{_tex(cell, 'mono')}}}" * bool(cell) for cell in line[: table.names]]
        outcomes = [_tex(cell, "roman") for cell in line[table.names : words]]
        figures = ["--" if cell == "-" else cell for cell in line[words:]]
        ruled = bool(line[0]) and (table.names > 1 or not number)
        lines += [r"\midrule"] * ruled + [" & ".join(names + outcomes + figures) + r" \\"]
    text = "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
    fonts = [
        rf"\font\spy{name}{size}={font} at {scale}\spyem%" + "\n"
        for (name, font), (size, scale) in product(FONTS.items(), (("", ""), ("small", SCALE)))
        if rf"\spy{name}{size}" in text
    ]
    em = [r"\def\spyem{\dimexpr\csname f@size\endcsname pt\relax}%" + "\n"] * bool(fonts)
    return "".join([r"% Needs \usepackage{booktabs}." + "\n", *em, *fonts, text])


def _tex(text: str, face: Face) -> str:
    """Any text as ASCII for pdflatex. A letter that TeX's fonts lack is given by its number."""

    def letter(c: str) -> str:
        return f"{{{commands}}}" if (commands := sign(c, face)) else f"[U+{ord(c):04X}]"

    return "".join(c if is_ordinary(c, face) else letter(c) for c in text)


def as_csv(runs: Sequence[Run]) -> str:
    """A line for each run, with all its fields."""
    text = io.StringIO()
    csv.writer(text).writerows([fields_dict(Run), *(map(_inert, astuple(run)) for run in runs)])
    return text.getvalue()


def _inert(cell: object) -> object:
    """An apostrophe in front keeps a spreadsheet from running text as a formula."""
    if not isinstance(cell, str):
        return json.dumps(cell) if isinstance(cell, tuple) else cell
    text = printable(cell)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
