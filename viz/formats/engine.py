"""Running the Graphviz that `pygraphviz` carries."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pygraphviz


def render(dot: str, kind: str, dpi: float | None = None) -> bytes:
    """`dot`, whose nodes have their positions, in the Graphviz format `kind`."""
    with _quiet():
        graph = pygraphviz.AGraph(string=dot)
        if dpi:
            graph.graph_attr["dpi"] = f"{dpi:.2f}"
        graph.has_layout = True
        content: bytes = graph.draw(format=kind)
        graph.close()
    return content


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence the native code: its Fontconfig warns of each newer setting on the system."""
    sys.stderr.flush()
    saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(nowhere)
