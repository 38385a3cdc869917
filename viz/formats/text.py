"""A sheet as text for a terminal. Inserted code stands between ⟦ and ⟧."""

from __future__ import annotations

from collections import defaultdict
from math import floor

from rich.cells import cell_len

from spydersynth.viz.layout import lay_out
from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import groups, text_of
from spydersynth.viz.sheet import Sheet

MEDIUM = Medium(lambda run: cell_len(run.text), page=100, space=1, padding=1)


def to_text(sheet: Sheet) -> str:
    canvas = lay_out(sheet, MEDIUM)
    rows: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for x, y, line, _ in canvas.texts:
        pieces = (f"⟦{text_of(runs)}⟧" if patch else text_of(runs) for patch, runs in groups(line))
        rows[round(y)].append((floor(x), "".join(pieces)))
    for x, y, width, double in canvas.bars:
        rows[round(y)].append((floor(x), ("═" if double else "─") * (floor(x + width) - floor(x))))
    lines = []
    for y in range(round(canvas.height)):
        text = ""
        for column, piece in sorted(rows[y]):
            text += " " * (column - cell_len(text)) + piece
        lines.append(text.rstrip() + "\n")
    return "".join(lines)
