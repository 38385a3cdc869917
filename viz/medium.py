"""The room that a format offers, and lines wrapped to fit it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from attrs import frozen

from spydersynth.viz.runs import Line, Run, code, groups, merged

_WORD = re.compile(r"[^ ]{1,20}| {1,20}")  # a longer name may be broken
_INDENT, _GAP = code("    "), code("   ")


@frozen
class Medium:
    """Widths are in the unit of `measure`, and heights in rows of text.

    A patch is wider than its text by `padding` on each side. `space` parts a bar from its labels.
    """

    measure: Callable[[Run], float]
    page: float
    space: float
    padding: float
    bar: float = 1.0

    def width(self, line: Line) -> float:
        patches = sum(patch is not None for patch, _ in groups(line))
        return sum(map(self.measure, line)) + 2 * self.padding * patches

    def widest(self, lines: Iterable[Line]) -> float:
        return max(map(self.width, lines), default=0)

    def wrap(self, lines: Iterable[Line], room: float) -> tuple[Line, ...]:
        """`lines`, each broken where it exceeds `room`, with the continuations indented."""
        return tuple(piece for line in lines for piece in self._pieces(line, room))

    def packed(self, lines: Iterable[Line], room: float) -> list[Line]:
        """`lines`, with neighbours side by side where `room` allows."""
        rows: list[Line] = []
        for line in lines:
            if rows and self.width(both := rows[-1] + _GAP + line) <= room:
                rows[-1] = both
            else:
                rows.append(line)
        return rows

    def _pieces(self, line: Line, room: float) -> Iterator[Line]:
        if self.width(line) <= room:
            yield line
            return
        piece: Line = ()
        for word in (run._replace(text=text) for run in line for text in _WORD.findall(run.text)):
            while len(piece) > 1 and word.text.strip() and self.width((*piece, word)) > room:
                cut = max(range(max(2, len(piece) // 3), len(piece) + 1), key=partial(_ease, piece))
                yield _trimmed(piece[:cut])
                piece = _INDENT + piece[cut:]
            piece += (word,)
        yield _trimmed(piece)


def _ease(words: Line, cut: int) -> tuple[int, int]:
    """How good a place it is to break before `words[cut]`: best between clauses, and late."""
    before, blank = words[cut - 2], words[cut - 1]
    if blank.text.strip():
        return 0, cut
    return 1 + (before.text[-1] in ",;:∧∨") + 2 * (before.text[-1] == "↪") + (not blank.patch), cut


def _trimmed(words: Line) -> Line:
    return merged(words if words[-1].text.strip() else words[:-1])
