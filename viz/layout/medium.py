"""The room that a figure has, and how its text is measured."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import fsum, inf

from attrs import frozen

from spydersynth.viz.runs import Line, Run, groups


@frozen
class Medium:
    """A page of `width`, in the unit of `measure`, and of `height`, in rows of text.

    `space` parts a bar from its labels. A bar takes up `bar` rows, and `gap` rows part one tree
    from the next. A patch is wider than its text by `padding` on each side.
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
