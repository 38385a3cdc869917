"""A text under edit, which knows where its lines and lexemes are, and nothing of their meaning."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from spydersynth.calculus.language.source import LINE_END, Source
from spydersynth.calculus.syntax.lexer import BREAK, NAME, Lexeme, lex


class Editor:
    """Collects edits, made from first to last. All offsets are those of the original text.

    A line here runs on to the end of any comment that starts in it.
    """

    def __init__(self, source: Source) -> None:
        self._text = source.text
        lexemes = list(lex(source))
        self._lines = [each for each in lexemes if each.kind == BREAK]
        self._lexemes = [each for each in lexemes if each.kind != BREAK]
        self._newline = match[0] if (match := LINE_END.search(source.text)) else "\n"
        self._edits: list[tuple[int, int, str]] = []
        self._indents: dict[int, str] = {}  # of the lines that have moved, by their number
        self._splits: dict[int, str] = {}  # of the lexemes that now start a line, by their offset

    @property
    def words(self) -> set[str]:
        return {each.text for each in self._lexemes if each.kind == NAME}

    def lexeme_from(self, offset: int) -> Lexeme | None:
        """The first lexeme that starts at `offset` or later."""
        number = bisect_left(self._lexemes, offset, key=_start)
        return self._lexemes[number] if number < len(self._lexemes) else None

    def starts_line(self, offset: int) -> bool:
        first = self.lexeme_from(self._lines[self._line_at(offset)].end)
        return first is not None and first.start == offset

    def indentation(self, offset: int) -> str:
        return self._indentation(self._line_at(offset))

    def insert(self, offset: int, *lines: str) -> None:
        """Put text in the middle of a line. Each of `lines` but the first starts a new one."""
        self.replace(offset, offset, *lines)

    def remark(self, offset: int, comment: str) -> None:
        """Put `comment` at `offset`, if nothing follows there on its line."""
        if not self._text[offset : self._end_of(self._line_at(offset - 1))].strip():
            self.insert(offset, comment)

    def replace(self, start: int, end: int, *lines: str) -> None:
        self._edits.append((start, end, self._newline.join(lines)))

    def blanks_before(self, offset: int) -> int:
        """Where the blanks between `offset` and the text before it on its line begin."""
        floor = self._lines[self._line_at(offset)].end
        while offset > floor and self._text[offset - 1] in " \t":
            offset -= 1
        return offset

    def split(self, offset: int, indent: str) -> None:
        """Let the lexeme at `offset` start a line, unless it does already."""
        if not self.starts_line(offset):
            self._splits[offset] = indent

    def add_lines(self, after: int, lines: list[str], *, resume: str) -> None:
        """Put whole lines between the lexeme that ends at `after` and the next one.

        If the two share a line, the second moves to a new one, indented by `resume`. Otherwise the
        lines go below any comments that follow and are indented deeper than `resume`.
        """
        following = self.lexeme_from(after)
        if following and not self.starts_line(following.start):
            offset = self.blanks_before(following.start)
            self.split(following.start, resume)
        else:
            offset = self._end_of(self._last_comment(after, resume))
        latest = self._edits[-1][1] if self._edits else 0  # odd indentation must not reorder edits
        self.insert(max(offset, latest), "", *lines)

    def indent(self, start: int, end: int, outer: str, step: str) -> None:
        """Add `step`, after `outer`, to the lines below `start`, down to `end` and its comments."""
        for number in range(self._line_at(start) + 1, self._last_comment(end, outer) + 1):
            if self._lines[number].end < self._end_of(number):
                old = self._indentation(number)
                self._indents[number] = old[: len(outer)] + step + old[len(outer) :]

    def pieces(self) -> list[tuple[str, bool]]:
        """The edited text, and for each piece whether it is new."""
        edits = [
            (self._lines[number].end - len(self._lines[number].text), self._lines[number].end, new)
            for number, new in self._indents.items()
        ]
        edits += self._edits
        for offset, indent in self._splits.items():
            edits.append((self.blanks_before(offset), offset, self._newline + indent))
        pieces, done = [], 0
        for start, end, new in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [(self._text[done:start], False), (new, True)]
            done = end
        return [*pieces, (self._text[done:], False)]

    def _line_at(self, offset: int) -> int:
        return bisect_right(self._lines, offset, key=_start) - 1

    def _end_of(self, number: int) -> int:
        return self._lines[number + 1].start if number + 1 < len(self._lines) else len(self._text)

    def _indentation(self, number: int) -> str:
        return self._indents.get(number, self._lines[number].text)

    def _last_comment(self, after: int, outer: str) -> int:
        """The line that holds `after`, or the last of the comments under it, inside `outer`."""
        number, following = self._line_at(after - 1), self.lexeme_from(after)
        stop = self._line_at(following.start) if following else len(self._lines)
        while (
            number + 1 < stop
            and self._lines[number + 1].end < self._end_of(number + 1)
            and len(self._indentation(number + 1)) > len(outer)
        ):
            number += 1
        return number


def _start(lexeme: Lexeme) -> int:
    return lexeme.start
