"""Inference trees fitted to a page.

Premises stand side by side, or else in a stack. Only where that fails is a sub-derivation cut off,
to be drawn apart under a name.
"""

from __future__ import annotations

from math import fsum, inf
from typing import NamedTuple

from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import (
    Bar,
    Box,
    Canvas,
    Guide,
    Medium,
    Text,
    TooSmall,
    in_rows,
    text_box,
)
from spydersynth.viz.runs import Line, Style, part_name, plain, text_of
from spydersynth.viz.sheet import Step

TALLEST = 40
"""The greatest depth of one tree. Deeper steps are drawn apart."""
NARROWEST = 0.7
"""The share of the page's width that nested stacks must leave to a sub-derivation."""
WIDEST_NAME = 0.25
"""The share of the page's width beyond which a label that lists rules is wrapped."""


class Room(NamedTuple):
    """The space for a tree. Its conclusion must fit `span`, and `depth` steps lie below it."""

    width: float
    span: float
    height: float = inf
    depth: int = 0


class Labels(NamedTuple):
    """The `mark` that stands before a bar, and the rows of the rule's `name` after it."""

    mark: Line
    name: tuple[Line, ...]
    double: bool

    def margins(self, medium: Medium) -> tuple[float, float]:
        before = medium.length(self.mark) + medium.space if self.mark else 0
        return before, medium.space + medium.longest(self.name)


class Fitted(NamedTuple):
    """A tree, and the sub-derivations that were `cut` from it."""

    box: Box
    cut: tuple[Step, ...] = ()

    @property
    def height(self) -> float:
        return self.box.canvas.height


def tree_parts(tree: Step, medium: Medium) -> list[Canvas]:
    """`tree`, and then the sub-derivations that were cut off, in the order of their numbers."""
    found, waiting, room = [], [tree], Room(medium.width, medium.width)
    while waiting:
        step = waiting.pop()
        mark = _number(step) if step is tree else part_name(step.number)
        part = _fitted(step, mark, room, medium)
        if part.height > medium.height:
            part = _fitted(step, mark, room._replace(height=medium.height), medium)
        found.append((step.number or 0, part.box.canvas))
        waiting += part.cut
    return [canvas for _, canvas in sorted(found, key=lambda part: part[0])]


def _number(step: Step) -> Line:
    return plain(str(step.number or ""), Style.NOTE)


def _fitted(step: Step, mark: Line, room: Room, medium: Medium) -> Fitted:
    if not step.label:
        return Fitted(text_box(broken(step.lines, medium, room.span), medium, step))
    labels = Labels(mark, (step.label,), step.folded)
    if fsum(labels.margins(medium)) + medium.longest(step.lines) > room.width:
        labels = labels._replace(name=_narrowed(step.label, medium))
    before, after = labels.margins(medium)
    span = room.width - before - after
    below = text_box(broken(step.lines, medium, min(span, room.span)), medium, step).canvas
    conditions = [text_box(broken([each], medium, span), medium) for each in step.conditions]

    indent = (before + 2 * medium.space) * any(each.label for each in step.premises[1:])
    taken = max(below.height, len(labels.name)) + 1 + sum(c.canvas.height for c in conditions)
    inner = Room(room.width - indent, span - 2 * medium.space * bool(indent), room.height - taken)
    premises = _premises(step, inner._replace(depth=room.depth + 1), medium)
    # An axiom is kept narrow, since it is likely to stand beside others.
    within = inner.span if premises or not room.depth else below.width
    conditions = in_rows(conditions, inner.width, within, medium)
    beside, under = ([], conditions) if conditions[1:] else (conditions, [])
    rows = in_rows([each.box for each in premises] + beside, inner.width, within, medium) + under
    above = _stack(rows, room.width, before, medium)
    whole = _inference(above, below, labels, room.width, medium)
    return Fitted(whole, tuple(step for each in premises for step in each.cut))


def _premises(step: Step, room: Room, medium: Medium) -> list[Fitted]:
    """The premises of `step`: first each as a mere name, then in full while there is room."""
    # Those that stand on another derivation are clear of the labels below, and may be wider.
    last = max((at for at, each in enumerate(step.premises) if each.label), default=0)
    rooms = [room._replace(span=room.width)] * last + [room] * (len(step.premises) - last)
    found = [
        Fitted(text_box((part_name(each.number),), medium), (each,))
        if each.premises
        else _fitted(each, _number(each), own, medium)
        for each, own in zip(step.premises, rooms, strict=True)
    ]
    if room.depth >= TALLEST or room.width < NARROWEST * medium.width:
        return found
    spare = room.height - fsum(each.height + medium.gap for each in found)
    for at, premise in enumerate(step.premises):
        if premise.premises and spare > 0:
            try:
                whole = _fitted(
                    premise, _number(premise), rooms[at]._replace(height=spare + 1), medium
                )
            except TooSmall:
                continue
            stump = whole.cut and spare < medium.height / 3 < inf
            if whole.height <= spare + 1 and not stump:
                found[at], spare = whole, spare + 1 - whole.height
    return found


def _narrowed(label: Line, medium: Medium) -> tuple[Line, ...]:
    """`Assign ×2, Put`, broken at its commas."""
    rows: list[Line] = []
    for name in text_of(label).replace(", ", ",\n").splitlines():
        rows.append(plain(name, Style.RULE))
        both = rows[-2] + plain(" ", Style.RULE) + rows[-1] if rows[1:] else ()
        if both and medium.length(both) <= WIDEST_NAME * medium.width:
            rows[-2:] = [both]
    return tuple(rows)


def _stack(rows: list[Box], width: float, guide: float, medium: Medium) -> Box:
    """`rows` from the top down, within `width`.

    A derivation under another row would seem to follow from it. In that case the rows are joined by
    a guide line at x = `guide`. Otherwise they are centred.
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


def _inference(above: Box, below: Canvas, labels: Labels, width: float, medium: Medium) -> Box:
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
