"""The functions that an emitted Python module may need. Their source is copied into it."""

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


def _divide(a: Fraction | int, b: Fraction | int) -> Fraction:
    """Exact division. Dividing by 0 gives 0."""
    return Fraction(a) / b if b else Fraction(0)


def _quotient(a: int, b: int) -> int:
    """Euclidean division. Dividing by 0 gives 0."""
    return 0 if b == 0 else a // b if b > 0 else -(a // -b)


def _remainder(a: int, b: int) -> int:
    """The Euclidean remainder, which is never negative. Dividing by 0 leaves `a`."""
    return a if b == 0 else a % abs(b)


def _at(cells: Any, *indices: int, otherwise: Any) -> Any:
    """The element at `indices`, or `otherwise` if one is out of range."""
    for index in indices:
        if not 0 <= index < len(cells):
            return otherwise
        cells = cells[index]
    return cells
