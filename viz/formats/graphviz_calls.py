"""The call to Graphviz, as the native process makes it. It imports nothing of ours."""

import pygraphviz


def render(dot: str, kind: str, dpi: float | None) -> bytes:
    graph = pygraphviz.AGraph(string=dot)
    if dpi:
        graph.graph_attr["dpi"] = f"{dpi:.2f}"
    graph.has_layout = True
    content: bytes = graph.draw(format=kind)
    graph.close()
    return content
