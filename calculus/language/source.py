"""Source texts, places in them, and the diagnostics that point at those places."""

from __future__ import annotations

import re
from typing import Literal

from attrs import frozen

from spydersynth.calculus.language.forms import Span

LINE_END = re.compile(r"\r\n|\n|\r")
_WINDOW = 100  # how many characters of a long line a diagnostic quotes


@frozen
class Source:
    """A decoded file. `encoding` and `bom` let an edited copy be saved as the original was."""

    name: str
    text: str
    encoding: str = "utf-8"
    bom: bool = False
    guessed: bool = False
    """Whether nothing spoke for that encoding, but that the file is not UTF-8."""

    def span(self, offset: int) -> Span:
        """The place of one character."""
        lines = LINE_END.split(self.text[:offset])
        return Span(offset, offset + 1, len(lines), len(lines[-1]) + 1)

    def error(self, message: str, span: Span | None = None) -> InputError:
        return InputError(Diagnostic("error", message, self, span))


@frozen
class Diagnostic:
    """A message about a source, and about one place in it if `span` is given."""

    severity: Literal["error", "warning", "note"]
    message: str
    source: Source
    span: Span | None = None

    def __str__(self) -> str:
        if self.span is None:
            return f"{self.source.name}: {self.severity}: {self.message}"
        place = f"{self.source.name}:{self.span.line}:{self.span.column}"
        return f"{place}: {self.severity}: {self.message}\n{_quote(self.source, self.span)}"


def _quote(source: Source, span: Span) -> str:
    """The line of `span`, or the part of it around `span`, over a caret."""
    before = LINE_END.split(source.text[max(span.start - _WINDOW - 1, 0) : span.start])[-1]
    after = LINE_END.split(source.text[span.start : span.start + _WINDOW + 1])[0]
    if len(before) > _WINDOW:
        before = "..." + before[-_WINDOW // 2 :]
    if len(after) > _WINDOW:
        after = after[: _WINDOW // 2] + "..."
    # Control characters from a file must not reach the terminal.
    line = "".join(c if c.isprintable() or c == "\t" else " " for c in before + after)
    indent = "".join(c if c == "\t" else " " for c in before)
    return f"  {line}\n  {indent}^"


class InputError(Exception):
    """Bad input. Its text says what is wrong and where."""

    def __init__(self, problem: Diagnostic | str) -> None:
        super().__init__(problem)
        self.diagnostic = problem if isinstance(problem, Diagnostic) else None
