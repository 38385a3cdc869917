"""Lines, bars and guides at their positions, and the page that they have to fit.

x is in the unit in which the medium measures text, and y is in rows, downwards.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import fsum, inf
from typing import NamedTuple

from attrs import Factory, define, frozen

from spydersynth.viz.runs import Line, Run, groups
from spydersynth.viz.sheet import Step


@frozen
class Medium:
    """A page of `width`, in the unit of `measure`, and of `height`, in rows of text.

    `space` separates a bar from its labels. A bar takes up `bar` rows, and trees are `gap` rows
    apart. A patch is wider than its text by `padding` on each side.
    """

    measure: Callable[[Run], float]
    width: float
    height: float = inf
    space: float = 1
    bar: float = 1
    gap: float = 1
    padding: float = 0

    def length(self, line: Line) -> float:
        patches = sum(patch is not None for patch, _ in groups(line)) if self.padding else 0
        return fsum(map(self.measure, line)) + 2 * self.padding * patches

    def longest(self, lines: Iterable[Line]) -> float:
        return max(map(self.length, lines), default=0)


class TooSmall(Exception):
    """The medium falls short by at least this `width` or `height`."""

    def __init__(self, width: float = 0, height: float = 0) -> None:
        self.width, self.height = width, height


class Text(NamedTuple):
    """A line with its top left corner at `x`, `y`. It may be the first of a `step`."""

    x: float
    y: float
    line: Line
    step: Step | None = None


class Bar(NamedTuple):
    """An inference bar, along the middle of the row at `y`."""

    x: float
    y: float
    width: float
    double: bool


class Guide(NamedTuple):
    """A faint line from the middle of the row at `y`, across by `width` or down by `height`."""

    x: float
    y: float
    width: float = 0
    height: float = 0


@define
class Canvas:
    """A drawing. `breaks` has the heights at which it may be split across pages."""

    width: float = 0
    height: float = 0
    texts: list[Text] = Factory(list)
    bars: list[Bar] = Factory(list)
    guides: list[Guide] = Factory(list)
    breaks: list[float] = Factory(list)

    def paste(self, other: Canvas, x: float, y: float) -> None:
        self.texts += [Text(t.x + x, t.y + y, t.line, t.step) for t in other.texts]
        self.bars += [bar._replace(x=bar.x + x, y=bar.y + y) for bar in other.bars]
        self.guides += [guide._replace(x=guide.x + x, y=guide.y + y) for guide in other.guides]
        self.breaks += [at + y for at in other.breaks]
        self.width = max(self.width, x + other.width)
        self.height = max(self.height, y + other.height)

    def between(self, top: float, bottom: float) -> Canvas:
        """The part between two of its `breaks`."""

        def within(y: float) -> bool:
            return top <= y + 0.5 < bottom

        part = Canvas(self.width, bottom - top)
        part.texts = [text._replace(y=text.y - top) for text in self.texts if within(text.y)]
        part.bars = [bar._replace(y=bar.y - top) for bar in self.bars if within(bar.y)]
        for guide in self.guides:
            start, end = max(guide.y, top), min(guide.y + guide.height, bottom - 1)
            if start < end or within(guide.y):
                part.guides.append(guide._replace(y=start - top, height=max(end - start, 0)))
        return part


class Box(NamedTuple):
    """A drawing whose conclusions lie between `left` and `right`. If `derived`, it has a bar.

    From the row `stem`, a guide is to run down to the bar below.
    """

    canvas: Canvas
    left: float
    right: float
    derived: bool = False
    stem: float | None = None


def text_box(lines: tuple[Line, ...], medium: Medium, step: Step | None = None) -> Box:
    texts = [Text(0, y, line, None if y else step) for y, line in enumerate(lines)]
    width = medium.longest(lines)
    return Box(Canvas(width, len(lines), texts), 0, width)


def in_rows(
    boxes: list[Box], width: float, span: float, medium: Medium, apart: int = 3
) -> list[Box]:
    """`boxes` side by side, `apart` by that many spaces, in rows of at most `width`.

    The conclusions of one row stay within `span`.
    """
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
