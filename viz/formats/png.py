"""A picture as PNG."""

from __future__ import annotations

from functools import cache
from io import BytesIO
from math import ceil, sqrt

from PIL import Image, ImageDraw, ImageFont

from spydersynth.viz.fonts.faces import Face, advance, font_file
from spydersynth.viz.typesetting import Picture

_DPI, _MOST_PIXELS, _LONGEST_SIDE = 300, 50e6, 32_000
_FINER = 4
"""A letter is drawn so many times too large, and reduced, to place it between two pixels."""


def write(picture: Picture) -> bytes:
    width, height = picture.width, picture.height
    scale = min(_DPI / 72, _LONGEST_SIDE / max(width, height), sqrt(_MOST_PIXELS / width / height))
    image = Image.new("RGB", (ceil(width * scale), ceil(height * scale)), "white")
    for x, y, across, down, colour in picture.rectangles:
        left, top = round(x * scale), round(y * scale)
        size = max(round(across * scale), 1), max(round(down * scale), 1)
        image.paste(f"#{colour}", (left, top, left + size[0], top + size[1]))
    em = picture.font_size * scale
    reach = ceil(em)  # of a letter's mask, around its origin

    @cache
    def font(face: Face) -> ImageFont.FreeTypeFont:
        return ImageFont.truetype(font_file(face), max(em * _FINER, 1))

    @cache
    def mask(face: Face, letter: str, phase: int) -> Image.Image:
        fine = Image.new("L", (3 * reach * _FINER, 2 * reach * _FINER))
        origin = reach * _FINER + phase, reach * _FINER
        ImageDraw.Draw(fine).text(origin, letter, 255, font(face), anchor="ls")
        return fine.reduce(_FINER)

    for row in picture.rows:
        for x, _, text, face, ink in row.spans:
            for letter in text:
                left, phase = divmod(round(x * scale * _FINER), _FINER)
                corner = left - reach, round(row.y * scale) - reach
                image.paste(f"#{ink}", corner, mask(face, letter, phase))
                x += picture.font_size * advance(letter, face)
    image.save(file := BytesIO(), "png", dpi=(72 * scale, 72 * scale))
    return file.getvalue()
