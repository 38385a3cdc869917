"""Long lines broken where a typesetter would: at the loosest operator of the outermost level."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from spydersynth.viz.layout.canvas import Medium, TooSmall
from spydersynth.viz.runs import Line, Run, Style, code, sliced, text_of

HANGING = "    "
"""The extra indentation of a continuation line: twice one level of a listing."""

# How bad a break is. It costs the square of that.
_LEVEL, _WORD, _ELSEWHERE = 7, 5, 11
"""The penalties for each enclosing bracket, between words of prose, and at any other blank."""
_OPERATORS = {
    "⇔": 3, "⇒": 4, "?": 4, "∨": 5, "without": 5, "∧": 6,
    **dict.fromkeys("=≠<>≤≥∈∉⊆:", 8),
    **dict.fromkeys([*"+-−∪∩→←↦", ":="], 9),
    **dict.fromkeys("*/%×", 10),
}  # fmt: skip
"""The penalty for a break before each operator, which then starts the new line."""
_OPENINGS = {"↪": 0, **dict.fromkeys("⊢⊨⇓—◃", 2), "else": 3, "then": 4}
_ENDINGS = {";": 2, ":": 2, "⟩": 3, ".": 3, ",": 4}
"""The penalties before and after the signs that divide a judgment or a statement."""
_BINDING = frozenset(["if", "elif", "for", "foreach", "let", "in", *_OPERATORS, *_OPENINGS])

_LINE, _RAGGED, _UNEVEN = 90, 30, 130
"""The costs of one more line, of unused width, and of passing over a looser operator."""

_GAP = re.compile(r"(?<=\S) +(?=\S)|(?<=,)(?=\S)")
_PAIRS = {")": "(", "]": "[", "}": "{", "⟩": "⟨"}


class _Break(NamedTuple):
    """One line may `end` here, and the next `start` here, perhaps `inside` brackets."""

    end: int
    start: int
    badness: float = 0
    operator: bool = False
    inside: bool = False


def broken(
    lines: Iterable[Line], medium: Medium, room: float, hanging: str = HANGING
) -> tuple[Line, ...]:
    """`lines`, none wider than `room`. Raises `TooSmall` rather than break a name or subscript."""
    return tuple(piece for line in lines for piece in _pieces(line, medium, room, hanging))


def _pieces(line: Line, medium: Medium, room: float, hanging: str) -> list[Line]:
    if medium.length(line) <= room:
        return [line]
    text, length = text_of(line), _ruler(line, medium)
    breaks = [_Break(0, 0), *_breaks(line), _Break(len(text), len(text))]
    indent = " " * (len(text) - len(text.lstrip())) + hanging
    indents = [(), *(code(indent + "  " * (b.inside and bool(hanging))) for b in breaks[1:])]
    rooms = [room - medium.length(each) for each in indents]

    # For each break, the least cost of reaching it, and the break before it on that way.
    best = [(0.0, 0)] + [(inf, 0)] * (len(breaks) - 1)
    for first, start in enumerate(breaks):
        loosest = inf  # of the operators that the line has so far
        for last in range(first + 1, len(breaks)) if best[first][0] < inf else ():
            end = breaks[last]
            if (slack := rooms[first] - length(start.start, end.end)) < 0:
                break
            ragged = _RAGGED * (slack / room) ** 2 * (1 if end.end < len(text) else 0.2)
            uneven = _UNEVEN * (loosest + 1 < max(start.badness, end.badness))
            cost = best[first][0] + _LINE + end.badness**2 + ragged + uneven
            best[last] = min(best[last], (cost, first))
            loosest = min(loosest, end.badness) if end.operator else loosest
    if best[-1][0] == inf:
        atoms = zip(pairwise(breaks), rooms, strict=False)
        raise TooSmall(max(length(start.start, end.end) - own for (start, end), own in atoms))
    pieces, last = [], len(breaks) - 1
    while last:
        first = best[last][1]
        pieces.append(indents[first] + sliced(line, breaks[first].start, breaks[last].end))
        last = first
    return pieces[::-1]


def _ruler(line: Line, medium: Medium) -> Callable[[int, int], float]:
    """A function that gives the width of any slice of `line` in constant time."""
    letters = [Run(letter, style, patch) for text, style, patch in line for letter in text]
    widths = [0, *accumulate(medium.measure(Run(each.text, each.style)) for each in letters)]
    opens = (bool(b.patch) and a.patch != b.patch for a, b in pairwise(letters))
    opened = [0, *accumulate(opens)]

    def length(start: int, end: int) -> float:
        patches = bool(letters[start].patch) + opened[end - 1] - opened[start]
        return widths[end] - widths[start] + 2 * medium.padding * patches

    return length


def _breaks(line: Line) -> list[_Break]:
    text, found = text_of(line), []
    depths, styles = _depths(text), [run.style for run in line for _ in run.text]
    for gap in _GAP.finditer(text):
        end, start = gap.span()
        before, after = text[text.rfind(" ", 0, end) + 1 : end], text[start:].partition(" ")[0]
        if after in _OPERATORS or after in _OPENINGS:
            badness = _OPENINGS.get(after, _OPERATORS.get(after, 0))
        elif styles[end] in (Style.NOTE, Style.FAULT) and (before[-1] + after[0]).isalpha():
            badness = _WORD
        elif before in _BINDING or after == "in":
            badness = 2 * _ELSEWHERE
        else:
            badness = 3 if after[0] in "⟨{" else _ENDINGS.get(before[-1], _ELSEWHERE)
        if (depth := depths[end]) < inf:
            found.append(
                _Break(end, start, badness + _LEVEL * depth, after in _OPERATORS, depth > 0)
            )
    return found


def _depths(text: str) -> list[float]:
    """How many brackets are around each letter. Inside a subscript, infinitely many."""
    depths, opened = [0.0] * len(text), list[int]()
    for at, letter in enumerate(text):
        if letter in _PAIRS.values():
            opened.append(at)
        elif opened and text[opened[-1]] == _PAIRS.get(letter):
            start = opened.pop()
            subscript = letter == "]" and start > 0 and text[start - 1] not in " ([{⟨,"
            depths[start:at] = [inf if subscript else depth + 1 for depth in depths[start:at]]
    return depths
