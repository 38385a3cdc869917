"""Inference trees fitted to a page, by splitting off named sub-derivations."""

from __future__ import annotations

from unicodedata import normalize

from attrs import evolve, frozen

from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import Line, Run, Style, plain, subscript
from spydersynth.viz.sheet import Step

TALLEST = 14
"""How many steps may stand on one another in one part."""
MOST_PREMISES = 8
"""A step with more refers to them all by name."""


@frozen(eq=False, repr=False)
class Box:
    """A step under its `premises`, each at its offset from the left.

    `mark` stands before the bar and `step.label` after it. `lines` lie between the two `ends`.
    """

    step: Step
    lines: tuple[Line, ...]
    mark: Line
    premises: tuple[tuple[float, Box], ...]
    width: float
    height: float
    depth: int
    ends: tuple[float, float]
    bar: tuple[float, float]


def part_name(step: Step) -> Line:
    """A part is named after its last step, so it has one name in every format."""
    return (Run("D" + subscript(step.number or 0), Style.PART),)


def part_number(name: Run) -> int:
    return int(normalize("NFKC", name.text[1:]))


def parts(tree: Step, medium: Medium) -> list[Box]:
    """`tree` and the sub-derivations that it refers to, each no wider than the page."""
    fitter = _Fitter(medium)
    boxes: dict[Step, Box] = {}
    for step in reversed(list(tree.walk())):
        boxes[step] = fitter.fit(step, [boxes.pop(premise) for premise in step.premises])
    return [boxes[tree], *sorted(fitter.parts, key=lambda box: box.step.number or 0)]


class _Fitter:
    def __init__(self, medium: Medium) -> None:
        self._medium = medium
        self.parts: list[Box] = []

    def fit(self, step: Step, premises: list[Box]) -> Box:
        medium = self._medium
        room = medium.page - medium.width(step.label) - 8 * medium.space
        lines = medium.wrap(step.lines, max(room, medium.page / 2))
        mark = plain(str(step.number or ""), Style.NOTE)
        if len(premises) > MOST_PREMISES and all(box.step.number for box in premises):
            first, *_, last = (self._split(box).lines[0] for box in premises)
            premises = [self._text((first + plain(" … ") + last,))]
        premises = [self._split(box) if box.depth >= TALLEST else box for box in premises]
        packed = medium.packed(step.conditions, 0 if premises else medium.widest(lines))
        conditions = [self._text(medium.wrap(packed, room))] if packed else []
        page = medium.page - 2 * medium.space  # since a part's name is wider than its number
        while (box := self._box(step, lines, mark, premises + conditions)).width > page:
            movable = [each for each in premises if each.step.number]
            if not movable:
                above = [line for each in premises + conditions for line in each.lines]
                return self._box(step, lines, mark, [self._text(tuple(above))] if above else [])
            premises = self._narrowed(premises, movable, box.width - page)
        return box

    def _narrowed(self, premises: list[Box], movable: list[Box], excess: float) -> list[Box]:
        """Split off the smallest premise that makes enough room, or else the widest."""
        enough = [box for box in movable if box.width > excess + 8 * self._medium.space]
        chosen = min(enough[::-1], key=lambda box: box.depth, default=None)
        chosen = chosen or max(movable, key=lambda box: box.width)
        return [self._split(box) if box is chosen else box for box in premises]

    def _split(self, box: Box) -> Box:
        name = part_name(box.step)
        self.parts.append(self._box(box.step, box.lines, name, [each for _, each in box.premises]))
        return self._text((name,))

    def _text(self, lines: tuple[Line, ...]) -> Box:
        return self._box(Step(lines), lines, (), [])

    def _box(self, step: Step, lines: tuple[Line, ...], mark: Line, premises: list[Box]) -> Box:
        medium, space = self._medium, self._medium.space
        own = medium.widest(lines)
        box = Box(step, lines, mark, (), own, len(lines), 0, (0, own), (0, 0))
        if not step.label:
            return box
        offsets, extent = list[float](), 0.0
        for premise in premises:
            offsets.append(extent + 3 * space * bool(offsets))
            extent = offsets[-1] + premise.width
        # The bar spans the premises' conclusions; what stands on those may reach further.
        left = premises[0].ends[0] if premises else 0
        right = offsets[-1] + premises[-1].ends[1] if premises else 0
        middle, reach = (left + right) / 2, max(own, right - left) / 2
        shift = max(0, reach - middle + (medium.width(mark) + space if mark else 0))
        middle += shift
        return evolve(
            box,
            premises=tuple((x + shift, each) for x, each in zip(offsets, premises, strict=True)),
            width=max(extent + shift, middle + reach + space + medium.width(step.label)),
            height=len(lines) + medium.bar + max((each.height for each in premises), default=0),
            depth=1 + max((each.depth for each in premises), default=0),
            ends=(middle - own / 2, middle + own / 2),
            bar=(middle - reach, middle + reach),
        )
