"""A picture as a Graphviz graph, with a node for each line and an edge from each premise.

`dot` cannot stretch a bar under a row of premises, so the nodes come with their positions.
"""

from __future__ import annotations

from collections.abc import Mapping
from html import escape

import graphviz

from spydersynth.viz.fonts.faces import Face
from spydersynth.viz.typesetting import BASELINE, ROW, Picture, Span

_EM = 24
"""Graphviz rounds sizes to whole points, so the graph is large, and its `size` is the figure's."""
_TEXT = 20
"""The font size for Graphviz, at which the usual system fonts are no wider than ours."""
_FAMILIES: Mapping[Face | None, str] = {
    "sans": "Helvetica",
    "mono": "Courier",
    "DejaVuSansMono": "Courier",
}


def write(picture: Picture) -> bytes:
    scale = _EM / picture.font_size
    size = f"{picture.width / 72:.3f},{picture.height / 72:.3f}!"
    graph = graphviz.Digraph(
        graph_attr={"layout": "nop2", "pad": "0", "splines": "line", "size": size},
        node_attr={"shape": "plain"},
        edge_attr={"style": "invis"},
    )

    def node(name: str, cells: str, x: float, y: float) -> None:
        label = f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cells}</TR></TABLE>>'
        graph.node(name, label, pos=f"{x * scale:.1f},{(picture.height - y) * scale:.1f}")

    for number, (x, y, width, height, colour) in enumerate(picture.rectangles):
        across, down = (min(max(round(each * scale), 1), 65_535) for each in (width, height))
        cell = f'<TD WIDTH="{across}" HEIGHT="{down}" FIXEDSIZE="TRUE" BGCOLOR="#{colour}"></TD>'
        node(f"rule{number}", cell, x + width / 2, y + height / 2)
    names = {}
    for number, row in enumerate(each for each in picture.rows if each.spans):
        names[row.step] = (
            f"step{row.step.number}" if row.step and row.step.number else f"text{number}"
        )
        middle = (row.spans[0].x + row.spans[-1].x + row.spans[-1].width) / 2
        y = row.y - (BASELINE - ROW / 2) * picture.font_size
        node(names[row.step], "".join(_cell(span, scale) for span in row.spans), middle, y)
    for step, name in names.items():
        for premise in step.premises if step else ():
            if premise in names:
                graph.edge(names[premise], name)
    source: str = graph.source
    return source.encode()


def _cell(span: Span, scale: float) -> str:
    width = round((span.x + span.width) * scale) - round(span.x * scale)
    # Graphviz reads `\N` and its like even here, and 2.42 takes a lone `]` for an error.
    text = escape(span.text.replace("\\", "\\\\"), quote=False).replace("]", "&#93;")
    if tag := {"italic": "I", "bold": "B"}.get(span.face or ""):
        text = f"<{tag}>{text}</{tag}>"
    family = _FAMILIES.get(span.face, "Times")
    font = f'<FONT FACE="{family}" POINT-SIZE="{_TEXT}" COLOR="#{span.ink}">{text}</FONT>'
    return f'<TD WIDTH="{width}">{font if span.text.strip() else ""}</TD>'
