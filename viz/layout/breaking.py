"""Long lines broken where a typesetter would: at the loosest operator of the outermost level."""

from __future__ import annotations

import re
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from spydersynth.viz.layout.medium import Medium, TooSmall
from spydersynth.viz.runs import Line, code, sliced, text_of

HANGING = "    "
"""How much further in a continuation starts. It is twice the step of a listing."""

_LEVEL, _ELSEWHERE = 7, 11
"""How bad each bracket around a break is, and a break at any other blank than those below."""
_LINE, _RAGGED = 90, 30
"""The cost of one more line, and of an empty one. A break costs the square of its badness."""

_OPERATORS = {
    "↪": 0, "⊢": 2, "⇔": 3, "⇒": 4, "?": 4, "∨": 5, "∧": 6, "without": 5, "else": 3, "then": 4,
    **dict.fromkeys(["—", "◃"], 2),
    **dict.fromkeys([":=", "←", "↦"], 7),
    **dict.fromkeys("=≠<>≤≥∈∉⊆", 8),
    **dict.fromkeys("+-−∪∩", 9),
    **dict.fromkeys("*/%×", 10),
}  # fmt: skip
"""How bad a break is before each. An operator starts the new line, as in a displayed formula."""
_ENDINGS = {";": 2, ":": 2, "⟩": 3, ".": 3, ",": 4}
"""And after each."""

_GAP = re.compile(r"(?<=\S) +(?=\S)|(?<=,)(?=\S)")
_PAIRS = {")": "(", "]": "[", "}": "{", "⟩": "⟨"}


class _Break(NamedTuple):
    """One line may `end` here, and the next `start` here."""

    end: int
    start: int
    cost: float


def broken(
    lines: Iterable[Line], medium: Medium, room: float, hanging: str = HANGING
) -> tuple[Line, ...]:
    """`lines`, none wider than `room`. Raises `TooSmall` rather than break a name or subscript."""
    return tuple(piece for line in lines for piece in _pieces(line, medium, room, hanging))


def paragraph(line: Line, medium: Medium, room: float) -> tuple[Line, ...]:
    """Prose, in which any blank is as good as another."""
    return tuple(_pieces(line, medium, room, "", care=0.1))


def _pieces(line: Line, medium: Medium, room: float, hanging: str, care: float = 1) -> list[Line]:
    if medium.length(line) <= room:
        return [line]
    text = text_of(line)
    indent = code(" " * (len(text) - len(text.lstrip())) + hanging)
    breaks = [_Break(0, 0, 0), *_breaks(text), _Break(len(text), len(text), 0)]

    def piece(first: int, last: int) -> Line:
        return indent * bool(first) + sliced(line, breaks[first].start, breaks[last].end)

    # For each break, the least cost of reaching it, and the break before it on that way.
    best = [(0.0, 0)] + [(inf, 0)] * (len(breaks) - 1)
    for first in range(len(breaks) - 1):
        for last in range(first + 1, len(breaks)) if best[first][0] < inf else ():
            if (slack := room - medium.length(piece(first, last))) < 0:
                break
            ragged = _RAGGED * (slack / room) ** 2 * (1 if last < len(breaks) - 1 else 0.2)
            best[last] = min(
                best[last], (best[first][0] + _LINE + care * breaks[last].cost + ragged, first)
            )
    if best[-1][0] == inf:
        raise TooSmall(medium.longest(piece(n, n + 1) for n in range(len(breaks) - 1)) - room)
    pieces, last = [], len(breaks) - 1
    while last:
        pieces.append(piece(first := best[last][1], last))
        last = first
    return pieces[::-1]


def _breaks(text: str) -> list[_Break]:
    depths, found = _depths(text), []
    for gap in _GAP.finditer(text):
        end, start = gap.span()
        before, after = text[text.rfind(" ", 0, end) + 1 : end], text[start:].partition(" ")[0]
        if after in _OPERATORS:
            badness = _OPERATORS[after]
        elif after[0] in "⟨{" and before not in _OPERATORS:
            badness = 3
        elif "in" in (before, after) or before in ("if", "for", "foreach", "let", *_OPERATORS):
            badness = 2 * _ELSEWHERE
        else:
            badness = _ENDINGS.get(before[-1], _ELSEWHERE)
        if depths[end] < inf:
            found.append(_Break(end, start, (badness + _LEVEL * depths[end]) ** 2))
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
