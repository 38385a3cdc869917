"""Laying out a sheet on pages: its trees or outlines, then its code and legend as tables."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import Box, Canvas, Guide, Medium, TooSmall, in_rows, text_box
from spydersynth.viz.layout.inferences import tree_parts
from spydersynth.viz.runs import Style, joined, part_name, plain
from spydersynth.viz.sheet import Section, Sheet, Step

_APART = 5
"""How many spaces separate two trees."""
DEEPEST = 0.36
"""The share of the page's width that the indentation of an outline may take."""
_SHARES = (0.6, 0.5, 0.42)
"""The shares of the page's width that are tried for the first of two columns."""
_NARROWEST = 50
"""How many spaces wide a column is at least."""


class _Block(NamedTuple):
    """A drawing that starts on a new row. A tree is `centred`, and not split if it fits a page."""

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
        blocks.append(_Block(text_box(lines, medium).canvas))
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
            rows = [part for tree in section.trees for part in _outline_parts(tree, medium)]
        else:
            trees = [Box(p, 0, p.width) for t in section.trees for p in tree_parts(t, medium)]
            rows = [r.canvas for r in in_rows(trees, medium.width, medium.width, medium, _APART)]
        for number, row in enumerate(rows):
            title = None if number else _heading(section, medium.width, medium)
            yield _Block(row, not sheet.outline, title)
    # What always shows, such as an assumption, is not squeezed into a column of the legend.
    for always in (True, False):
        if listed := [s for s in sheet.sections if s.entries and (s.part is None) is always]:
            yield _Block(_tables(listed, medium))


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


def _outline_parts(tree: Step, medium: Medium) -> list[Canvas]:
    """`tree` as indented rows. What lies too deep is continued in a named part."""
    found, waiting, indent = [], deque([tree]), 2 * medium.space
    while waiting:
        found.append(canvas := Canvas())
        # With each step, its x, and the last row that its parent's guide has reached.
        stack: list[tuple[Step, float, list[float]]] = [(waiting.popleft(), 0, [])]
        while stack:
            step, x, reached = stack.pop()
            y = canvas.height
            if reached:
                canvas.breaks.append(y)
                left = x - 0.8 * indent
                canvas.guides.append(Guide(left, reached[0], height=y - reached[0]))
                canvas.guides.append(Guide(left, y, width=0.55 * indent))
                reached[0] = y
            if x > DEEPEST * medium.width and step.number and step.premises:
                waiting.append(step)
                step = Step((part_name(step.number),))
            line = step.in_one_line(named=not reached and step is not tree)
            lines = broken([line], medium, medium.width - x, hanging="  ")
            canvas.paste(text_box(lines, medium, step).canvas, x, y)
            start = [y + 0.5]
            stack += [(each, x + indent, start) for each in reversed(step.premises)]
    return found


def _tables(sections: Sequence[Section], medium: Medium) -> Canvas:
    """`sections` in one column, or in two if that is shorter."""
    one = _column(sections, medium.width, medium)
    # Two columns cannot be continued on another page, and long ones are hard to follow.
    short = min(medium.height, 60)
    two = _side_by_side(sections, medium) if one.height < 2 * short else ()
    return min([one, *(each for each in two if each.height <= short)], key=lambda c: c.height)


def _heading(section: Section, room: float, medium: Medium) -> Canvas:
    lines = [plain(section.heading, Style.HEADING)] if section.heading else []
    return text_box(broken(lines, medium, room), medium).canvas


def _side_by_side(sections: Sequence[Section], medium: Medium) -> Iterator[Canvas]:
    for share in _SHARES:
        if min(share, 1 - share) * medium.width < _NARROWEST * medium.space:
            continue
        for split in range(1, len(sections)):
            try:
                both = _column(sections[:split], share * medium.width, medium)
                x = both.width + 4 * medium.space
                both.paste(_column(sections[split:], medium.width - x, medium), x, 0)
            except TooSmall:
                continue
            both.breaks.clear()
            yield both


def _column(sections: Sequence[Section], room: float, medium: Medium) -> Canvas:
    column = Canvas()
    for section in sections:
        if y := column.height:
            column.breaks.append(y := y + medium.gap)
        column.paste(_table(section, room, medium), 0, y)
    return column


def _table(section: Section, room: float, medium: Medium) -> Canvas:
    """The entries, with their names in a margin. A name too long for it gets its own row."""
    table = _heading(section, room, medium)
    lengths = [medium.length(entry.name) + medium.space for entry in section.entries if entry.name]
    margin = max((each for each in lengths if each <= 0.45 * room), default=4 * medium.space)
    margin *= bool(lengths)
    for number, (name, line) in enumerate(section.entries):
        y, length = table.height, medium.length(name) + medium.space
        table.breaks += [y] * bool(number)
        if name:
            label = text_box(broken([name], medium, room), medium).canvas
            table.paste(label, max(margin - length, 0), y)
            y = y if length <= margin else table.height
        table.paste(text_box(broken([line], medium, room - margin), medium).canvas, margin, y)
    return table
