"""The fonts of the Graphviz formats, and how wide they are on this machine."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from html import escape
from typing import NamedTuple
from unicodedata import category

from spydersynth.viz.formats.engine import render
from spydersynth.viz.formats.palette import INKS
from spydersynth.viz.runs import Run, Style


class Font(NamedTuple):
    family: str
    size: float
    italic: bool = False
    bold: bool = False


_SERIF = "DejaVu Serif,Georgia,serif"
_SANS = "DejaVu Sans,Verdana,sans-serif"
_MONO = "DejaVu Sans Mono,Menlo,Consolas,monospace"

# Graphviz rounds each glyph to a pixel at 96 dpi, which at these sizes does not show.
FONTS: Mapping[Style, Font] = {
    Style.MATH: Font(_SERIF, 15),
    Style.NAME: Font(_SERIF, 15, italic=True),
    Style.CODE: Font(_MONO, 15),
    Style.KEYWORD: Font(_MONO, 15, bold=True),
    Style.RULE: Font(_SANS, 13),
    Style.NOTE: Font(_SERIF, 13),
    Style.NOTE_NAME: Font(_SERIF, 13, italic=True),
    Style.FAULT: Font(_SANS, 13),
    Style.HEADING: Font(_SANS, 13, bold=True),
    Style.PART: Font(_SERIF, 15, italic=True, bold=True),
    Style.GUIDE: Font(_MONO, 15),
}

_REPEATS = 12


def markup(run: Run) -> str:
    """`run` in the language of Graphviz's HTML-like labels."""
    return _markup(run.text, FONTS[run.style], INKS.get(run.style, "000000"))


def _markup(text: str, font: Font, ink: str) -> str:
    # Graphviz reads `\N` and its like even here.
    text = escape(text.replace("\\", "\\\\"), quote=False)
    text = f"<I>{text}</I>" if font.italic else text
    text = f"<B>{text}</B>" if font.bold else text
    return f'<FONT FACE="{font.family}" POINT-SIZE="{font.size}" COLOR="#{ink}">{text}</FONT>'


def width(text: str, font: Font) -> float:
    """In points."""
    return sum(_advances(font, ord(letter) // 32)[ord(letter) % 32] for letter in text)


@cache
def _advances(font: Font, page: int) -> list[float]:
    """The widths of 32 consecutive characters, as Graphviz measures them."""
    letters = (chr(32 * page + number) for number in range(32))
    labels = (
        _markup((" " if category(c)[0] == "C" else c) * _REPEATS, font, "000000") for c in letters
    )
    nodes = "".join(f'{n} [pos="0,0" label=<{label}>] ' for n, label in enumerate(labels))
    rows = render(f"graph {{ node [shape=plain] {nodes}}}", "plain").split(b"\n")
    return [72 * float(row.split()[4]) / _REPEATS for row in rows if row.startswith(b"node")]
