"""Source texts, places in them, and the diagnostics that point at those places."""

from __future__ import annotations

from typing import Literal

from attrs import frozen


@frozen
class Span:
    """A stretch of a text: offsets from 0, and the line and column of its start from 1."""

    start: int
    end: int
    line: int
    column: int


@frozen
class Source:
    """A decoded file. `encoding` and `bom` let an edited copy be saved as the original was."""

    name: str
    text: str
    encoding: str = "utf-8"
    bom: bool = False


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
        text, span = self.source.text, self.span
        start = text.rfind("\n", 0, span.start) + 1
        line = text[start:].partition("\n")[0].rstrip("\r")
        indent = "".join(c if c == "\t" else " " for c in text[start : span.start])
        place = f"{self.source.name}:{span.line}:{span.column}"
        return f"{place}: {self.severity}: {self.message}\n  {line}\n  {indent}^"


class InputError(Exception):
    """Bad input. Its text says what is wrong and where."""

    def __init__(self, problem: Diagnostic | str) -> None:
        super().__init__(problem)
        self.diagnostic = problem if isinstance(problem, Diagnostic) else None
