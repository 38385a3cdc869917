"""A sheet as LaTeX, with its trees in `ebproof`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from spydersynth.viz import inferences, outlines
from spydersynth.viz.formats.palette import GUIDE, INKS, tint
from spydersynth.viz.formats.tex_letters import escape
from spydersynth.viz.inferences import Box
from spydersynth.viz.layout import wrapped
from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import Line, Run, Style, groups, merged, plain
from spydersynth.viz.sheet import Section, Sheet

PACKAGES = r"\usepackage{amssymb,ebproof,graphicx,xcolor}"

# A fragment defines these inside a group, so that a paper may input several.
_MACROS = rf"""\footnotesize\parindent=0pt \parskip=0pt \fboxsep=1pt
\ebproofset{{separation=1.5em, rule margin=.7ex, label separation=.4em}}
% \spyfit shrinks what would be wider than the line.
\def\spyfit#1{{\leavevmode\sbox0{{#1}}%
  \ifdim\wd0>\linewidth\resizebox{{\linewidth}}{{!}}{{\usebox0}}\else\usebox0\fi}}
\def\spypatch#1#2{{\colorbox[HTML]{{#1}}{{\vphantom{{Ig}}#2}}}}
\def\spylines#1#2{{\begin{{tabular}}[b]{{@{{}}#1@{{}}}}#2\end{{tabular}}}}
\def\spyrow#1{{{{\lineskip=0pt\spyfit{{\strut#1}}\par}}}}
\def\spyheading#1{{\par\medskip#1\par\nobreak}}
% \spyguide draws a rule up, down and across, each if its argument is 1.
\def\spyguide#1#2#3{{\makebox[1em][l]{{\color[HTML]{{{GUIDE}}}\kern.2em
  \ifnum#1=1 \vrule height\ht\strutbox depth\ifnum#2=1 \dp\strutbox\else-.5ex\fi\fi
  \ifnum#3=1 \vrule height.6ex depth-.5ex width.6em\fi}}}}"""

_FONTS: Mapping[Style, str] = {
    Style.MATH: "",
    Style.NAME: r"\itshape",
    Style.CODE: r"\ttfamily",
    Style.KEYWORD: r"\bfseries",
    Style.RULE: r"\scriptsize\scshape",
    Style.NOTE: r"\scriptsize",
    Style.NOTE_NAME: r"\scriptsize\itshape",
    Style.FAULT: r"\scriptsize",
    Style.HEADING: r"\bfseries",
}
_GUIDES = {"│": "110", "├": "111", "└": "101", " ": "000"}


def _measure(run: Run) -> float:
    """Roughly, in em. Where this falls short, `\\spyfit` makes up for it."""
    return len(run.text) * (0.53 if run.style in (Style.CODE, Style.RULE, Style.GUIDE) else 0.47)


MEDIUM = Medium(_measure, page=64, space=0.5, padding=0.13)


def document(sheet: Sheet) -> str:
    """A whole document, which fits both A4 and letter paper."""
    return (
        "\\documentclass{article}\n"
        "\\usepackage[a4paper, total={180mm, 245mm}, top=15mm]{geometry}\n"
        f"{PACKAGES}\n\\pagestyle{{empty}}\n\\begin{{document}}\n"
        f"{fragment(sheet)}\\end{{document}}\n"
    )


def fragment(sheet: Sheet) -> str:
    """What a paper can `\\input`."""
    lines = [f"% Needs {PACKAGES}", r"\par\begingroup", _MACROS]
    for section in sheet.sections:
        if section.heading:
            lines.append(rf"\spyheading{{{_line(plain(section.heading, Style.HEADING))}}}")
        lines += _outlines(section) if sheet.outline else _trees(section)
        margin, entries = wrapped(section, MEDIUM)
        for name, line in entries:
            label = rf"\makebox[{margin + 0.5:.1f}em][r]{{{_line(name)}\enspace}}" if margin else ""
            lines.append(rf"\spyrow{{{label}{_line(line)}}}")
    lines.append(r"\medskip")
    lines += [rf"\spyrow{{{_line(line)}}}" for line in MEDIUM.packed(sheet.footnote, MEDIUM.page)]
    return "\n".join([*lines, "\\endgroup\n"])


def _outlines(section: Section) -> Iterator[str]:
    for tree in section.trees:
        for part in outlines.parts(tree, MEDIUM):
            yield from (rf"\spyrow{{{_line(line)}}}" for row in part for line in row.guided)
            yield r"\bigskip"


def _trees(section: Section) -> Iterator[str]:
    """Trees as the words of a centred paragraph, so that they share lines and break over pages."""
    if section.trees:
        yield r"{\centering\lineskip=3ex\lineskiplimit=3ex\medskip"
        for tree in section.trees:
            for box in inferences.parts(tree, MEDIUM):
                yield r"\spyfit{\begin{prooftree}[center=false]"
                yield from _proof(box)
                yield r"\end{prooftree}}\hskip 3em plus 1em"
        yield r"\par}\medskip"


def _proof(box: Box) -> Iterator[str]:
    for _, premise in box.premises:
        yield from _proof(premise)
    step, rows = box.step, r"\\{}".join(map(_line, box.lines))
    text = rf"\spylines{{{'l' if step.label else 'c'}}}{{{rows}}}" if box.lines[1:] else rows
    if not step.label:
        yield rf"\hypo{{\mbox{{{text}}}}}"
        return
    options = [f"left label={{{_line(box.mark)}}}"] * bool(box.mark) + ["double"] * step.folded
    head = rf"\infer[{', '.join(options)}]{{{len(box.premises)}}}"
    yield rf"{head}[{{{_line(step.label)}}}]{{\mbox{{{text}}}}}"


def _line(line: Line) -> str:
    pieces = []
    for patch, runs in groups(line):
        text = "".join(map(_run, merged(runs)))
        pieces.append(rf"\spypatch{{{tint(patch)}}}{{{text}}}" if patch else text)
    return "".join(pieces)


def _run(run: Run) -> str:
    if run.style is Style.GUIDE:
        return "".join(rf"\spyguide{_GUIDES[letter]}" for letter in run.text[::2]) + "{}"
    if run.style is Style.PART:
        return rf"$\mathcal{{{run.text[0]}}}${escape(run.text[1:])}"
    text = escape(run.text, typewriter=run.style is Style.CODE)
    text = f"{{{_FONTS[run.style]} {text}}}" if _FONTS[run.style] else text
    return rf"\textcolor[HTML]{{{INKS[run.style]}}}{{{text}}}" if run.style in INKS else text
