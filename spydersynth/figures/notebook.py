"""The pieces of HTML that Jupyter displays. They bring their own styles, since themes differ."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from spydersynth.calculus.language.source import InputError
from spydersynth.viz.palette import COLOUR

if TYPE_CHECKING:
    from spydersynth.figures.figure import Figure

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


def for_a_screen(figure: Figure) -> Figure:
    """`figure` larger than for print, unless it needs all the width that it can get."""
    try:
        return figure.fitted(width=600, font_size=11)
    except InputError:
        return figure


def pictures(figure: Figure) -> str:
    fit = '<svg style="max-width: 100%; height: auto" '
    pages = (page.decode().partition("?>")[2] for page in figure.pages("svg"))
    return "".join(f"<div>{page.replace('<svg ', fit, 1)}</div>" for page in pages)


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    # A name may have a $, which MathJax would take for the start of a formula.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}<thead>{row('th', head)}</thead><tbody>{body}</tbody></table>"
