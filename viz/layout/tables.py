"""The code and the legend: names in a margin, in one column or two."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from spydersynth.viz.layout import boxes
from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import Canvas
from spydersynth.viz.layout.medium import Medium, TooSmall
from spydersynth.viz.runs import Style, plain
from spydersynth.viz.sheet import Section

_SHARES = (0.6, 0.5, 0.42)
"""Of the page's width, those that the first of two columns is tried at."""
_NARROWEST = 50
"""How many spaces wide a column is at least."""


def tables(sections: Sequence[Section], medium: Medium) -> Canvas:
    """`sections` in one column, or in two if that is shorter."""
    one = _column(sections, medium.width, medium)
    # Two columns cannot be continued on another page, and long ones are hard to follow.
    short = min(medium.height, 60)
    two = _side_by_side(sections, medium) if one.height < 2 * short else ()
    return min([one, *(each for each in two if each.height <= short)], key=lambda c: c.height)


def heading(section: Section, room: float, medium: Medium) -> Canvas:
    lines = [plain(section.heading, Style.HEADING)] if section.heading else []
    return boxes.text(broken(lines, medium, room), medium).canvas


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
    """A name that is too long for the margin has a row of its own."""
    table = heading(section, room, medium)
    lengths = [medium.length(entry.name) + medium.space for entry in section.entries if entry.name]
    margin = max((each for each in lengths if each <= 0.45 * room), default=4 * medium.space)
    margin *= bool(lengths)
    for number, (name, line) in enumerate(section.entries):
        y, length = table.height, medium.length(name) + medium.space
        table.breaks += [y] * bool(number)
        if name:
            label = boxes.text(broken([name], medium, room), medium).canvas
            table.paste(label, max(margin - length, 0), y)
            y = y if length <= margin else table.height
        table.paste(boxes.text(broken([line], medium, room - margin), medium).canvas, margin, y)
    return table
