"""The choices of a random program.

All are made by `randrange`, with the plainest alternative at 0. Hypothesis can therefore stand in
for the `Random`, and shrink them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")


class Chooser:
    def __init__(self, random: Random) -> None:
        self._random = random

    def _pick(self, choices: Sequence[T]) -> T:
        return choices[self._random.randrange(len(choices))]

    def _weighted(self, *choices: tuple[int, T]) -> T:
        return self._pick([choice for weight, choice in choices for _ in range(weight)])

    def _one_of(self, *choices: tuple[int, Callable[[], T]]) -> T:
        return self._weighted(*choices)()

    def _chance(self, percent: int) -> bool:
        return self._random.randrange(100) >= 100 - percent
