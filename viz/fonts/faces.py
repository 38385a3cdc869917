"""Which font has a letter, how wide it is there, and how subscripts and superscripts are set."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from io import BytesIO
from itertools import groupby
from math import fsum
from typing import Literal, NamedTuple, TypeAlias
from unicodedata import decomposition

from fontTools.ttLib import TTFont

from spydersynth.viz.runs import Run, Style

Face: TypeAlias = Literal["roman", "italic", "bold", "sans", "mono", "DejaVuSansMono"]

_FACES: Mapping[Style, Face] = {
    Style.MATH: "roman",
    Style.NAME: "italic",
    Style.CODE: "mono",
    Style.KEYWORD: "bold",
    Style.RULE: "sans",
    Style.NOTE: "roman",
    Style.NOTE_NAME: "italic",
    Style.NOTE_CODE: "mono",
    Style.FAULT: "roman",
    Style.HEADING: "bold",
    Style.PART: "bold",
}
SCALE = 0.875
"""The size of a script. It is larger than TeX's, so that a figure of 7 pt has nothing under 6."""

_RISES = {"<sub>": -0.19, "<super>": 0.27}


def font_file(face: Face) -> BytesIO:
    return BytesIO(files(__package__).joinpath(f"{face}.ttf").read_bytes())


@cache
def _advances(face: Face) -> Mapping[str, float]:
    font = TTFont(font_file(face))
    metrics, em = font["hmtx"], font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


@cache
def face_of(letter: str, style: Style) -> Face | None:
    """The font of `style`, or a fallback that has `letter`. Roman has the mathematical signs."""
    faces: tuple[Face, ...] = (_FACES[style], "roman", "DejaVuSansMono")
    return next((face for face in faces if letter in _advances(face)), None)


def lacks(letter: str) -> bool:
    return face_of(letter, Style.CODE) is None


def stretches(run: Run) -> list[tuple[Face | None, str]]:
    """The text of `run`, cut wherever the face changes."""
    alike = groupby(run.text, lambda letter: face_of(letter, run.style))
    return [(face, "".join(letters)) for face, letters in alike]


def advance(letters: str, face: Face | None) -> float:
    """The width in em. A letter that no font has is most likely an ideograph, and so square."""
    # Not `sum`, whose last digits differ between versions of Python.
    return fsum(map(_advances(face).__getitem__, letters)) if face else len(letters)


def width(run: Run) -> float:
    """The width of `run` in em."""
    return fsum(advance(letters, face) for face, letters in stretches(run))


class Script(NamedTuple):
    """The letter `base`, raised by `rise` em."""

    base: str
    rise: float


def script(letter: str) -> Script | None:
    kind, *codes = decomposition(letter).split() or [""]
    if kind in _RISES and len(codes) == 1:
        return Script(chr(int(codes[0], 16)), _RISES[kind])
    return None
