"""Side conditions as they read in one step: with its own terms in place of the schema's letters."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Set
from typing import TypeAlias

from spydersynth.calculus.program import Statement, modified
from spydersynth.calculus.terms import Collection, Expr, Iterator
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.derivation import Solved
from spydersynth.rules.hoare import Triple
from spydersynth.rules.rule import Condition, Rule
from spydersynth.viz.naming.code import Scope
from spydersynth.viz.naming.legend import Legend
from spydersynth.viz.runs import Line, code, joined, math, noted, plain

Letters: TypeAlias = Mapping[str, object]

_JUDGMENT = re.compile(r"(?:(.*) ⊢ )?⟨(.*)⟩ (.*) ⟨(.*)⟩(?: ↪ (.*))?")
_LETTER = re.compile(r"md|[^\W\d][₀-₉ᵢₙ′″]*")


def letters_of(rule: Rule, conclusion: object) -> Letters:
    """The parts of `conclusion` that are single letters in the schema of `rule`."""
    match conclusion:
        case Solved(Completion(md, pre, block, post), Completed(block=result)):
            parts: tuple[object, ...] = (md, pre, block, post, result)
        case Triple(pre, block, post):
            parts = (None, pre, block, post, None)
        case _:
            return {}
    schema = _JUDGMENT.fullmatch(rule.schema.conclusion)
    pairs = zip(schema.groups(""), parts, strict=True) if schema else ()
    return {text: part for text, part in pairs if _LETTER.fullmatch(text) and part is not None}


def instance(condition: Condition, bound: Letters, legend: Legend, scope: Scope) -> Line:
    letters = {**bound, **condition.letters}
    for letter, value in list(letters.items()):
        if isinstance(value, tuple) and _is_block(letter, value):
            letters.setdefault(f"mod({letter})", modified(value))
    longest_first = "|".join(map(re.escape, sorted(filter(None, letters), key=len, reverse=True)))
    pieces = re.split(rf"(?<![\w.])({longest_first or '(?!)'})(?![\w′″])", condition.text)
    word = _wording(legend, scope)
    lines = (
        word(piece, letters[piece]) if n % 2 else math(piece) for n, piece in enumerate(pieces)
    )
    return noted(joined((), lines))


def _is_block(letter: str, value: tuple[object, ...]) -> bool:
    """`skip` and `true` are both (), and differ by the letters that they go by."""
    return isinstance(value[0], Statement) if value else letter.startswith("B")


def _wording(legend: Legend, scope: Scope) -> Callable[[str, object], Line]:
    def word(letter: str, value: object) -> Line:
        match value:
            case tuple() if _is_block(letter, value):
                return legend.blocks.brief(value, scope)
            case tuple() if all(isinstance(each, Expr) for each in value):
                return legend.assertions.mention(value, scope, legend.letter).line
            case Statement():
                return word(letter, (value,))
            case Expr() if value.quantified:
                return word(letter, (value,))
            case Expr():
                return scope.show(value)
            case Collection() | Iterator():
                return code(scope.formulas.name(value))
            case Set():
                return legend.set_of(value)
            case list():
                return joined(plain(", "), (word(letter, each) for each in value))
        return math(str(value))

    return word
