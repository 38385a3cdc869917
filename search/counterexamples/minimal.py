"""Minimal explanations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def minimal(items: Sequence[Item], enough: Callable[[Sequence[Item]], bool]) -> list[Item]:
    """Some of `items` that are `enough`, and of which none can be spared."""
    kept = list(items)
    for width in (2**n for n in reversed(range(len(kept).bit_length()))):  # long strides first
        for start in reversed(range(0, len(kept), width)):
            if enough(fewer := kept[:start] + kept[start + width :]):
                kept = fewer
    return kept
