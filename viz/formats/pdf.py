"""A picture as PDF, with its fonts embedded."""

from __future__ import annotations

import threading
from functools import cache

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from spydersynth.viz.fonts.faces import Face, font_file
from spydersynth.viz.typesetting import Picture

_fonts_in_use = threading.Lock()
"""ReportLab's fonts are shared by all documents, and each reads its file from one position."""


def write(picture: Picture) -> bytes:
    with _fonts_in_use:
        height, size = picture.height, picture.font_size
        # Unless it is given a first font, ReportLab names one that it does not embed.
        page = Canvas(
            None, (picture.width, height), invariant=True, initialFontName=_font("roman"),
            initialFontSize=size, pageCompression=True,
        )  # fmt: skip
        page.setTitle(picture.title)
        page.setAuthor("")
        page.setSubject("")
        page.setCreator("spydersynth")
        for x, y, across, down, colour in picture.rectangles:
            page.setFillColor(f"#{colour}")
            page.rect(x, height - y - down, across, down, stroke=False, fill=True)
        for row in picture.rows:
            for x, _, text, face, ink in row.spans:
                page.setFillColor(f"#{ink}")
                page.setFont(_font(face), size)
                page.drawString(x, height - row.y, text)
        content: bytes = page.getpdfdata()
        return content


@cache
def _font(face: Face) -> str:
    pdfmetrics.registerFont(
        TTFont(name := f"spydersynth-{face}", font_file(face), asciiReadable=False)
    )
    return name
