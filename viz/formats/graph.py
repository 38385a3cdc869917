"""A sheet as a Graphviz graph, and as the pictures that Graphviz makes of it.

`dot` cannot stretch a bar under a row of premises, so the nodes come with their positions.
"""

from __future__ import annotations

import re
from functools import cache
from html import escape, unescape
from math import sqrt

import graphviz

from spydersynth.viz.formats import engine, fonts
from spydersynth.viz.formats.palette import GUIDE, tint
from spydersynth.viz.layout import Bar, Canvas, Text, lay_out
from spydersynth.viz.medium import Medium
from spydersynth.viz.runs import Line, Run, Style, groups, merged
from spydersynth.viz.sheet import Sheet

ROW = 22
PAGE = 1300
"""In points. Scaled to 700, the smallest text has 7."""
_PADDING = Run("\N{THIN SPACE}")

_DPI, _MOST_PIXELS, _LONGEST_SIDE = 120, 50e6, 32_000
_SVG_TEXT = re.compile(r"<text ([^>]*)>([^<]*)</text>")


class Graph:
    def __init__(self, sheet: Sheet) -> None:
        measure = cache(lambda run: fonts.width(run.text, fonts.FONTS[run.style]))
        self._medium = Medium(measure, PAGE, space=7, padding=measure(_PADDING), bar=0.4)
        self._title = sheet.title
        self._canvas = lay_out(sheet, self._medium)
        self.dot = self._source(self._canvas, linked=not sheet.outline)

    def svg(self) -> bytes:
        svg = engine.render(self.dot, "svg").decode()
        svg = re.sub(r"<!--.*?-->\n|<!DOCTYPE[^>]*>\n|<title>[^<]*</title>\n", "", svg, flags=re.S)
        svg = svg.replace("\n<g ", f"\n<title>{escape(self._title)}</title>\n<g ", 1)
        return _SVG_TEXT.sub(_with_length, svg).encode()

    def pdf(self) -> bytes:
        # Blanked, not cut, since a PDF counts its bytes. The same sheet then gives the same file.
        dated = engine.render(self.dot, "pdf")
        return re.sub(rb"/CreationDate \([^)]*\)", lambda date: b" " * len(date[0]), dated)

    def png(self) -> bytes:
        across, down = (self._canvas.width + 2 * ROW) / 72, (self._canvas.height + 2) * ROW / 72
        dpi = min(_DPI, _LONGEST_SIDE / down, sqrt(_MOST_PIXELS / across / down))
        return engine.render(self.dot, "png", dpi)

    def _source(self, canvas: Canvas, *, linked: bool) -> str:
        graph = graphviz.Digraph(
            graph_attr={"layout": "nop2", "pad": "0.2", "splines": "line", "overlap": "true"},
            node_attr={"shape": "plain"},
            edge_attr={"dir": "none", "color": f"#{GUIDE}"},
        )
        names = [_name(text, number) for number, text in enumerate(canvas.texts)]
        starts = []
        for name, (x, y, line, _) in zip(names, canvas.texts, strict=True):
            if line and line[0].style is Style.GUIDE:  # edges take its place
                x, line = x + self._medium.width(line[:1]), line[1:]
            starts.append((x, y + 0.5))
            if line:
                position = _point(x + self._medium.width(line) / 2, y + 0.5)
                graph.node(name, _label(line), pos=position)
        for number, bar in enumerate(canvas.bars):
            _bar(graph, f"bar{number}", bar)
        for parent, child in canvas.branches:
            graph.edge(names[parent], names[child], pos=_elbow(starts[parent], starts[child]))
        steps = {text.step: name for name, text in zip(names, canvas.texts, strict=True)}
        for step, name in steps.items() if linked else ():
            for premise in step.premises if step else ():
                if premise in steps:
                    graph.edge(steps[premise], name, style="invis")
        source: str = graph.source
        return source


def _label(line: Line) -> str:
    cells = []
    for patch, runs in groups(line):
        text = "".join(
            map(fonts.markup, (_PADDING, *merged(runs), _PADDING) if patch else merged(runs))
        )
        shade = f' BGCOLOR="#{tint(patch)}" HEIGHT="{ROW - 2}"' if patch else ""
        cells.append(f"<TD{shade}>{text}</TD>")
    return _table("".join(cells))


def _table(cells: str) -> str:
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cells}</TR></TABLE>>'


def _name(text: Text, number: int) -> str:
    return f"step{text.step.number}" if text.step and text.step.number else f"text{number}"


def _point(x: float, row: float) -> str:
    return f"{x:.1f},{-row * ROW:.1f}"


def _bar(graph: graphviz.Digraph, name: str, bar: Bar) -> None:
    for number, shift in enumerate((-0.06, 0.06) if bar.double else (0,)):
        rule = f'<TD WIDTH="{round(bar.width)}" HEIGHT="1" FIXEDSIZE="TRUE" BGCOLOR="black"></TD>'
        centre = _point(bar.x + bar.width / 2, bar.y + 0.5 + shift)
        graph.node(name + "_" * number, _table(rule), pos=centre)


def _elbow(parent: tuple[float, float], child: tuple[float, float]) -> str:
    """Down from under the start of one row, and across to another: two straight Bézier curves."""
    x = parent[0] + 5
    top, corner = _point(x, parent[1] + 0.45), _point(x, child[1])
    end = _point(child[0] - 3, child[1])
    return " ".join([top, top, corner, corner, corner, end, end])


def _with_length(element: re.Match[str]) -> str:
    """A text that keeps its width, and so stays clear of its neighbours, in any viewer's fonts."""
    attributes = dict(re.findall(r'([\w-]+)="([^"]*)"', element[1]))
    font = fonts.Font(
        unescape(attributes["font-family"]),
        float(attributes["font-size"]),
        italic="font-style" in attributes,
        bold="font-weight" in attributes,
    )
    length = f'textLength="{fonts.width(unescape(element[2]), font):.1f}"'
    return f'<text {element[1]} {length} lengthAdjust="spacingAndGlyphs">{element[2]}</text>'
