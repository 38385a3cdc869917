"""Helpers that an emitted Python module may need. Their source is copied into it."""

from fractions import Fraction
from typing import Any


def _exact(value: Any, kind: type, depth: int = 0) -> Any:
    """A copy of `value` that is a `kind`, or lists of them `depth` deep. 0.1 is one tenth."""
    if depth:
        return [_exact(part, kind, depth - 1) for part in value]
    if kind is Fraction and not isinstance(value, bool):
        return Fraction(str(value) if isinstance(value, float) else value)
    if type(value) is not kind:
        raise TypeError(f"{value!r} is no {kind.__name__}")
    return value


def _same_size(what: str, *lists: list[Any]) -> None:
    if len({len(each) for each in lists}) > 1:
        raise ValueError(f"{what} must have one size")


class _By:
    """A divisor. `/` is exact, `//` and `%` are Euclidean, `a / 0` is 0, and `a % 0` is `a`."""

    def __init__(self, divisor: Any) -> None:
        self.b = divisor

    def __rtruediv__(self, a: Fraction | int) -> Fraction:
        return Fraction(Fraction(a) / self.b if self.b else 0)

    def __rfloordiv__(self, a: int) -> int:
        return int((a - a % self) // self.b) if self.b else 0

    def __rmod__(self, a: int) -> int:
        return int(a % abs(self.b)) if self.b else a


def _at(cells: Any, *indices: int, otherwise: Any) -> Any:
    """The element at `indices`, or `otherwise` if one is out of range."""
    for index in indices:
        if not 0 <= index < len(cells):
            return otherwise
        cells = cells[index]
    return cells
