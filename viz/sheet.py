"""What a figure says, in no particular format: trees of steps, the code, and a legend."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from attrs import Factory, define, evolve, frozen

from spydersynth.viz.options import Part
from spydersynth.viz.runs import Line, Style, joined, part_name, plain

DEFINED = plain(" ≜")
"""What follows a name that an entry defines."""


@define(eq=False, repr=False)
class Step:
    """An inference: `lines` follow from `premises` by the rule `label`.

    Without a label it is plain text, with no bar. A step that is `folded` stands for several.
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

    def in_one_line(self, *, named: bool) -> Line:
        """As a row of an outline. If it is `named`, another row refers to it."""
        mark = part_name(self.number) if named else plain(str(self.number or ""), Style.HEADING)
        head = joined(plain(" "), filter(None, [mark, self.label]))
        return joined(plain("  "), filter(None, [head, *self.lines, *self.conditions]))

    def changed(self, change: Callable[[Line], Line]) -> Step:
        done: dict[Step, Step] = {}
        for step in reversed(list(self.walk())):
            done[step] = evolve(
                step,
                lines=tuple(map(change, step.lines)),
                label=change(step.label),
                conditions=tuple(map(change, step.conditions)),
                premises=[done.pop(each) for each in step.premises],
            )
        return done[self]


class Entry(NamedTuple):
    """A row of the code or of the legend."""

    name: Line
    line: Line


@frozen
class Section:
    """Trees or entries under one heading. If its `part` is None, it is always shown."""

    heading: str = ""
    trees: tuple[Step, ...] = ()
    entries: tuple[Entry, ...] = ()
    part: Part | None = "tree"


class Remark(NamedTuple):
    """A sentence on the notation of a `part`."""

    line: Line
    part: Part = "legend"


@frozen
class Sheet:
    """A figure. Its trees grow upwards as inferences, or if `outline`, downwards as an outline.

    `source` is the text of the file that it is about.
    """

    title: str
    sections: tuple[Section, ...]
    outline: bool = False
    remarks: tuple[Remark, ...] = ()
    source: str = ""

    def only(self, parts: Collection[Part]) -> Sheet:
        sections = tuple(each for each in self.sections if each.part in (None, *parts))
        remarks = tuple(each for each in self.remarks if each.part in parts)
        return evolve(self, sections=sections, remarks=remarks)

    def lines(self) -> Iterator[Line]:
        for section in self.sections:
            for step in (step for tree in section.trees for step in tree.walk()):
                yield from (*step.lines, step.label, *step.conditions)
            yield from (line for entry in section.entries for line in entry)
        yield from (remark.line for remark in self.remarks)

    def changed(self, change: Callable[[Line], Line]) -> Sheet:
        """This sheet with `change` made to each of its `lines`."""
        sections = (
            evolve(
                section,
                trees=tuple(tree.changed(change) for tree in section.trees),
                entries=tuple(Entry(change(name), change(line)) for name, line in section.entries),
            )
            for section in self.sections
        )
        remarks = (Remark(change(line), part) for line, part in self.remarks)
        return evolve(self, sections=tuple(sections), remarks=tuple(remarks))
