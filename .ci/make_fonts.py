"""Cuts the five faces in viz/fonts from Latin Modern: `python .ci/make_fonts.py FOLDER`.

FOLDER holds the OpenType files of Latin Modern and Latin Modern Math, at any depth.
"""

import sys
import unicodedata
from pathlib import Path

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.transformPen import TransformPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

from spydersynth.viz.fonts.faces import SCALE, script

FONTS = Path(__file__).resolve().parents[1] / "viz/fonts"
CREDIT = (
    "Cut from Latin Modern and Latin Modern Math, copyright B. Jackowski, J. M. Nowacki, "
    "P. Strzelczyk and P. Pianowski. Under the GUST Font License."
)


def letters(*ranges):
    return [chr(code) for first, last in ranges for code in range(first, last + 1)]


TEXT = letters((0x20, 0x7E), (0xC0, 0x17F), (0x1EA0, 0x1EF9), (0x2013, 0x201E))
SIGNS = letters(
    (0xA1, 0xBF), (0x391, 0x3A9), (0x2020, 0x2037), (0x2102, 0x2138), (0x2190, 0x230B),
    (0x25A0, 0x2666), (0x2713, 0x2713), (0x27E6, 0x27FF), (0x2AAF, 0x2AB0), (0x1D538, 0x1D550),
)  # fmt: skip
ITALIC = {
    unicodedata.normalize("NFKC", each): each
    for each in ["ℎ", *letters((0x1D434, 0x1D467), (0x1D6FC, 0x1D714))]
}


def source(file, shapes):
    """For each letter in `shapes`, the glyph that `file` has for its shape, and no transform."""
    font = TTFont(next(Path(sys.argv[1]).rglob(file)))
    names, glyphs = font.getBestCmap(), font.getGlyphSet()
    shapes = shapes if isinstance(shapes, dict) else dict(zip(shapes, shapes, strict=True))
    found = {letter: names.get(ord(shape)) for letter, shape in shapes.items()}
    return {letter: (glyphs[name], 1, 0) for letter, name in found.items() if name}


def write(face, shapes):
    outlines, metrics = {".notdef": TTGlyphPen(None).glyph()}, {".notdef": (500, 0)}
    names = {ord(letter): f"u{ord(letter):04X}" for letter in sorted(shapes)}
    for code, name in names.items():
        (glyph, scale, rise), pen = shapes[chr(code)], TTGlyphPen(None)
        quadratic = Cu2QuPen(pen, max_err=1, reverse_direction=True)
        glyph.draw(TransformPen(quadratic, (scale, 0, 0, scale, 0, 1000 * rise)))
        outlines[name] = outline = pen.glyph()
        outline.recalcBounds(None)
        overhang = outline.xMax if face == "italic" else 0  # TeX's italic correction
        metrics[name] = max(round(scale * glyph.width), overhang), outline.xMin
    font = FontBuilder(1000, isTTF=True)
    font.setupGlyphOrder(list(outlines))
    font.setupCharacterMap(names)
    font.setupGlyf(outlines)
    font.setupHorizontalMetrics(metrics)
    font.setupHorizontalHeader(ascent=800, descent=-250)
    family = f"Spydersynth{face.title()}"
    font.setupNameTable(
        {"copyright": CREDIT, "familyName": family, "styleName": "Regular", "psName": family}
    )
    font.setupOS2(fsType=0, sTypoAscender=800, sTypoDescender=-250, sCapHeight=683)
    font.setupPost()
    font.updateHead(created=3_600_000_000, modified=3_600_000_000)  # the same bytes each time
    font.font.recalcTimestamp = False
    font.save(FONTS / f"{face}.ttf")


def main():
    italic = source("latinmodern-math.otf", ITALIC)
    greek = {letter: shape for letter, shape in italic.items() if not letter.isascii()}
    roman = source("latinmodern-math.otf", SIGNS) | source("lmroman10-regular.otf", TEXT) | greek
    bases = roman | italic
    for letter in letters((0xB2, 0xB9), (0x1D62, 0x1D65), (0x2070, 0x209C), (0x2C7C, 0x2C7C)):
        if (small := script(letter)) and small.base in bases:
            roman[letter] = bases[small.base][0], SCALE, small.rise
    write("roman", roman)
    write("italic", italic)
    write("bold", source("lmroman10-bold.otf", TEXT))
    write("sans", source("lmsans10-regular.otf", TEXT))
    write("mono", source("lmmono10-regular.otf", TEXT))


if __name__ == "__main__":
    main()
