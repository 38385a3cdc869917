"""A whole sheet: its trees, then its code and legend, on as many pages as they need."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from spydersynth.viz.layout import boxes, inferences, outlines
from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import Canvas
from spydersynth.viz.layout.medium import Medium, TooSmall
from spydersynth.viz.layout.tables import heading, tables
from spydersynth.viz.runs import Style, joined, plain
from spydersynth.viz.sheet import Sheet

_APART = 5
"""How many spaces part two trees."""


class _Block(NamedTuple):
    """What starts on a new row. A tree is `centred`, and is not split if a page can hold it."""

    canvas: Canvas
    centred: bool = False
    heading: Canvas | None = None


def lay_out(sheet: Sheet, medium: Medium) -> list[Canvas]:
    """Pages of one width. Raises `TooSmall`."""
    blocks = list(_blocks(sheet, medium))
    width = max((each.canvas.width for each in blocks), default=0)
    if remarks := [remark.line for remark in sheet.remarks]:
        prose = joined(plain("  ", Style.NOTE), remarks)
        try:
            lines = broken([prose], medium, max(width, 0.6 * medium.width), hanging="")
        except TooSmall:
            lines = broken([prose], medium, medium.width, hanging="")
        blocks.append(_Block(boxes.text(lines, medium).canvas))
        blocks[-1].canvas.breaks += range(1, len(lines))
    width = max([width, *(c.width for b in blocks for c in (b.canvas, b.heading) if c)])
    pages = [Canvas(width)]
    for block in blocks:
        whole = Canvas()
        whole.paste(block.heading or Canvas(), 0, 0)
        x = (width - block.canvas.width) / 2 * block.centred
        whole.paste(block.canvas, x, whole.height and whole.height + medium.gap)
        _flow(whole, block.centred, pages, medium)
    return pages


def _blocks(sheet: Sheet, medium: Medium) -> Iterator[_Block]:
    for section in (each for each in sheet.sections if each.trees):
        if sheet.outline:
            rows = [part for tree in section.trees for part in outlines.parts(tree, medium)]
        else:
            rows = _rows(
                (p for tree in section.trees for p in inferences.parts(tree, medium)), medium
            )
        for number, row in enumerate(rows):
            title = None if number else heading(section, medium.width, medium)
            yield _Block(row, not sheet.outline, title)
    # What always shows, such as an assumption, is not squeezed into a column of the legend.
    for always in (True, False):
        if listed := [s for s in sheet.sections if s.entries and (s.part is None) is always]:
            yield _Block(tables(listed, medium))


def _rows(trees: Iterable[Canvas], medium: Medium) -> list[Canvas]:
    whole = [boxes.Box(tree, 0, tree.width) for tree in trees]
    return [row.canvas for row in boxes.rows(whole, medium.width, medium.width, medium, _APART)]


def _flow(canvas: Canvas, whole: bool, pages: list[Canvas], medium: Medium) -> None:
    """Add `canvas` to the last of `pages`, and to new ones as it needs."""
    top = 0.0
    while top < canvas.height:
        page = pages[-1]
        y = page.height and page.height + 1
        ends = [canvas.height] + canvas.breaks * (not whole or canvas.height > medium.height)
        ends = [end for end in ends if end > top]
        if fitting := [end for end in ends if y + end - top <= medium.height + 1e-6]:
            page.paste(canvas.between(top, top := max(fitting)), 0, y)
        elif not y:
            raise TooSmall(height=min(ends) - top - medium.height)
        if top < canvas.height:
            pages.append(Canvas(page.width))
