"""What a figure says, in no particular format: trees of steps, and a legend."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from attrs import Factory, define, frozen

from spydersynth.viz.runs import Line, plain

Detail: TypeAlias = Literal["outline", "normal", "full"]

DEFINED = plain(" ≜")
"""What follows a name that an entry defines."""


@define(eq=False, repr=False)
class Step:
    """`lines` follow from `premises` by the rule `label`. Without a label, they merely stand.

    A step that is `folded` stands for several.
    """

    lines: tuple[Line, ...] = ()
    label: Line = ()
    number: int | None = None
    conditions: tuple[Line, ...] = ()
    premises: list[Step] = Factory(list)
    folded: bool = False

    def walk(self) -> Iterator[Step]:
        """Every step, each before its premises, without recursion."""
        stack = [self]
        while stack:
            step = stack.pop()
            yield step
            stack.extend(reversed(step.premises))


class Entry(NamedTuple):
    """A row of the legend."""

    name: Line
    line: Line


@frozen
class Section:
    """Under one heading, either trees or rows of the legend."""

    heading: str = ""
    trees: tuple[Step, ...] = ()
    entries: tuple[Entry, ...] = ()


@frozen
class Sheet:
    """A figure. Its trees grow upwards as inferences, or if `outline`, downwards as an outline.

    `footnote` has remarks on the notation. `listing` is the code that the trees are about, and
    `source` the text of its file.
    """

    title: str
    sections: tuple[Section, ...]
    outline: bool = False
    footnote: tuple[Line, ...] = ()
    listing: tuple[Line, ...] = ()
    source: str = ""
