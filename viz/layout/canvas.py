"""Lines, bars and guides at their places: x in the unit of a medium, and y in rows, downwards."""

from __future__ import annotations

from typing import NamedTuple

from attrs import Factory, define

from spydersynth.viz.runs import Line
from spydersynth.viz.sheet import Step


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
    """`breaks` has the heights at which it may be continued on another page."""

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
