"""Trees as indented rows. What lies too deep is continued in a named part."""

from __future__ import annotations

from collections import deque

from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import Canvas, Guide, Text
from spydersynth.viz.layout.medium import Medium
from spydersynth.viz.runs import part_name
from spydersynth.viz.sheet import Step

DEEPEST = 0.36
"""The share of the page's width that indentation may take."""


def parts(tree: Step, medium: Medium) -> list[Canvas]:
    found, waiting, indent = [], deque([tree]), 2 * medium.space
    while waiting:
        found.append(canvas := Canvas())
        # With each step, its x, and the last row that its parent's guide has reached.
        stack: list[tuple[Step, float, list[float]]] = [(waiting.popleft(), 0, [])]
        while stack:
            step, x, reached = stack.pop()
            y = canvas.height
            if reached:
                canvas.breaks.append(y)
                left = x - 0.8 * indent
                canvas.guides.append(Guide(left, reached[0], height=y - reached[0]))
                canvas.guides.append(Guide(left, y, width=0.55 * indent))
                reached[0] = y
            if x > DEEPEST * medium.width and step.number and step.premises:
                waiting.append(step)
                step = Step((part_name(step.number),))
            line = step.in_one_line(named=not reached and step is not tree)
            lines = broken([line], medium, medium.width - x, hanging="  ")
            texts = [Text(0, row, each, None if row else step) for row, each in enumerate(lines)]
            canvas.paste(Canvas(medium.longest(lines), len(lines), texts), x, y)
            start = [y + 0.5]
            stack += [(each, x + indent, start) for each in reversed(step.premises)]
    return found
