"""Strategies: in which order the moves of a search are taken."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from itertools import count
from typing import Protocol

from attrs import frozen

from search.engine import Move, Search


class Strategy(Protocol):
    def explore(self, search: Search) -> None:
        """Take moves until `search.done`, or until there is none that it cares to take."""


@frozen
class DepthFirst:
    """Follows the rules' preferences, and undoes the latest choice first."""

    def explore(self, search: Search) -> None:
        stack = search.start()[::-1]
        while stack and not search.done:
            stack += reversed(search.take(stack.pop()))


def fewest_detours(move: Move) -> float:
    """The default cost: how far the way to `move` strays from the rules' preferences."""
    return move.detours


@frozen
class BestFirst:
    """Takes the cheapest move anywhere in the graph; of equally cheap ones, the newest."""

    cost: Callable[[Move], float] = fewest_detours

    def explore(self, search: Search) -> None:
        queue: list[tuple[float, int, Move]] = []
        age = count()
        moves = search.start()
        while not search.done:
            for move in reversed(moves):
                heapq.heappush(queue, (self.cost(move), -next(age), move))
            if not queue:
                return
            moves = search.take(heapq.heappop(queue)[-1])
