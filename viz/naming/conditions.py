"""Side conditions as they read in one step: with its own terms in place of the schema's letters."""

from __future__ import annotations

import re
from collections.abc import Mapping, Set
from typing import NamedTuple, TypeAlias

from spydersynth.calculus.language.program import Statement, modified
from spydersynth.calculus.language.terms import Collection, Expr, Iterator
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.derivation import Solved
from spydersynth.rules.hoare.statements import Triple
from spydersynth.rules.rule import Condition, Rule
from spydersynth.viz.naming.code import Scope
from spydersynth.viz.naming.legend import Legend
from spydersynth.viz.runs import Line, bracketed, code, joined, math, noted, plain

Letters: TypeAlias = Mapping[str, object]

_JUDGMENT = re.compile(r"(?:(.*) ⊢ )?⟨(.*)⟩ (.*) ⟨(.*)⟩(?: ↪ (.*))?")
_LETTER = re.compile(r"md|[^\W\d][₀-₉ᵢₙ′″]*")
_OPERATOR = re.compile(r"[^\w\s,;:()⟨⟩{}\]]")


def letters_of(rule: Rule, conclusion: object) -> Letters:
    """The parts of `conclusion`, or of a goal, that are single letters in the schema of `rule`."""
    match conclusion:
        case Solved(Completion(md, pre, block, post), Completed(block=result)):
            parts: tuple[object, ...] = (md, pre, block, post, result)
        case Completion(md, pre, block, post):
            parts = (md, pre, block, post, None)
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
    lines = [math(piece) for piece in pieces]
    for at in range(1, len(pieces), 2):
        beside = pieces[at - 1].rstrip()[-1:] + pieces[at + 1].lstrip()[:1]
        operand = bool(_OPERATOR.search(beside))
        lines[at] = _Wording(legend, scope, pieces[at], operand).of(letters[pieces[at]])
    return noted(joined((), lines))


def _is_block(letter: str, value: tuple[object, ...]) -> bool:
    """`skip` and `true` are both (), and differ by the letters that they go by."""
    return isinstance(value[0], Statement) if value else letter.startswith("B")


class _Wording(NamedTuple):
    """For the value of a `letter`, which needs brackets if it is an `operand`."""

    legend: Legend
    scope: Scope
    letter: str
    operand: bool

    def of(self, value: object) -> Line:
        legend, scope = self.legend, self.scope
        match value:
            case tuple() if _is_block(self.letter, value):
                return legend.blocks.brief(value, scope)
            case Statement():
                return self.of((value,))
            case Expr() if value.quantified:
                return self.of((value,))
            case Collection() | Iterator():
                return code(scope.formulas.name(value))
            case Set():
                return legend.set_of(value)
            case list():
                return joined(plain(", "), map(self.of, value))
            case tuple() if all(isinstance(each, Expr) for each in value):
                line = legend.assertions.mention(value, scope, legend.letter).line
            case Expr():
                line = scope.show(value)
            case _:
                line = math(str(value))
        return bracketed(line) if self.operand else line
