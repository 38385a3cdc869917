"""Where each line and bar of a sheet goes, for the formats that cannot lay out by themselves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from attrs import Factory, define

from spydersynth.viz import inferences, outlines
from spydersynth.viz.inferences import Box
from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import Line, Style, plain
from spydersynth.viz.sheet import Entry, Section, Sheet, Step


class Text(NamedTuple):
    """A line with its top left corner at `x`, `y`. It may be the first of a `step`."""

    x: float
    y: float
    line: Line
    step: Step | None = None


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    double: bool


@define
class Canvas:
    """`branches` has the pairs of texts, by their numbers, that an outline connects."""

    width: float = 0
    height: float = 0
    texts: list[Text] = Factory(list)
    bars: list[Bar] = Factory(list)
    branches: list[tuple[int, int]] = Factory(list)

    def paste(self, other: Canvas, x: float, y: float) -> None:
        first = len(self.texts)
        self.texts += [text._replace(x=text.x + x, y=text.y + y) for text in other.texts]
        self.bars += [bar._replace(x=bar.x + x, y=bar.y + y) for bar in other.bars]
        self.branches += [(first + start, first + end) for start, end in other.branches]
        self.width = max(self.width, x + other.width)
        self.height = max(self.height, y + other.height)


def lay_out(sheet: Sheet, medium: Medium) -> Canvas:
    """The trees, then the sections of the legend, side by side where there is room."""
    rows: list[tuple[list[Canvas], bool]] = []  # each with whether it is centred
    for section in sheet.sections:
        if section.trees and section.heading:
            rows.append(([_table(Section(section.heading), medium)], False))
        if sheet.outline:
            cut = [part for tree in section.trees for part in outlines.parts(tree, medium)]
            rows += [([_outline(part, medium)], False) for part in cut]
        else:
            boxes = [box for tree in section.trees for box in inferences.parts(tree, medium)]
            rows += [(row, True) for row in _rows((_tree(box, medium) for box in boxes), medium)]
    tables = [_table(each, medium) for each in sheet.sections if each.entries]
    rows += [(row, False) for row in _rows(tables, medium)]
    width = max((_width(row, medium) for row, _ in rows), default=0)
    if sheet.footnote:
        rows.append(([_footnote(sheet.footnote, medium, max(width, medium.page / 2))], False))
    canvas = Canvas()
    for row, centred in rows:
        top, height = canvas.height + bool(canvas.height), max(each.height for each in row)
        x = (width - _width(row, medium)) / 2 if centred else 0
        for each in row:
            canvas.paste(each, x, top + height - each.height if centred else top)
            x += each.width + 5 * medium.space
    return canvas


def _rows(canvases: Iterable[Canvas], medium: Medium) -> list[list[Canvas]]:
    rows: list[list[Canvas]] = []
    for canvas in canvases:
        if rows and _width([*rows[-1], canvas], medium) <= medium.page:
            rows[-1].append(canvas)
        else:
            rows.append([canvas])
    return rows


def _width(row: list[Canvas], medium: Medium) -> float:
    return sum(each.width + 5 * medium.space for each in row) - 5 * medium.space


def _tree(root: Box, medium: Medium) -> Canvas:
    canvas = Canvas(root.width, root.height)

    def place(box: Box, x: float, bottom: float) -> None:
        step, top, (left, right) = box.step, bottom - len(box.lines), box.ends
        for row, line in enumerate(box.lines):
            start = left if step.label else (left + right - medium.width(line)) / 2
            canvas.texts.append(Text(x + start, top + row, line, None if row else step))
        if step.label:
            (left, right), y = box.bar, top - (1 + medium.bar) / 2
            canvas.bars.append(Bar(x + left, y, right - left, step.folded))
            canvas.texts.append(Text(x + right + medium.space, y, step.label))
            if box.mark:
                before = medium.width(box.mark) + medium.space
                canvas.texts.append(Text(x + left - before, y, box.mark))
        for offset, premise in box.premises:
            place(premise, x + offset, top - medium.bar)

    place(root, 0, root.height)
    return canvas


def _outline(rows: list[outlines.Row], medium: Medium) -> Canvas:
    canvas, firsts = Canvas(), list[int]()
    for row in rows:
        firsts.append(len(canvas.texts))
        if row.parent is not None:
            canvas.branches.append((firsts[row.parent], firsts[-1]))
        for number, line in enumerate(row.guided):
            canvas.texts.append(Text(0, len(canvas.texts), line, None if number else row.step))
    canvas.width = medium.widest(text.line for text in canvas.texts)
    canvas.height = len(canvas.texts)
    return canvas


def wrapped(section: Section, medium: Medium) -> tuple[float, list[Entry]]:
    """The width of the margin that the names need, and the entries in rows that fit beside it."""
    names = medium.widest(entry.name for entry in section.entries)
    margin = names + medium.space if names else 0
    rows = []
    for name, line in section.entries:
        first, *others = medium.wrap([line], medium.page - margin)
        rows += [Entry(name, first), *(Entry((), other) for other in others)]
    return margin, rows


def _table(section: Section, medium: Medium) -> Canvas:
    margin, entries = wrapped(section, medium)
    texts = [Text(0, 0, plain(section.heading, Style.HEADING))] if section.heading else []
    for y, (name, line) in enumerate(entries, len(texts)):
        if name:
            texts.append(Text(margin - medium.space - medium.width(name), y, name))
        texts.append(Text(margin, y, line))
    width = max(text.x + medium.width(text.line) for text in texts)
    return Canvas(width, texts[-1].y + 1, texts)


def _footnote(remarks: tuple[Line, ...], medium: Medium, room: float) -> Canvas:
    entries = tuple(Entry((), line) for line in medium.packed(remarks, room))
    return _table(Section(entries=entries), medium)
