"""Lines of styled text, from which every figure is made."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from enum import StrEnum
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias


class Style(StrEnum):
    MATH = "math"
    NAME = "name"  # a metavariable, or a name that the legend defines
    CODE = "code"
    KEYWORD = "keyword"
    RULE = "rule"
    NOTE = "note"  # a side condition or a remark
    NOTE_NAME = "note-name"
    NOTE_CODE = "note-code"
    FAULT = "fault"  # a dead end, and its reason
    HEADING = "heading"
    PART = "part"  # the name of a sub-derivation


class Patch(NamedTuple):
    """Marks inserted code with the invariants that it `restores` and the `step` that made it."""

    restores: tuple[int, ...] = ()
    step: int | None = None


class Run(NamedTuple):
    text: str
    style: Style = Style.MATH
    patch: Patch | None = None


Line: TypeAlias = tuple[Run, ...]

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LETTER = re.compile(r"((?<![A-Za-z0-9_$?'’])(?!a [a-z]{2})[A-Za-z](?![A-Za-z0-9_$?]))")
_KEYWORD = re.compile(r"(?<![\w$?.])(foreach|for|in|if|then|elif|else|let|skip)(?![\w$?])")


def plain(text: str, style: Style = Style.MATH) -> Line:
    """`text` as it is, except that control characters, which no format can hold, become blanks."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return (Run(text, style),) if text else ()


def math(text: str) -> Line:
    """Mathematics among words, where a lone letter is a variable."""
    return _alternating(_LETTER.split(text), plain, Style.NAME)


def note(text: str) -> Line:
    return noted(math(text))


def noted(line: Line) -> Line:
    """`line` in the faint print of a side condition."""
    code = Style.NOTE_CODE
    faint = {Style.NAME: Style.NOTE_NAME, Style.CODE: code, Style.KEYWORD: code}
    return tuple(run._replace(style=faint.get(run.style, Style.NOTE)) for run in line)


def code(text: str) -> Line:
    return _alternating(_KEYWORD.split(text), partial(plain, style=Style.CODE), Style.KEYWORD)


def schematic(text: str) -> Line:
    """A judgment of a rule's schema: mathematics with the keywords of code."""
    return _alternating(_KEYWORD.split(text), math, Style.KEYWORD)


def _alternating(pieces: list[str], between: Callable[[str], Line], style: Style) -> Line:
    lines = (plain(piece, style) if n % 2 else between(piece) for n, piece in enumerate(pieces))
    return joined((), lines)


def name(letter: str, number: int, primes: str = "") -> Line:
    """`B₁′`, as one run, by which it can be found again."""
    return (Run(letter + subscript(number) + primes, Style.NAME),)


def part_name(step: int | None) -> Line:
    """A sub-derivation is named after its last step, so it has one name at every width."""
    return (Run("D" + subscript(step or 0), Style.PART),)


def subscript(number: int) -> str:
    return str(number).translate(_SUBSCRIPTS)


def shaded(line: Line, patch: Patch | None) -> Line:
    """`line`, marked as part of `patch` wherever it is not part of another."""
    return tuple(run._replace(patch=run.patch or patch) for run in line) if patch else line


def bracketed(line: Line) -> Line:
    """`line`, in parentheses if it is compound."""
    compound = " " in re.sub(r"\[[^\[\]]*\]", "", text_of(line))
    return plain("(") + line + plain(")") if compound else line


def joined(separator: Line, lines: Iterable[Line]) -> Line:
    return tuple(run for line in lines for run in (*separator, *line))[len(separator) :]


def text_of(line: Line) -> str:
    return "".join(run.text for run in line)


def sliced(line: Line, start: int, end: int) -> Line:
    """The part of `line` between two places in its text."""
    runs = []
    for text, style, patch in line:
        if piece := text[max(start, 0) : max(end, 0)]:
            runs.append(Run(piece, style, patch))
        start, end = start - len(text), end - len(text)
    return tuple(runs)


def groups(line: Line) -> list[tuple[Patch | None, Line]]:
    """The stretches of `line` that belong to one patch, or to none."""
    return [(patch, tuple(runs)) for patch, runs in groupby(line, lambda run: run.patch)]


def merged(line: Line) -> Line:
    """The same line in as few runs as can be."""
    alike = groupby(line, lambda run: (run.style, run.patch))
    return tuple(Run(text_of(tuple(runs)), *looks) for looks, runs in alike)
