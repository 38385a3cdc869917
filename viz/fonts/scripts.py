"""Unicode's subscripts and superscripts, as small letters off the baseline."""

from __future__ import annotations

from typing import NamedTuple
from unicodedata import decomposition

SCALE = 0.875
"""Larger than TeX's, so that a figure of 7 pt has nothing under 6."""

_RISES = {"<sub>": -0.19, "<super>": 0.27}


class Script(NamedTuple):
    """The letter `base`, raised by `rise` em."""

    base: str
    rise: float


def script(letter: str) -> Script | None:
    kind, *codes = decomposition(letter).split() or [""]
    if kind in _RISES and len(codes) == 1:
        return Script(chr(int(codes[0], 16)), _RISES[kind])
    return None
