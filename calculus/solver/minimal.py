"""Shrinking a list to a minimal part that still has some property."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def minimal(items: Sequence[Item], enough: Callable[[Sequence[Item]], bool]) -> list[Item]:
    """A part of `items` that is `enough`, and from which no item can be removed."""
    kept = list(items)
    for width in (2**n for n in reversed(range(len(kept).bit_length()))):  # long strides first
        for start in reversed(range(0, len(kept), width)):
            if enough(fewer := kept[:start] + kept[start + width :]):
                kept = fewer
    return kept
