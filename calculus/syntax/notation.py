"""How operators and numbers are spelled, and where parentheses are needed."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from spydersynth.calculus.language.terms import COMPARISONS, Scalar
from spydersynth.calculus.syntax.vocabulary import PAPER, PROTOTYPE_STATEMENTS, Dialect

_MATH = {
    "&&": "∧", "||": "∨", "!": "¬", "==>": "⇒", "<=>": "⇔",
    "<=": "≤", ">=": "≥", "!=": "≠", "<-": "←",
}  # fmt: skip


class Notation(NamedTuple):
    """A dialect's syntax, with other `spellings` for some of its operators, `:=` and `<-`."""

    dialect: Dialect
    spellings: Mapping[str, str]

    def spell(self, op: str) -> str:
        return self.spellings.get(op, "/" if op == "div" else op)

    def encloses(self, outer: str, inner: str, *, left: bool) -> bool:
        """Whether an `inner` operation needs parentheses as the left or right side of `outer`."""
        if outer in COMPARISONS and inner in COMPARISONS:
            return True
        pair = [{"div": "/", "=": "=="}.get(op, op) for op in (inner, outer)]
        first, second = pair if left else reversed(pair)
        # What the prototype's dialect prints must group alike in the paper's.
        tables = [PAPER, PROTOTYPE_STATEMENTS] if self.dialect == "prototype" else [PAPER]
        return any(
            not {first, second} <= table.levels.keys() or table.groups_left(first, second) != left
            for table in tables
        )


NOTATIONS: Mapping[str, Notation] = {
    "paper": Notation("paper", {}),
    "math": Notation("paper", _MATH),
    "prototype": Notation("prototype", {"=": "==", "<=>": "==", ":=": "=", "<-": "="}),
}


def spelt(value: Scalar) -> str:
    """`true`, `-3` or `1/2`, however long. `str` itself refuses more than 4,300 digits."""
    if isinstance(value, Fraction):
        return spelt(value.numerator) + f"/{spelt(value.denominator)}" * (value.denominator > 1)
    return str(value).lower() if isinstance(value, bool) else str(Decimal(value))


def literal(value: Scalar) -> str | None:
    """The literal that reads as `value`. A real such as one third has none."""
    if isinstance(value, int):
        return spelt(value)
    places = value.denominator.bit_length()
    scaled: Fraction = abs(value) * 10**places
    if scaled.denominator != 1:
        return None
    digits = spelt(scaled.numerator).zfill(places + 1)
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:].rstrip('0') or '0'}"
