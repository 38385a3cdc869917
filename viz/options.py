"""What an author chooses for a figure: its parts, its level of detail, its size and its format."""

from __future__ import annotations

import re
from math import isfinite
from typing import Literal, NamedTuple, TypeAlias, get_args

from spydersynth.calculus.language.source import InputError

Part: TypeAlias = Literal["tree", "code", "legend"]
Detail: TypeAlias = Literal["outline", "patches", "normal", "full"]
SUFFIXES = {
    "dot": ".dot",
    "svg": ".svg",
    "pdf": ".pdf",
    "png": ".png",
    "txt": ".txt",
    "fragment": ".fragment.tex",
    "tex": ".tex",
    "html": ".html",
}
"""The formats, and how the names of their files end. The first suffix that fits a name decides."""

Length: TypeAlias = float | str
"""Points, or a number with its unit, such as "8.5cm"."""

WIDTH, FONT_SIZE = 345.0, 8.0
"""The defaults, in points. The width is that of the text in LaTeX's `article` class."""

LARGEST = 14_000
"""In points: a little under the largest length of TeX, and the largest page of many PDF readers."""

_POINTS = {"pt": 1, "mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72}
_LENGTH = re.compile(rf"\s*([\d.]+)\s*({'|'.join(_POINTS)})?\s*", re.IGNORECASE)
_LIMITS = {"width": (1, LARGEST), "height": (1, LARGEST), "font size": (1, 100)}


class Selection(NamedTuple):
    """Which steps to show: those from `subtree` up, with each subtree in `fold` as one mark."""

    detail: Detail = "normal"
    show: frozenset[Part] = frozenset(get_args(Part))
    subtree: int | None = None
    fold: frozenset[int] = frozenset()


class Size(NamedTuple):
    """In points. Without a `width`, a figure gets `WIDTH`, or more if it needs more."""

    width: float | None = None
    height: float | None = None
    font_size: float = FONT_SIZE

    def given(self, width: Length | None, height: Length | None, font_size: Length | None) -> Size:
        """This size, with those lengths that are given. Raises `InputError`."""
        return Size(
            self.width if width is None else points(width, "width"),
            self.height if height is None else points(height, "height"),
            self.font_size if font_size is None else points(font_size, "font size"),
        )


class DoesNotFit(InputError):
    """A figure needs more "width" or "height" than was `given`."""

    def __init__(
        self, title: str, side: str, needed: float, given: float, font_size: float
    ) -> None:
        super().__init__(
            f"error: {title} needs a {side} of {needed:g}pt, not {given:.5g}pt, "
            f"at a font size of {font_size:.4g}pt"
        )
        self.title, self.side, self.needed = title, side, needed
        self.given, self.font_size = given, font_size


def points(length: Length, what: str) -> float:
    """The `length` that is given for a "width", a "height" or a "font size"."""
    try:
        found = _LENGTH.fullmatch(length) if isinstance(length, str) else None
        value = float(found[1]) * _POINTS[(found[2] or "pt").lower()] if found else float(length)
    except (TypeError, ValueError):
        advice = "give a number with pt, mm, cm or in, such as 240pt"
        raise InputError(f"error: `{length}` is no {what}: {advice}") from None
    least, most = _LIMITS[what]
    if not (isfinite(value) and least <= value <= most):
        raise InputError(f"error: a {what} is between {least}pt and {most}pt, and not {length}")
    return value
