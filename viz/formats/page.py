"""A sheet as one HTML page that needs nothing else: the code beside a tree that folds.

The browser breaks lines and stacks premises, so that the page follows its window.
"""

from __future__ import annotations

import re
from html import escape
from importlib.resources import files
from string import Template
from unicodedata import normalize

from spydersynth.viz.options import Size
from spydersynth.viz.palette import Palette
from spydersynth.viz.runs import Line, Run, Style, groups, merged, part_name, plain, text_of
from spydersynth.viz.sheet import Section, Sheet, Step

DEEPEST = 40
"""A step this deep starts a tree of its own. An indented level counts as several."""
_OUTLINED, _STACKED = 2, 5

_ASSERTION = re.compile("⟨[^⟨⟩]*⟩")
_SUBSCRIPTED = re.compile(r"(?<=[\w\]])\[[^\[\]⟨⟩]* [^\[\]⟨⟩]*\]")
_UPRIGHT = re.compile(r"[Α-Ω₀-₉′″]+")


def write(sheet: Sheet, size: Size, palette: Palette) -> bytes:
    here, markup = files(__package__), _Markup(palette, sheet.outline)
    style = f":root {{ --guide: #{palette.guide} }}\n" + here.joinpath("page.css").read_text(
        "utf-8"
    )
    style += "".join(f".{each} {{ color: #{palette.ink(each)} }}\n" for each in Style)
    code = [markup.section(each) for each in sheet.sections if each.part == "code"]
    aside = f'<div id="listing">{code[0]}</div>' if code else ""
    if sheet.source and code:
        source = f"<pre>{escape(sheet.source)}</pre>"
        aside += f'<details id="source"><summary>Source file</summary>{source}</details>'
    page = Template(here.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(sheet.title),
        style=style,
        script=here.joinpath("page.js").read_text("utf-8"),
        hint="Choose a patch to see the step that made it. " * bool(code),
        aside=aside,
        main="\n".join(markup.section(each) for each in sheet.sections if each.part != "code"),
        footnote="".join(f"<p>{markup.line(remark.line)}</p>" for remark in sheet.remarks),
    )
    return page.encode()


class _Markup:
    def __init__(self, palette: Palette, outline: bool) -> None:
        self._palette, self._outline = palette, outline
        self._parts: list[Step] = []

    def section(self, section: Section) -> str:
        heading = f"<h2>{escape(section.heading)}</h2>" if section.heading else ""
        if not section.trees:
            cells = ((self.line(name), self._lines(line)) for name, line in section.entries)
            rows = "".join(f"<tr><th>{name}</th><td>{line}</td></tr>\n" for name, line in cells)
            return f"<section>{heading}<table>{rows}</table></section>"
        trees = [self._step(tree, 0, named=False) for tree in section.trees]
        while self._parts:
            trees.append(self._step(self._parts.pop(0), 0, named=True))
        kind = "outline" if self._outline else "trees"
        return f'<section>{heading}<div class="{kind}">{"".join(trees)}</div></section>'

    def _step(self, step: Step, depth: int, *, named: bool = False) -> str:
        if depth >= DEEPEST and step.number and step.premises:
            self._parts.append(step)
            return f'<div class="given">{self.line(part_name(step.number))}</div>'
        name = f' id="step-{step.number}"' if step.number else ""
        several = " several" * any(each.label for each in step.premises[1:])
        depth += _OUTLINED if self._outline else _STACKED if several else 1
        above = "".join(self._step(each, depth) for each in step.premises)
        if self._outline:
            fold = 'aria-expanded="true" aria-label="Fold or unfold"' if above else "disabled"
            return (
                f'<div class="step"{name}><button class="fold" {fold}></button>'
                f'<div class="conclusion">{self._lines(step.in_one_line(named=named))}</div>'
                f'<div class="premises">{above}</div></div>\n'
            )
        if not step.label:
            return f'<div class="given"{name}>{self._lines(*step.lines)}</div>'
        above += "".join(f'<div class="given">{self._lines(c)}</div>' for c in step.conditions)
        mark = part_name(step.number) if named else plain(str(step.number or ""), Style.NOTE)
        fold = 'aria-expanded="true" title="Fold or unfold"' if above else "disabled"
        return (
            f'<div class="step"{name}><div class="premises{several}">{above}</div>'
            f'<span class="mark">{self.line(mark)}</span>'
            f'<div class="conclusion{" double" * step.folded}">{self._lines(*step.lines)}</div>'
            f'<button class="fold" {fold}>{self.line(step.label)}</button></div>\n'
        )

    def _lines(self, *lines: Line) -> str:
        """One element for each line, which wraps with a hanging indent."""
        blanks = (len(text := text_of(line)) - len(text.lstrip()) for line in lines)
        return "".join(
            f'<div class="line" style="--indent: {indent}">{self.line(line)}</div>'
            for line, indent in zip(lines, blanks, strict=True)
        )

    def line(self, line: Line) -> str:
        pieces = []
        for patch, runs in groups(line):
            text = "".join(map(_run, merged(runs)))
            if patch:
                link = f' href="#step-{patch.step}"' if patch.step else ""
                tint = self._palette.tint(patch)
                text = f'<a class="patch" style="background: #{tint}"{link}>{text}</a>'
            pieces.append(text)
        # Only brackets that are in no element can have one put around them.
        bare = all(run[1:] == (Style.MATH, None) for run in line if {"⟨", "⟩"} & set(run.text))
        html = "".join(pieces)
        return _ASSERTION.sub(r'<span class="assertion">\g<0></span>', html) if bare else html


def _run(run: Run) -> str:
    if run.style is Style.PART:
        return f'<a class="part" href="#step-{normalize("NFKC", run.text[1:])}">{run.text}</a>'
    text = _SUBSCRIPTED.sub(r'<span class="whole">\g<0></span>', escape(run.text))
    if run.style in (Style.NAME, Style.NOTE_NAME):
        text = _UPRIGHT.sub(r'<span class="upright">\g<0></span>', text)
    return text if run.style is Style.MATH else f'<span class="{run.style}">{text}</span>'
