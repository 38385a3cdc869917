"""A sheet as one HTML page that needs nothing else: the code beside a tree that folds."""

from __future__ import annotations

from html import escape
from importlib.resources import files
from string import Template

from spydersynth.viz import inferences, outlines
from spydersynth.viz.formats.palette import GUIDE, INKS, tint
from spydersynth.viz.inferences import Box
from spydersynth.viz.medium import Medium
from spydersynth.viz.outlines import Row
from spydersynth.viz.runs import Line, Run, Style, groups, merged
from spydersynth.viz.sheet import Section, Sheet, Step

MEDIUM = Medium(lambda run: len(run.text), page=125, space=1, padding=0.3)
_LISTING = 56


def to_page(sheet: Sheet) -> str:
    here = files(__package__)
    colours = f":root {{ --guide: #{GUIDE} }}\n"
    colours += "".join(f".{style} {{ color: #{ink} }}\n" for style, ink in INKS.items())
    listing = "".join(f"{_line(line)}\n" for line in MEDIUM.wrap(sheet.listing, _LISTING))
    aside = f'<h2>Code</h2><pre id="listing">{listing}</pre>' if listing else ""
    if sheet.source:
        source = f"<pre>{escape(sheet.source)}</pre>"
        aside += f'<details id="source"><summary>Source file</summary>{source}</details>'
    footnote = "".join(f"<p>{_line(line)}</p>" for line in sheet.footnote)
    return Template(here.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(sheet.title),
        style=colours + here.joinpath("page.css").read_text("utf-8"),
        script=here.joinpath("page.js").read_text("utf-8"),
        hint="Choose a patch to see the step that made it. " * bool(listing),
        aside=aside,
        main="\n".join(_section(section, sheet.outline) for section in sheet.sections),
        footnote=footnote,
    )


def _section(section: Section, outline: bool) -> str:
    if outline:
        parts = [_outline(rows) for tree in section.trees for rows in outlines.parts(tree, MEDIUM)]
    else:
        parts = [_box(box) for tree in section.trees for box in inferences.parts(tree, MEDIUM)]
    rows = (
        f"<tr><th>{_line(name)}</th><td>{_line(line)}</td></tr>\n" for name, line in section.entries
    )
    heading = f"<h2>{escape(section.heading)}</h2>" if section.heading else ""
    kind = "outline" if outline else "trees"
    body = (
        f'<div class="{kind}">{"".join(parts)}</div>'
        if parts
        else f"<table>{''.join(rows)}</table>"
    )
    return f"<section>{heading}{body}</section>"


def _opening(step: Step) -> str:
    return f'<div class="step" id="step-{step.number}">' if step.number else '<div class="step">'


def _lines(lines: tuple[Line, ...]) -> str:
    return "".join(f"<div>{_line(line)}</div>" for line in lines)


def _box(box: Box) -> str:
    step = box.step
    if not step.label:
        return f'<div class="given">{_lines(box.lines)}</div>'
    premises = "".join(_box(premise) for _, premise in box.premises)
    fold = 'aria-expanded="true" title="Fold or unfold"' if premises else "disabled"
    return (
        f'{_opening(step)}<div class="premises">{premises}</div>'
        f'<span class="mark">{_line(box.mark)}</span>'
        f'<div class="conclusion{" double" * step.folded}"><div>{_lines(box.lines)}</div></div>'
        f'<button class="fold" {fold}>{_line(step.label)}</button></div>\n'
    )


def _outline(rows: list[Row]) -> str:
    below: dict[int | None, list[str]] = {}
    for number, (step, parent, _, _, lines) in reversed(list(enumerate(rows))):
        inner = "".join(reversed(below.pop(number, [])))
        fold = 'aria-expanded="true" aria-label="Fold or unfold"' if inner else "disabled"
        below.setdefault(parent, []).append(
            f'{_opening(step or Step())}<button class="fold" {fold}></button>'
            f'<div class="conclusion">{_lines(lines)}</div>'
            f'<div class="premises">{inner}</div></div>\n'
        )
    return below[None][0]


def _line(line: Line) -> str:
    pieces = []
    for patch, runs in groups(line):
        text = "".join(map(_run, merged(runs)))
        if patch:
            link = f' href="#step-{patch.step}"' if patch.step else ""
            text = f'<a class="patch" style="background: #{tint(patch)}"{link}>{text}</a>'
        pieces.append(text)
    return "".join(pieces)


def _run(run: Run) -> str:
    if run.style is Style.PART:
        return f'<a class="part" href="#step-{inferences.part_number(run)}">{run.text}</a>'
    return f'<span class="{run.style}">{escape(run.text)}</span>'
