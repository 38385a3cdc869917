"""A sheet set in our fonts: each letter, bar and shade at its place, in points.

This is the one layout that SVG, PDF, PNG, LaTeX and DOT draw.
"""

from __future__ import annotations

from functools import cache
from math import ceil, inf
from typing import NamedTuple

from spydersynth.viz.fonts import faces
from spydersynth.viz.fonts.faces import Face
from spydersynth.viz.layout.canvas import Canvas, Medium, TooSmall
from spydersynth.viz.layout.pages import lay_out
from spydersynth.viz.options import WIDTH, Size
from spydersynth.viz.palette import BLACK, Palette
from spydersynth.viz.runs import Line, groups, merged, plain, text_of
from spydersynth.viz.sheet import Sheet, Step

ROW, BASELINE, MARGIN = 1.26, 0.9, 0.2
"""In em. A shade overhangs its text, into the margin."""
_OVERHANG, _THICKNESS = 0.12, 0.05

_TEX_POINT = 72 / 72.27
"""TeX's point is smaller than PDF's. Layout allows for that, so a PDF fits its column."""


class Span(NamedTuple):
    """Letters in one font and colour. Without a `face`, the viewer must supply a font."""

    x: float
    width: float
    text: str
    face: Face | None
    ink: str


class Row(NamedTuple):
    """A `line` as `spans` on the baseline `y`. It may be the first of a `step`."""

    y: float
    spans: tuple[Span, ...]
    line: Line
    step: Step | None


class Rectangle(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    colour: str


class Picture(NamedTuple):
    """A page. Its `rectangles` lie behind the text: the shades of patches, bars and guides."""

    title: str
    width: float
    height: float
    font_size: float
    rectangles: list[Rectangle]
    rows: list[Row]


def typeset(sheet: Sheet, size: Size, palette: Palette) -> tuple[list[Picture], Size]:
    """The pages, and the size that they took: `size`, or the least larger one that fits."""
    measure, em = cache(faces.width), size.font_size / _TEX_POINT
    while True:
        width, height = size.width or WIDTH, size.height or inf
        margins = 2 * MARGIN + 0.01 / em  # and a hair, for files round their numbers
        room = width / em - margins, (height / em - margins) / ROW
        try:
            pages = lay_out(sheet, Medium(measure, *room, space=0.4, bar=0.36, gap=0.5))
        except TooSmall as short:
            if short.height:
                size = size._replace(height=ceil(height + short.height * ROW * em + 1e-6))
            else:
                size = size._replace(width=ceil(width + short.width * em + 1e-6))
        else:
            return [_picture(p, sheet.title, size.font_size, palette) for p in pages], size


def _picture(page: Canvas, title: str, em: float, palette: Palette) -> Picture:
    rectangles, rows = list[Rectangle](), list[Row]()

    def fill(x: float, y: float, width: float, height: float, colour: str) -> None:
        box = (MARGIN + x) * em, (MARGIN + y) * em, width * em, height * em
        rectangles.append(Rectangle(*box, colour))

    for x, y, line, step in sorted(page.texts, key=lambda text: (text.y, text.x)):
        spans, top = list[Span](), y * ROW
        for patch, runs in groups(line):
            start = x
            for run in merged(runs):
                for face, letters in faces.stretches(run):
                    width, ink = faces.advance(letters, face), palette.ink(run.style)
                    spans.append(Span((MARGIN + x) * em, width * em, letters, face, ink))
                    x += width
            if patch:
                shade = start - _OVERHANG, top + 0.05, x - start + 2 * _OVERHANG, ROW - 0.1
                fill(*shade, palette.tint(patch))
        rows.append(Row((MARGIN + top + BASELINE) * em, tuple(spans), line, step))
    for x, y, width, double in page.bars:
        for shift in (-0.07, 0.07) if double else (0,):
            fill(x, (y + 0.5) * ROW + shift - _THICKNESS / 2, width, _THICKNESS, BLACK)
    for x, y, width, height in page.guides:
        size = max(width, _THICKNESS), max(height * ROW, _THICKNESS)
        fill(x, (y + 0.5) * ROW, *size, palette.guide)
    width, height = page.width + 2 * MARGIN, page.height * ROW + 2 * MARGIN
    return Picture(text_of(plain(title)), width * em, height * em, em, rectangles, rows)
