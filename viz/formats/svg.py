"""A picture as SVG.

Letters are outlines, which every viewer draws alike. Invisible text lies over them, so that it can
be searched, copied and read aloud.
"""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from itertools import groupby

from fontTools.pens.svgPathPen import SVGPathPen
from fontTools.ttLib import TTFont

from spydersynth.viz.fonts.faces import Face, advance, font_file
from spydersynth.viz.typesetting import Picture, Row

_UNITS = 1000
"""Units to the em in the outlines of letters."""

_known: dict[tuple[Face, str], str] = {}  # to open a font takes longer than to draw a figure


def write(picture: Picture) -> bytes:
    width, height = _number(picture.width), _number(picture.height)
    letters = {(s.face, c) for row in picture.rows for s in row.spans if s.face for c in s.text}
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" '
        'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink">',
        f"<title>{escape(picture.title)}</title>",
        "<defs>",
        *_outlines(sorted(letters)),
        "</defs>",
        f'<rect width="{width}" height="{height}" fill="#FFFFFF"/>',
    ]
    for *box, colour in picture.rectangles:
        x, y, width, height = map(_number, box)
        lines.append(f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="#{colour}"/>')
    for row in picture.rows:
        lines += [*_drawn(row, picture.font_size), *_texts(row, picture.font_size)]
    return "\n".join([*lines, "</svg>\n"]).encode()


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").removesuffix(".")


def _name(face: Face, letter: str) -> str:
    return f"{face[0]}-{ord(letter):x}"


def _outlines(letters: list[tuple[Face, str]]) -> list[str]:
    for face, alike in groupby(
        [each for each in letters if each not in _known], lambda each: each[0]
    ):
        font = TTFont(font_file(face))
        names, glyphs, scale = font.getBestCmap(), font.getGlyphSet(), font["head"].unitsPerEm
        for _, letter in alike:
            pen = SVGPathPen(glyphs, lambda value, em=scale: str(round(value * _UNITS / em)))
            glyphs[names[ord(letter)]].draw(pen)
            _known[face, letter] = f'<path id="{_name(face, letter)}" d="{pen.getCommands()}"/>'
    return [_known[each] for each in letters]


def _drawn(row: Row, size: float) -> Iterator[str]:
    scale = size / _UNITS
    for ink, spans in groupby(row.spans, lambda span: span.ink):
        uses = []
        for x, _, text, face, _ in spans:
            for letter in text if face else ():
                if face and letter != " ":
                    uses.append(f'<use xlink:href="#{_name(face, letter)}" x="{x / scale:.0f}"/>')
                x += size * advance(letter, face)
        matrix = f"{scale:.6g} 0 0 {-scale:.6g} 0 {_number(row.y)}"
        yield f'<g transform="matrix({matrix})" fill="#{ink}">{"".join(uses)}</g>'


def _texts(row: Row, size: float) -> Iterator[str]:
    for outlined, alike in groupby(row.spans, lambda span: span.face is not None):
        spans = list(alike)
        length = spans[-1].x + spans[-1].width - spans[0].x
        yield (
            f'<text x="{_number(spans[0].x)}" y="{_number(row.y)}" font-size="{_number(size)}" '
            f'font-family="serif" textLength="{_number(length)}" '
            f'lengthAdjust="spacingAndGlyphs" xml:space="preserve" fill="#{spans[0].ink}"'
            + ' fill-opacity="0"' * outlined
            + f">{escape(''.join(span.text for span in spans), quote=False)}</text>"
        )
