"""HTML fragments for Jupyter. They carry their own styles, since themes differ."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape

from spydersynth.viz.palette import COLOUR

_PRE = '<pre style="font-family: monospace; white-space: pre-wrap">'
_MARK = f'<mark style="background: #{COLOUR.tints[0]}; color: black; padding: 0">'
_VISIBLE = re.compile(r"\S(?:[^\r\n]*\S)?")


def preformatted(*texts: object) -> str:
    return "".join(f"{_PRE}{escape(str(text))}</pre>" for text in texts)


def code(pieces: Iterable[tuple[str, bool]]) -> str:
    """A program from its pieces, each with whether it is inserted."""
    marked = (
        _VISIBLE.sub(rf"{_MARK}\g<0></mark>", escape(text)) if inserted else escape(text)
        for text, inserted in pieces
    )
    return f"{_PRE}{''.join(marked)}</pre>"


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    # A name may have a $, which MathJax would take for the start of a formula.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<thead>{row('th', head)}</thead><tbody>{body}</tbody></table>"
