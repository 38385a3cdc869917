"""Text to a parse tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import lark

from spydersynth.calculus.language.source import Source
from spydersynth.calculus.syntax.grammar import parser_for
from spydersynth.calculus.syntax.layout import CLOSE, END, OPEN, Layout
from spydersynth.calculus.syntax.lexer import BREAK, NAME, NUMBER, Lexeme, lex
from spydersynth.calculus.syntax.limits import MAX_EXPRESSION_DEPTH, MAX_STATEMENT_TOKENS
from spydersynth.calculus.syntax.trees import Token, Tree, placing
from spydersynth.calculus.syntax.vocabulary import EOF, KEYWORDS, SOFT_KEYWORDS, Dialect

_BOUNDARIES = frozenset({OPEN, CLOSE, END, "{", "}", ";"})
_AFTER_A_TARGET = frozenset({"[", ".", "=", ":=", "<-"})
_ENDS_AN_OPERAND = frozenset({NAME, NUMBER, ")", "]", "true", "false"})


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
    """Feeds Lark one lexeme at a time, and remembers enough of them to explain an error."""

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
        tree: Tree = self._feed(self._last._replace(kind=EOF, text=""))
        return tree

    def _with_keywords(self, lexemes: Iterator[Lexeme]) -> Iterator[Lexeme]:
        """`lexemes`, with each of the soft keywords marked where it cannot be a name."""
        for lexeme in lexemes:
            word, first = lexeme.text, self._statement[0].kind if self._statement else None
            if word in ("append", "remove") and not first and self._blocks[:1] == ["procedure"]:
                following = next(lexemes)  # there is at least the end of the block
                named = following.kind in _AFTER_A_TARGET
                yield from (
                    lexeme if named else lexeme._replace(kind=SOFT_KEYWORDS[word]),
                    following,
                )
            elif (first, word) in (("_APPEND", "to"), ("for", "reversed")) and self._blocks:
                soft = self._last.kind in _ENDS_AN_OPERAND
                yield lexeme._replace(kind=SOFT_KEYWORDS[word]) if soft else lexeme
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
            from spydersynth.calculus.syntax.syntax_errors import Context

            spellings = {name: kind for kind, name in self._terminals.items()}
            expected = {spellings.get(name, name) for name in self._lark.accepts()}
            read = self._last, self._statement, self._brackets, self._blocks
            cause = Context(self._source, self._dialect, *read).explain(lexeme, expected)
            raise self._source.error(*cause) from None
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
