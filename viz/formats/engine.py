"""Running the Graphviz that `pygraphviz` carries, in the native process."""

from __future__ import annotations

from pathlib import Path

from spydersynth.calculus.native.process import Process

_CALLS = str(Path(__file__).with_name("graphviz_calls.py"))


def render(dot: str, kind: str, dpi: float | None = None) -> bytes:
    """`dot`, whose nodes have their positions, in the Graphviz format `kind`."""
    content: bytes = Process.current().call(_CALLS, "render", dot, kind, dpi)
    return content
