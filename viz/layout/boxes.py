"""The pieces of an inference tree, and how they are put together."""

from __future__ import annotations

from typing import NamedTuple

from spydersynth.viz.layout.canvas import Bar, Canvas, Guide, Text
from spydersynth.viz.layout.medium import Medium
from spydersynth.viz.runs import Line
from spydersynth.viz.sheet import Step


class Box(NamedTuple):
    """A drawing whose conclusions lie between `left` and `right`. If `derived`, it has a bar.

    From the row `stem`, a guide is to run down to the bar below.
    """

    canvas: Canvas
    left: float
    right: float
    derived: bool = False
    stem: float | None = None


class Labels(NamedTuple):
    """The `mark` that stands before a bar, and the rows of the rule's `name` after it."""

    mark: Line
    name: tuple[Line, ...]
    double: bool

    def margins(self, medium: Medium) -> tuple[float, float]:
        before = medium.length(self.mark) + medium.space if self.mark else 0
        return before, medium.space + medium.longest(self.name)


def text(lines: tuple[Line, ...], medium: Medium, step: Step | None = None) -> Box:
    texts = [Text(0, y, line, None if y else step) for y, line in enumerate(lines)]
    width = medium.longest(lines)
    return Box(Canvas(width, len(lines), texts), 0, width)


def rows(boxes: list[Box], width: float, span: float, medium: Medium, apart: int = 3) -> list[Box]:
    """`boxes` so many spaces `apart`, in rows of `width` whose conclusions are within `span`."""
    found: list[Box] = []
    for box in boxes:
        x = found[-1].canvas.width + apart * medium.space if found else 0
        if found and x + box.canvas.width <= width and x + box.right - found[-1].left <= span:
            row = found.pop()
            canvas, bottom = Canvas(), max(row.canvas.height, box.canvas.height)
            canvas.paste(row.canvas, 0, bottom - row.canvas.height)
            canvas.paste(box.canvas, x, bottom - box.canvas.height)
            canvas.breaks.clear()
            box = Box(canvas, row.left, x + box.right, row.derived or box.derived)
        found.append(box)
    return found


def stack(rows: list[Box], width: float, guide: float, medium: Medium) -> Box:
    """`rows` from the top down, within `width`.

    A derivation under another row would seem to follow from it. They are then tied to a guide at
    the x `guide`, and else centred.
    """
    guided = any(row.derived for row in rows[1:])
    middle = max(((row.left + row.right) / 2 for row in rows), default=0)
    canvas, ends, ticks = Canvas(), list[float](), list[Guide]()
    for row in rows:
        centred = min(middle - (row.left + row.right) / 2, width - row.canvas.width)
        x, y = guide + 2 * medium.space if guided else centred, canvas.height
        if y:
            canvas.breaks.append(y := y + medium.gap * row.derived)
        canvas.paste(row.canvas, x, y)
        ends += [x + row.left, x + row.right]
        ticks.append(Guide(guide, canvas.height - 1, width=x + row.left - medium.space - guide))
    if not guided:
        return Box(canvas, min(ends, default=0), max(ends, default=0))
    canvas.guides += ticks[:-1]
    return Box(canvas, guide, max(ends), stem=ticks[0].y)


def inference(above: Box, below: Canvas, labels: Labels, width: float, medium: Medium) -> Box:
    """The conclusion `below`, centred under the premises and a bar as far as `width` allows."""
    (before, after), overhang = labels.margins(medium), (1 - medium.bar) / 2
    x = max((above.left + above.right - below.width) / 2, above.canvas.width - width + before)
    x = min(x, width - after - below.width)
    reach = max(above.canvas.width, x + below.width + after)
    left = max(min(x, above.left), reach - width + before)
    shift = max(0, before - left)
    right = min(max(x + below.width, above.right), width - shift - after)
    # The labels are a row high, and rise beside the premises unless those outreach the bar.
    spanned = left - 1e-6 <= above.left and above.right <= right + 1e-6
    y = max(0, above.canvas.height - overhang * spanned)

    canvas = Canvas(shift + right + after, y + len(labels.name) + overhang)
    canvas.paste(above.canvas, shift, 0)
    canvas.paste(below, shift + x, y + 1 - overhang)
    canvas.bars.append(Bar(shift + left, y, right - left, labels.double))
    canvas.texts += [Text(shift + left - before, y, labels.mark)] * bool(labels.mark)
    for row, line in enumerate(labels.name):
        canvas.texts.append(Text(shift + right + medium.space, y + row, line))
    if above.stem is not None:
        canvas.guides.append(Guide(shift + above.left, above.stem, height=y - above.stem))
    return Box(canvas, shift + x, shift + x + below.width, derived=True)
