"""A sheet as text for a terminal. Inserted code stands between ⟦ and ⟧."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from math import ceil, floor

from attrs import evolve
from rich.cells import cell_len

from spydersynth.viz.layout.canvas import Canvas, Guide, Medium, TooSmall
from spydersynth.viz.layout.pages import lay_out
from spydersynth.viz.options import Size
from spydersynth.viz.palette import Palette
from spydersynth.viz.runs import groups, text_of
from spydersynth.viz.sheet import Sheet

COLUMNS = 100
_LETTER = 0.525
"""How many em wide a letter of code is in print."""


def write(sheet: Sheet, size: Size, palette: Palette) -> bytes:
    """The sheet in as many columns as fit the width of `size`, or in more if it needs more."""
    columns = size.width // (_LETTER * size.font_size) if size.width else COLUMNS
    medium = Medium(cache(lambda run: cell_len(run.text)), columns, padding=1)
    while True:
        try:
            (canvas,) = lay_out(sheet, medium)
        except TooSmall as short:
            medium = evolve(medium, width=medium.width + ceil(short.width))
        else:
            return _printed(canvas).encode()


def _printed(canvas: Canvas) -> str:
    rows: dict[int, dict[int, str]] = defaultdict(dict)
    for (x, y), sign in _guides(canvas.guides).items():
        rows[y][x] = sign
    for left, top, line, _ in canvas.texts:
        pieces = (f"⟦{text_of(runs)}⟧" if patch else text_of(runs) for patch, runs in groups(line))
        text = "".join(pieces)
        rows[round(top)][floor(left) + len(text) - len(text.lstrip())] = text.lstrip()
    for left, top, width, double in canvas.bars:
        rows[round(top)][floor(left)] = "═─"[not double] * (floor(left + width) - floor(left))
    lines = []
    for y in range(round(canvas.height)):
        text = ""
        for column, piece in sorted(rows[y].items()):
            text += " " * (column - cell_len(text)) + piece
        lines.append(text.rstrip() + "\n")
    return "".join(lines)


def _guides(guides: list[Guide]) -> dict[tuple[int, int], str]:
    """The box-drawing sign for each column and row."""
    down = {
        (floor(x), row)
        for x, y, _, height in guides
        for row in range(floor(y), round(y + height))
        if height
    }
    signs = {(x, y): "│" for x, y in down if (x, y - 1) in down}
    for left, top, width, _ in (guide for guide in guides if guide.width):
        x, y = floor(left), round(top)
        signs |= {(column, y): "─" for column in range(x + 1, floor(left + width))}
        signs[x, y] = "└" if (x, y) not in down else "├" if (x, y - 1) in down else "┌"
    return signs
