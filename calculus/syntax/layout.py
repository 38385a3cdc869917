"""The layout of the paper's dialect: line ends and indentation, turned into lexemes."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterable
from typing import NamedTuple, TypeAlias

from spydersynth.calculus.language.source import Source
from spydersynth.calculus.syntax.lexer import BREAK, INVISIBLE, Lexeme
from spydersynth.calculus.syntax.vocabulary import PAPER

OPEN, CLOSE, END = "_OPEN", "_CLOSE", "_END"

_HEADERS = frozenset({"procedure", "if", "elif", "else", "for", "foreach"})
_CONTINUES = frozenset({*PAPER.levels, "!", ",", ":=", "<-"})

Lexemes: TypeAlias = Generator[Lexeme, None, None]


class _Block(NamedTuple):
    header: str
    brackets: int  # how many were open at its header
    indentation: str | None  # none while its body is on the header's line


class Layout:
    """Makes a header's `:` an `OPEN`, each `;` or line end an `END`, and adds each `CLOSE`."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blocks: list[_Block] = []
        self._header: _Block | None = None  # a header that awaits its colon
        self._brackets = 0
        self._last = Lexeme(END, "", 0, 0, 1, 1)
        self._ended = True

    def arrange(self, lexemes: Iterable[Lexeme]) -> Lexemes:
        indentation: str | None = None
        for lexeme in lexemes:
            if lexeme.kind != BREAK:
                self._check_place(lexeme, starts_line=indentation is not None)
                if indentation is not None:
                    yield from self._start_line(indentation, lexeme)
                indentation = None
                yield from self._take(lexeme)
            elif not self._brackets and self._last.kind not in _CONTINUES:
                visible = re.sub(f"[{INVISIBLE}]", "", lexeme.text)
                indentation = re.sub(r"[^\t]", " ", visible)
        if self._blocks and not self._brackets:
            yield from self._start_line(self._blocks[0].indentation or "", self._last)

    def _check_place(self, lexeme: Lexeme, *, starts_line: bool) -> None:
        kind = lexeme.kind
        if starts_line and kind in PAPER.levels and kind != "-":
            message = f"a line cannot start with `{kind}`; put it at the end of the line before"
            raise self._source.error(message, lexeme.span)
        if kind in ("else", "elif") and self._ended and not starts_line:
            raise self._source.error(f"`{kind}` must start a line", lexeme.span)

    def _take(self, lexeme: Lexeme) -> Lexemes:
        kind = lexeme.kind
        if kind in _HEADERS and (kind == "foreach" or not self._brackets):  # else an aggregate's
            self._header = _Block(kind, self._brackets, None)
        elif kind == ":" and self._header and self._header.brackets == self._brackets:
            self._blocks.append(self._header)
            self._header, lexeme = None, lexeme._replace(kind=OPEN)
        elif kind == ";":
            lexeme = lexeme._replace(kind=END)
        elif kind in ("(", "["):
            self._brackets += 1
        elif kind in (")", "]") and self._brackets:
            while self._blocks[-1].brackets == self._brackets:
                yield from self._close()
            self._brackets -= 1
        self._last, self._ended = lexeme, lexeme.kind == END
        yield lexeme

    def _start_line(self, indentation: str, first: Lexeme) -> Lexemes:
        if not self._blocks:
            self._blocks.append(_Block("", 0, indentation))  # a pasted listing may be indented
        elif self._last.kind == OPEN:
            self._indent(indentation)
        else:
            yield from self._end()
            while self._blocks[-1].indentation is None:
                yield from self._close()
            if all(block.indentation != indentation for block in self._blocks):
                raise self._source.error(self._misplaced(indentation), first.span)
            while self._blocks[-1].indentation != indentation:
                yield from self._close()
            yield from self._end()

    def _indent(self, indentation: str) -> None:
        outer, block = self._blocks[-2].indentation, self._blocks[-1]
        if outer is None:
            problem = f"this `{block.header}` needs a line of its own, or its body on this line"
        elif indentation == outer or outer.startswith(indentation):
            problem = f"this `{block.header}` needs an indented body"
            problem += "" if block.header == "foreach" else "; `skip` is the empty one"
        elif not indentation.startswith(outer):
            problem = f"this `{block.header}` and its body mix tabs and spaces differently"
        else:
            self._blocks[-1] = block._replace(indentation=indentation)
            return
        raise self._source.error(problem, self._last.span)

    def _misplaced(self, indentation: str) -> str:
        current = self._blocks[-1].indentation or ""
        if indentation.startswith(current):
            return "this line is indented, but the line before opens no block"
        if current.startswith(indentation):
            return "this line's indentation matches no enclosing block"
        return "this line and its block mix tabs and spaces differently"

    def _end(self) -> Lexemes:
        if not self._ended:
            self._ended = True
            yield self._implied(END)

    def _close(self) -> Lexemes:
        yield from self._end()
        # A `foreach` is an operand, so the formula around it still needs its end.
        self._ended = self._blocks.pop().header != "foreach"
        yield self._implied(CLOSE)

    def _implied(self, kind: str) -> Lexeme:
        last = self._last
        return Lexeme(kind, "", last.end, last.end, last.line, last.column + last.end - last.start)
