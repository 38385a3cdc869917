"""Text to a parse tree, or to a syntax error that names its cause."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import lark

from spydersynth.calculus.language.source import Source, Span
from spydersynth.calculus.syntax.grammar import parser_for
from spydersynth.calculus.syntax.layout import CLOSE, END, OPEN, Layout
from spydersynth.calculus.syntax.lexer import BREAK, NAME, NUMBER, Lexeme, lex
from spydersynth.calculus.syntax.limits import MAX_EXPRESSION_DEPTH, MAX_STATEMENT_TOKENS
from spydersynth.calculus.syntax.trees import Token, Tree, placing
from spydersynth.calculus.syntax.vocabulary import KEYWORDS, PAPER, Dialect
from spydersynth.calculus.syntax.wording import abridged, alternatives, closest

_EOF = "$END"
_BOUNDARIES = frozenset({OPEN, CLOSE, END, "{", "}", ";"})
_FOREIGN = {"and": "&&", "or": "||", "not": "!", "elif": "else if"}  # words of other languages
_SOFT = {"append": "_APPEND", "remove": "_REMOVE", "to": "_TO", "reversed": "REVERSED"}
_AFTER_A_TARGET = frozenset({"[", ".", "=", ":=", "<-"})
_ENDS_AN_OPERAND = frozenset({NAME, NUMBER, ")", "]", "true", "false"})
_PHRASES = {
    **{kind: f"`{word}`" for word, kind in _SOFT.items()},
    NAME: "a name",
    OPEN: "`:`",
    CLOSE: "the end of the block",
    END: "the end of the line",
    _EOF: "the end of the file",
}


def dialect_of(source: Source) -> Dialect:
    first = next((lexeme.text for lexeme in lex(source) if lexeme.kind != BREAK), None)
    if first is None:
        raise source.error("there is no program here", source.span(0))
    return "prototype" if first == "Component" else "paper"


@lru_cache(maxsize=2)  # a text is read, and then spliced
def parse_tree(source: Source, dialect: Dialect) -> Tree:
    lexemes = lex(source, KEYWORDS[dialect])
    if dialect == "paper":
        return _Parser(source, dialect).run(Layout(source).arrange(lexemes))
    return _Parser(source, dialect).run(each for each in lexemes if each.kind != BREAK)


class _Parser:
    """Feeds Lark one lexeme at a time, and remembers enough of them to explain a refusal."""

    def __init__(self, source: Source, dialect: Dialect) -> None:
        grammar = parser_for(dialect)
        self._source = source
        self._dialect = dialect
        self._lark: Any = grammar.parse_interactive("")
        setup = self._lark.parser_state.parse_conf
        setup.callbacks = {rule: placing(build) for rule, build in setup.callbacks.items()}
        self._terminals = {each.pattern.value: each.name for each in grammar.terminals}
        self._brackets: list[Lexeme] = []  # those still open
        self._statement: list[Lexeme] = []  # what has been read of the current one
        self._last = Lexeme(END, "", 0, 0, 1, 1)
        self._blocks: list[str] = []  # the first word of each open one

    def run(self, lexemes: Iterable[Lexeme]) -> Tree:
        for lexeme in self._with_keywords(iter(lexemes)):
            if lexeme.text == "<-" and self._terminals.get("<-") not in self._lark.choices():
                _, _, start, end, line, column = lexeme  # no put can stand here: `x<-1` compares
                self._feed(Lexeme("<", "<", start, start + 1, line, column))
                lexeme = Lexeme("-", "-", start + 1, end, line, column + 1)
            self._feed(lexeme)
        tree: Tree = self._feed(self._last._replace(kind=_EOF, text=""))
        return tree

    def _with_keywords(self, lexemes: Iterator[Lexeme]) -> Iterator[Lexeme]:
        """`lexemes`, with a word of the tables as a keyword wherever it cannot be a name."""
        for lexeme in lexemes:
            word, first = lexeme.text, self._statement[0].kind if self._statement else None
            if word in ("append", "remove") and not first and self._blocks[:1] == ["procedure"]:
                following = next(lexemes)  # there is at least the end of the block
                named = following.kind in _AFTER_A_TARGET
                yield from (lexeme if named else lexeme._replace(kind=_SOFT[word]), following)
            elif (first, word) in (("_APPEND", "to"), ("for", "reversed")) and self._blocks:
                soft = self._last.kind in _ENDS_AN_OPERAND
                yield lexeme._replace(kind=_SOFT[word]) if soft else lexeme
            else:
                yield lexeme

    def _feed(self, lexeme: Lexeme) -> Tree:
        kind, text, start, end, line, column = lexeme
        value = text if kind in (NAME, NUMBER) else kind
        terminal = self._terminals.get(kind, kind)
        try:
            result: Tree = self._lark.feed_token(
                Token(terminal, value, start, line, column, line, column + end - start, end)
            )
        except lark.UnexpectedToken:
            raise self._source.error(*self._explain(lexeme)) from None
        self._remember(lexeme)
        return result

    def _remember(self, lexeme: Lexeme) -> None:
        self._last = lexeme
        if lexeme.kind in ("(", "[", "{"):
            self._brackets.append(lexeme)
        elif lexeme.kind in (")", "]", "}"):
            self._brackets.pop()
        if lexeme.kind == OPEN:
            self._blocks.append(self._statement[0].kind)
        elif lexeme.kind == CLOSE:
            self._blocks.pop()
        if lexeme.kind in _BOUNDARIES:
            self._statement.clear()
        else:
            self._statement.append(lexeme)
        if len(self._brackets) > MAX_EXPRESSION_DEPTH:
            message = f"brackets may nest at most {MAX_EXPRESSION_DEPTH} deep"
            raise self._source.error(message, lexeme.span)
        if len(self._statement) > MAX_STATEMENT_TOKENS:
            message = f"a statement or formula may have at most {MAX_STATEMENT_TOKENS:,} tokens"
            raise self._source.error(message, self._statement[0].span)

    def _explain(self, found: Lexeme) -> tuple[str, Span]:
        spellings = {name: kind for kind, name in self._terminals.items()}
        expected = {spellings.get(name, name) for name in self._lark.accepts()}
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
        if ";" in expected and found.line > self._last.line:
            return "expected `;` at the end of this line", self._source.span(self._last.end)
        shown = f"`{abridged(found.text)}`" if found.text else _PHRASES[found.kind]
        if found.kind in KEYWORDS[self._dialect]:
            shown = f"the keyword {shown}"
        return f"expected {_summary(expected)}, but found {shown}", found.span

    def _misspelling(self, found: Lexeme, expected: set[str]) -> tuple[str, Span] | None:
        keywords = KEYWORDS[self._dialect]
        suspects = [(found, keywords & expected)]
        # A misspelt first word reads as a name, and the parser stops only after it.
        if self._statement and (len(self._statement) == 1 or found.kind in (":", "{")):
            openers = keywords - {"in", "with", "true", "false"} | {"Component"}
            openers |= {"append", "remove"} if self._blocks else set()
            if found.kind not in ("=", ":=", "==", "<", "<-"):
                suspects.append((self._statement[0], openers))
        for lexeme, candidates in suspects:
            if lexeme.kind != NAME:
                continue
            if keyword := _FOREIGN.get(lexeme.text) or closest(lexeme.text, candidates):
                return f"unexpected `{lexeme.text}`; did you mean `{keyword}`?", lexeme.span
        return None

    def _unclosed(self, found: Lexeme, expected: set[str]) -> Lexeme | None:
        """The open bracket that is to blame, if the parser ran past the place for its partner."""
        if not self._brackets:
            return None
        bracket = self._brackets[-1]
        if bracket.kind == "{":
            return bracket if found.kind in (_EOF, "Component") else None
        overran = found.kind in (_EOF, END, ";", ":", "{") or found.line > self._last.line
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
