"""Strategies: in which order the moves of a search are taken.

They use nothing that a strategy of your own cannot. The last three are meant for minimizing.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, Protocol

from attrs import field, frozen, validators

from spydersynth.search.engine.graph import Move
from spydersynth.search.engine.search import Search


class Strategy(Protocol):
    def explore(self, search: Search) -> None:
        """Take moves until `search.done`, or until there is none that it cares to take."""


@frozen
class DepthFirst:
    """Follows the rules' preferences, and undoes the latest choice first."""

    def explore(self, search: Search) -> None:
        self.go_on(search, search.start())

    def go_on(self, search: Search, moves: list[Move]) -> None:
        stack = moves[::-1]
        while stack and not search.done:
            stack += reversed(search.take(stack.pop()))


def fewest_detours(move: Move) -> float:
    """The default cost: how far the path to `move` departs from the rules' preferences."""
    return move.detours


@frozen
class BestFirst:
    """Takes the cheapest move anywhere in the graph; of equally cheap ones, the newest."""

    cost: Callable[[Move], Any] = fewest_detours

    def explore(self, search: Search) -> None:
        queue: list[tuple[Any, int, Move]] = []
        age = count()
        moves = search.start()
        while not search.done:
            for move in reversed(moves):
                heapq.heappush(queue, (self.cost(move), -next(age), move))
            if not queue:
                return
            moves = search.take(heapq.heappop(queue)[-1])


@frozen
class BreadthFirst:
    """Takes moves in the order in which they were opened, and so finds a short derivation."""

    def explore(self, search: Search) -> None:
        queue = deque(sorted(search.start(), key=lambda move: move.depth))
        while queue and not search.done:
            queue += search.take(queue.popleft())


@frozen
class IterativeDeepening:
    """Depth-first down to `depth`, and again to twice that if any move lay deeper."""

    depth: int = field(default=2, validator=validators.gt(0))

    def explore(self, search: Search) -> None:
        for limit in _doubling(self.depth):
            stack, cut = search.start()[::-1], False
            while stack and not search.done:
                if (move := stack.pop()).depth < limit:
                    stack += reversed(search.take(move))
                else:
                    cut = True
            if search.done or not cut:
                return


@frozen
class Beam:
    """Takes the `width` cheapest moves of each level. If they lead nowhere, it widens twofold."""

    width: int = field(default=2, validator=validators.gt(0))
    cost: Callable[[Move], float] = fewest_detours

    def explore(self, search: Search) -> None:
        for width in _doubling(self.width):
            level, cut = search.start(), False
            while level and not search.done:
                level = sorted((move for move in level if move.live), key=self.cost)
                cut = cut or len(level) > width
                level = [new for move in level[:width] for new in search.take(move)]
            if search.done or not cut:
                return


@frozen
class RandomRestarts:
    """Depth-first in a random order. After `steps` moves it begins again, with twice as many."""

    steps: int = field(default=32, validator=validators.gt(0))

    def explore(self, search: Search) -> None:
        for steps in _doubling(self.steps):
            stack: list[Move] = []
            moves, limit = search.start(), search.steps + steps
            while (moves or stack) and not search.done and search.steps < limit:
                stack += search.random.sample(moves, len(moves))
                moves = search.take(stack.pop())
            if search.done or not (moves or stack):
                return


@frozen
class BranchAndBound:
    """Dives until the bound cuts it off, and then from the earliest move of least bound."""

    def explore(self, search: Search) -> None:
        queue: list[tuple[float, int, int, Move]] = []
        age = count()
        moves = search.start()
        while not search.done:
            moves = [move for move in moves if move.bound < search.cost]
            for move in moves[1:]:
                heapq.heappush(queue, (move.bound, move.depth, next(age), move))
            if not (moves or queue):
                return
            moves = search.take(moves[0] if moves else heapq.heappop(queue)[-1])


@frozen
class AStar:
    """Takes a move of the least bound anywhere. Of those it takes the newest, and so dives."""

    def explore(self, search: Search) -> None:
        BestFirst(lambda move: move.bound).explore(search)


@frozen
class MonteCarlo:
    """Tree search whose reward is how far a playout gets in the code before the bound cuts it off.

    A move is judged by its own playouts, and at first by those of its kind. Each playout draws one
    random number for each kind, so that it follows one policy, such as never to patch early.
    """

    curiosity: float = 1

    def explore(self, search: Search) -> None:
        below: dict[Move | None, list[Move]] = {None: search.start()}
        visits, rewards = Counter[object](), defaultdict[object, float](float)
        noise = defaultdict[object, float](search.random.random)

        def kind(move: Move) -> object:
            return move.rule.name, move.option.cost

        def score(move: Move) -> float:
            alike = (1 + rewards[kind(move)]) / (1 + visits[kind(move)])
            bonus = self.curiosity * noise[kind(move)] / math.sqrt(1 + visits[move])
            return (alike + rewards[move]) / (1 + visits[move]) + bonus

        while below[None] and not search.done:
            noise.clear()
            path, cost = [move := max(below[None], key=score)], search.cost
            while below.setdefault(move, search.take(move)):
                path.append(move := max(below[move], key=score))
            reward = move.features.get("progress", 0) + (search.cost < cost)
            for key in {*path, *map(kind, path)}:
                visits[key], rewards[key] = visits[key] + 1, rewards[key] + reward
            for parent, child in reversed(list(zip([None, *path], path, strict=False))):
                if not below[child]:
                    below[parent].remove(child)


def _doubling(first: int) -> Iterator[int]:
    return (first * 2**n for n in count())
