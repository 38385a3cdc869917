"""Trees as indented rows. What lies too deep is continued in a named part."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from spydersynth.viz.inferences import part_name
from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import Line, Style, joined, plain
from spydersynth.viz.sheet import Step

DEEPEST = 18


class Row(NamedTuple):
    """The `lines` of one step, the first after `branch` and the others after `trunk`.

    `parent` is the number of a row before it. A row that only refers to a part has no `step`.
    """

    step: Step | None
    parent: int | None
    branch: str
    trunk: str
    lines: tuple[Line, ...]

    @property
    def guided(self) -> list[Line]:
        first, *others = self.lines
        branch, trunk = plain(self.branch, Style.GUIDE), plain(self.trunk, Style.GUIDE)
        return [branch + first, *(trunk + line for line in others)]


def parts(tree: Step, medium: Medium) -> list[list[Row]]:
    found, waiting = [], deque([tree])
    while waiting:
        rows: list[Row] = []
        stack: list[tuple[Step, int | None, str, str]] = [(waiting.popleft(), None, "", "")]
        while stack:
            step, parent, branch, trunk = stack.pop()
            if len(branch) > 2 * DEEPEST and step.number and step.premises:
                waiting.append(step)
                rows.append(Row(None, parent, branch, trunk, (part_name(step),)))
                continue
            room = medium.page - medium.width(plain(trunk + "  ", Style.GUIDE))
            lines = medium.wrap([_line(step, named=not rows and step is not tree)], room)
            rows.append(Row(step, parent, branch, trunk + "│" * bool(step.premises), lines))
            for number, premise in enumerate(reversed(step.premises)):
                guides = ("├ ", "│ ") if number else ("└ ", "  ")
                stack.append((premise, len(rows) - 1, trunk + guides[0], trunk + guides[1]))
        found.append(rows)
    return found


def _line(step: Step, *, named: bool) -> Line:
    mark = part_name(step) if named else plain(str(step.number or ""), Style.HEADING)
    head = joined(plain(" "), filter(None, [mark, step.label]))
    return joined(plain("  "), filter(None, [head, *step.lines, *step.conditions]))
