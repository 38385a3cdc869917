"""The message for a syntax error, which names its likely cause."""

from __future__ import annotations

from typing import NamedTuple

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.source import Source
from spydersynth.calculus.syntax.layout import CLOSE, END, OPEN
from spydersynth.calculus.syntax.lexer import NAME, NUMBER, Lexeme
from spydersynth.calculus.syntax.vocabulary import EOF, KEYWORDS, PAPER, SOFT_KEYWORDS, Dialect
from spydersynth.calculus.syntax.wording import abridged, alternatives, closest

_FOREIGN = {"and": "&&", "or": "||", "not": "!", "elif": "else if"}  # words of other languages
_PHRASES = {
    **{kind: f"`{word}`" for word, kind in SOFT_KEYWORDS.items()},
    NAME: "a name",
    OPEN: "`:`",
    CLOSE: "the end of the block",
    END: "the end of the line",
    EOF: "the end of the file",
}


class Context(NamedTuple):
    """What the parser has read: the `last` lexeme, its `statement`, and what is still open."""

    source: Source
    dialect: Dialect
    last: Lexeme
    statement: list[Lexeme]
    brackets: list[Lexeme]
    blocks: list[str]

    def explain(self, found: Lexeme, expected: set[str]) -> tuple[str, Span]:
        if found.kind == "while":
            return "`while` is not in the calculus, whose only loop is `for`", found.span
        if found.kind == "[" and NUMBER in expected:
            return "array literals are not in the calculus", found.span
        if found.kind in ("for", "if", "let") and "data" in expected:
            return "a statement belongs inside a procedure", found.span
        if misspelling := self._misspelling(found, expected):
            return misspelling
        if unclosed := self._unclosed(found, expected):
            return f"this `{unclosed.kind}` is never closed", unclosed.span
        if ";" in expected and found.line > self.last.line:
            return "expected `;` at the end of this line", self.source.span(self.last.end)
        shown = f"`{abridged(found.text)}`" if found.text else _PHRASES[found.kind]
        if found.kind in KEYWORDS[self.dialect]:
            shown = f"the keyword {shown}"
        return f"expected {_summary(expected)}, but found {shown}", found.span

    def _misspelling(self, found: Lexeme, expected: set[str]) -> tuple[str, Span] | None:
        keywords = KEYWORDS[self.dialect]
        suspects = [(found, keywords & expected)]
        # A misspelt first word reads as a name, and the parser stops only after it.
        if self.statement and (len(self.statement) == 1 or found.kind in (":", "{")):
            openers = keywords - {"in", "with", "true", "false"} | {"Component"}
            openers |= {"append", "remove"} if self.blocks else set()
            if found.kind not in ("=", ":=", "==", "<", "<-"):
                suspects.append((self.statement[0], openers))
        for lexeme, candidates in suspects:
            if lexeme.kind != NAME:
                continue
            if keyword := _FOREIGN.get(lexeme.text) or closest(lexeme.text, candidates):
                return f"unexpected `{lexeme.text}`; did you mean `{keyword}`?", lexeme.span
        return None

    def _unclosed(self, found: Lexeme, expected: set[str]) -> Lexeme | None:
        """The open bracket that is to blame, if the parser ran past the place for its partner."""
        if not self.brackets:
            return None
        bracket = self.brackets[-1]
        if bracket.kind == "{":
            return bracket if found.kind in (EOF, "Component") else None
        overran = found.kind in (EOF, END, ";", ":", "{") or found.line > self.last.line
        return bracket if overran and expected & {")", "]"} else None


def _summary(expected: set[str]) -> str:
    if "data" in expected:
        return "a declaration" if "}" in expected else "a declaration, an invariant or a procedure"
    if "let" in expected:
        return "a statement"
    if NUMBER in expected:
        return "an expression"
    operator = ["an operator"] if "+" in expected else []
    # Whatever may continue an expression or a name would only hide what must come.
    hidden = {*PAPER.levels, "(", "[", ".", "for"} if operator else {"[", ".", "REVERSED"}
    hidden |= {"else"} if "for" in expected else set()
    rest = sorted(expected - hidden or expected)
    return alternatives(operator + [_PHRASES.get(kind, f"`{kind}`") for kind in rest])
