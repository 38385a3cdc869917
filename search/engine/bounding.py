"""Strategies for a cheapest derivation. They use nothing that a strategy of your own cannot."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from itertools import count

from attrs import frozen

from spydersynth.search.engine.graph import Move
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import BestFirst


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

    A move is judged by its own playouts, and at first by those of its kind. Each playout draws a
    whim for each kind, so that it tries one policy throughout, such as never to patch early.
    """

    curiosity: float = 1

    def explore(self, search: Search) -> None:
        below: dict[Move | None, list[Move]] = {None: search.start()}
        visits, rewards = Counter[object](), defaultdict[object, float](float)
        whims = defaultdict[object, float](search.random.random)

        def kind(move: Move) -> object:
            return move.rule.name, move.option.cost

        def score(move: Move) -> float:
            alike = (1 + rewards[kind(move)]) / (1 + visits[kind(move)])
            doubt = self.curiosity * whims[kind(move)] / math.sqrt(1 + visits[move])
            return (alike + rewards[move]) / (1 + visits[move]) + doubt

        while below[None] and not search.done:
            whims.clear()
            path, cost = [move := max(below[None], key=score)], search.cost
            while below.setdefault(move, search.take(move)):
                path.append(move := max(below[move], key=score))
            reward = move.features.get("progress", 0) + (search.cost < cost)
            for key in {*path, *map(kind, path)}:
                visits[key], rewards[key] = visits[key] + 1, rewards[key] + reward
            for parent, child in reversed(list(zip([None, *path], path, strict=False))):
                if not below[child]:
                    below[parent].remove(child)
