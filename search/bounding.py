"""Strategies for a cheapest derivation. They use nothing that a strategy of your own cannot."""

from __future__ import annotations

import heapq
import math
from itertools import count

from attrs import Factory, define, frozen

from spydersynth.search.engine import Search
from spydersynth.search.graph import Move
from spydersynth.search.strategies import BestFirst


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


@define(eq=False)
class _Arm:
    move: Move
    arms: list[_Arm] = Factory(list)
    visits: int = 0
    reward: float = 0


@frozen
class MonteCarlo:
    """UCT with random playouts. The reward is how far one gets in the code before it is cut off."""

    curiosity: float = 0.3

    def explore(self, search: Search) -> None:
        first, playouts = [_Arm(move) for move in search.start()], 0
        while first and not search.done:
            arms, visits, path, cost = first, (playouts := playouts + 1), [], search.cost
            while arms:
                arm = max(arms, key=lambda each: self._score(each, visits, search))
                path.append((arms, arm))
                if arm.move.live:
                    arm.arms = [_Arm(move) for move in search.take(arm.move)]
                arms, visits = arm.arms, arm.visits + 1
            reward = arm.move.features.get("progress", 0) + (search.cost < cost)
            for siblings, arm in reversed(path):
                arm.visits, arm.reward = arm.visits + 1, arm.reward + reward
                if not arm.arms:
                    siblings.remove(arm)

    def _score(self, arm: _Arm, visits: int, search: Search) -> float:
        if not arm.visits:
            return 1e6 + search.random.random()
        return arm.reward / arm.visits + self.curiosity * math.sqrt(math.log(visits) / arm.visits)
