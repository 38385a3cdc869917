"""Pictures as LaTeX. Each line is put at its place, in Computer Modern at the figure's size."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from spydersynth.viz.fonts.faces import SCALE, advance
from spydersynth.viz.formats.tex_fonts import FONTS, is_ordinary, sign
from spydersynth.viz.palette import BLACK
from spydersynth.viz.typesetting import Picture, Span

TALLEST, CONTINUED = 695, 520
"""In points. A figure taller than any page is split at a height that fits every page."""

_MACROS = r"""\catcode`\:=12 \catcode`\;=12 \catcode`\!=12 \catcode`\?=12 \catcode`\"=12
\catcode`\<=12 \catcode`\>=12 \catcode`\|=12 \catcode`\==12 \catcode`\.=12 \catcode`\,=12
\unitlength=1pt \spaceskip=0pt \xspaceskip=0pt \frenchspacing
\def\spytext#1#2{\hbox to#1pt{#2\hss}}\def\spysign#1#2{\hbox to#1pt{\hss#2\hss}}%
\def\spyrule#1#2{\vrule width#1pt height#2pt depth0pt}%
\ifdefined\color \def\spyink#1#2#3#4{\hbox{\color[rgb]{#1,#2,#3}#4}}%
\else \def\spyink#1#2#3#4{\pdfliteral{#1 #2 #3 rg #1 #2 #3 RG}#4\pdfliteral{0 g 0 G}}\fi"""

# In a float, or in a `center` there, \spycontinue ends it and starts the next, after its argument.
# Outside, TeX breaks the page itself.
_CONTINUE = r"""\gdef\spyfloat#1{\ifnum\currentgrouptype=4
\edef\spynext{\noexpand\end{\csname @currenvir\endcsname}\unexpanded{#1}%
\noexpand\begin{\csname @currenvir\endcsname}[tp]}\spynext\else
\GenericWarning{}{spydersynth Warning: input this figure straight inside its float}\fi}%
\gdef\spycontinue#1{\par\ifcsname @captype\endcsname\def\spycenter{center}%
\expandafter\ifx\csname @currenvir\endcsname\spycenter
\end{center}\spyfloat{#1}\begin{center}\else\spyfloat{#1}\fi\fi}%"""
_MOST_FLOATS = 12
"""LaTeX can queue only this many floats."""


def lacks(letter: str) -> bool:
    return sign(letter, "roman") is None


def document(pages: Sequence[Picture]) -> bytes:
    """A whole document, on A4 or on as much more as the figure needs."""
    width = max(512, *(page.width + 1 for page in pages))
    height = max(TALLEST + 2, *(page.height + 2 for page in pages))
    paper = f"papersize={{{width + 85.5:.1f}pt,{height + 148:.1f}pt}}"
    preamble = (
        "\\documentclass{article}\n"
        f"\\usepackage[{paper}, total={{{width:.0f}pt,{height:.0f}pt}}, top=15mm]{{geometry}}\n"
        "\\usepackage{xcolor}\n\\pagestyle{empty}\n\\begin{document}\n"
    )
    return preamble.encode() + fragment(pages) + b"\\end{document}\n"


def fragment(pages: Sequence[Picture]) -> bytes:
    """LaTeX for a paper to `\\input`."""
    lines = ["% Needs no package with pdflatex. Other engines need xcolor."]
    lines += [_CONTINUE] * (len(pages) > 1)
    for number, page in enumerate(pages):
        if number:
            flush = r"\clearpage" * (number % _MOST_FLOATS == 0)
            lines.append(rf"\spycontinue{{{flush}}}%")
        lines += _page(page)
    return "\n".join([*lines, ""]).encode("ascii")


def _page(page: Picture) -> Iterator[str]:
    size, width, height = page.font_size, f"{page.width:.2f}", f"{page.height:.2f}"
    body = []
    for x, y, across, down, colour in page.rectangles:
        rule = _inked(colour, rf"\spyrule{{{across:.2f}}}{{{down:.2f}}}")
        body.append(rf"\put({x:.2f},{page.height - y - down:.2f}){{{rule}}}")
    for row in (each for each in page.rows if each.spans):
        inks = groupby(row.spans, lambda span: span.ink)
        text = "".join(_inked(ink, "".join(_span(s, size) for s in spans)) for ink, spans in inks)
        body.append(rf"\put({row.spans[0].x:.2f},{page.height - row.y:.2f}){{{text}}}")
    used = set(re.findall(r"\\spy([a-z]+)", "".join(body)))
    yield rf"\par\begingroup\def\spyem{{\dimexpr{size:.2f}pt\relax}}"
    for name, font in FONTS.items():
        for variant, at in ((name, size), (f"{name}small", SCALE * size)):
            if variant in used:
                yield rf"\font\spy{variant}={font} at {at:.3f}pt"
    yield _MACROS
    yield _advice("width", width, r"\linewidth")
    yield _advice("height", height, r"\textheight")
    yield rf"\centering\begin{{picture}}({width},{height})"
    yield from body
    yield r"\end{picture}\par\endgroup"


def _advice(side: str, points: str, room: str) -> str:
    warning = rf"spydersynth Warning: draw this figure again with --{side} \the{room}"
    return rf"\ifdim{points}pt>{room}\GenericWarning{{}}{{{warning}}}\fi"


def _inked(colour: str, commands: str) -> str:
    if colour == BLACK:
        return commands
    levels = "".join(f"{{{level / 255:.3g}}}" for level in bytes.fromhex(colour))
    return rf"\spyink{levels}{{{commands}}}"


def _span(span: Span, size: float) -> str:
    """Boxes of the measured widths, so that no difference between the fonts adds up."""
    boxes = []
    for ordinary, alike in groupby(span.text, lambda letter: is_ordinary(letter, span.face)):
        for text in ["".join(alike)] if ordinary else alike:
            width = f"{size * advance(text, span.face):.2f}"
            if ordinary:
                typed = re.sub(r"-(?=-)", r"-\\kern0pt", text.replace(" ", "\\ "))
                boxes.append(rf"\spytext{{{width}}}{{\spy{span.face} {typed}}}")
            else:
                boxes.append(rf"\spysign{{{width}}}{{{sign(text, span.face)}}}")
    return "".join(boxes)
