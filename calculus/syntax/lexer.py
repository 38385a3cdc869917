"""Text to lexemes. Lark's own lexer cannot skip comments that nest."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Generator
from typing import NamedTuple

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.source import LINE_END, Source
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH

NAME, NUMBER, BREAK = "NAME", "NUMBER", "BREAK"
INVISIBLE = "\u200b\u2060\ufeff\x0c\x1a"

# What typesetting makes of operators and of letters.
_TYPESET = {
    "−": "-", "–": "-", "×": "*", "∗": "*", "÷": "/", "≔": ":=", "¬": "!", "∧": "&&", "∨": "||",
    "⇒": "==>", "⟹": "==>", "⇔": "<=>", "⟺": "<=>", "≤": "<=", "≥": ">=", "≠": "!=", "←": "<-",
}  # fmt: skip
_LIGATURES = str.maketrans({"ﬀ": "ff", "ﬁ": "fi", "ﬂ": "fl", "ﬃ": "ffi", "ﬄ": "ffl"})

_BLANKS = re.compile(rf"(?:[^\S\r\n]|[{INVISIBLE}])*")
_LEXEME = re.compile(
    rf"""{_BLANKS.pattern}(?:
      (?P<end>\Z)
    | (?P<newline>{LINE_END.pattern})
    | (?P<remark>//[^\r\n]*)
    | (?P<comment>/\*)
    | (?P<number>[0-9]+(?:\.[0-9]+)?)
    | (?P<symbol><=>|==>|<-|&&|\|\||[:=!<>]=|[-+*/%<>=!()\[\]{{}},.:;{"".join(_TYPESET)}])
    | (?P<word>(?:[A-Za-z0-9_$?]+|[^\x00-\x7f\s{INVISIBLE}{"".join(_TYPESET)}])+)
    | (?P<stray>.))""",
    re.VERBOSE,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_HINTS = {"&": "write `&&`", "|": "write `||`", "#": "a comment starts with `//`"}


class Lexeme(NamedTuple):
    """A word or a symbol. The `kind` of a keyword or a symbol is its plain spelling.

    A `BREAK` precedes each line that does not start inside a comment. It reaches from the end of
    the line before to the end of the indentation, which is its `text`.
    """

    kind: str
    text: str
    start: int
    end: int
    line: int
    column: int

    @property
    def span(self) -> Span:
        return Span(self.start, self.end, self.line, self.column)


def lex(source: Source, keywords: frozenset[str] = frozenset()) -> Generator[Lexeme, None, None]:
    text = source.text
    line, line_start = 1, 0
    yield (first := _break(text, 0, 0, line))
    offset = first.end
    while (match := _LEXEME.match(text, offset)) and (group := match.lastgroup or "") != "end":
        start, offset = match.span(group)
        found = match[group]
        if group == "newline":
            line, line_start = line + 1, offset
            yield _break(text, start, offset, line)
        elif group == "comment":
            offset = _comment_end(source, start)
            for newline in LINE_END.finditer(text, start, offset):
                line, line_start = line + 1, newline.end()
        elif group != "remark":
            if group == "symbol":
                kind = _TYPESET.get(found, found)
            else:
                found = _checked(source, found, start, stray=group == "stray")
                kind = NUMBER if group == "number" else found if found in keywords else NAME
            yield Lexeme(kind, found, start, offset, line, start - line_start + 1)


def normalized(name: str) -> str:
    """One spelling for names that look the same."""
    return unicodedata.normalize("NFC", name.translate(_LIGATURES))


def _break(text: str, start: int, line_start: int, line: int) -> Lexeme:
    blanks = _BLANKS.match(text, line_start)
    assert blanks, "the pattern matches the empty text"
    return Lexeme(BREAK, blanks[0], start, blanks.end(), line, 1)


def _comment_end(source: Source, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(source.text, start):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    raise source.error("this comment is never closed by `*/`", source.span(start))


def _checked(source: Source, word: str, start: int, *, stray: bool) -> str:
    """A number or a name in its normal form, if it is not too long and has only its own letters."""
    if len(word) > MAX_LITERAL_LENGTH:
        message = f"a number or a name may have at most {MAX_LITERAL_LENGTH:,} characters"
        raise source.error(message, source.span(start))
    if word.isascii() and not stray:
        return word
    for place, letter in enumerate(word):
        if letter not in "$?" and not (f"a{letter}" if place else letter).isidentifier():
            shown = f"`{letter}`" if letter.isprintable() else f"U+{ord(letter):04X}"
            hint = f"; {_HINTS[letter]}" if letter in _HINTS else ""
            if source.encoding == "cp1252" and not letter.isascii():
                hint = "; the file is not valid UTF-8, so it was read as Windows-1252"
            raise source.error(f"unexpected character {shown}{hint}", source.span(start + place))
    return normalized(word)
