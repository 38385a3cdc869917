"""The AND/OR engine. It knows no particular judgment, and leaves the order of work to a strategy.

A goal is an OR node: one of its moves must succeed. A move is an AND node: all premises of its
rule must be solved, in order. Equal goals are one node, so none is solved twice.
"""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from random import Random
from typing import Any

from attrs import Factory, define, field

from spydersynth.calculus.solver.undecided import OutOfTime, Undecided
from spydersynth.rules.bad_output import options_of, steps_of, vet_premise, vet_result
from spydersynth.rules.derivation import Derivation, Solved
from spydersynth.rules.rule import Condition, DeadEnd, Option, Rule
from spydersynth.search.engine.graph import Move, Node, Status

UNDECIDED = "the solver could not decide"


class OutOfSteps(Exception):
    """The search has taken as many moves as it may."""


@define(eq=False, repr=False)
class Search:
    """One search for a derivation of `goal`. A strategy drives it with `start` and `take`.

    Goals are any values that can be hashed, and `oracle` is whatever their rules expect. It ends
    after `max_steps` moves, or `max_dead_ends` that failed before any premise, or at `deadline`.
    """

    goal: Any
    rules: tuple[Rule, ...]
    oracle: Any
    max_steps: int
    random: Random = Factory(lambda: Random(0))
    max_dead_ends: float = math.inf
    deadline: float = math.inf
    roots: list[Node] = field(factory=list, init=False)
    """The root of each start, the latest last."""
    moves: list[Move] = field(factory=list, init=False)
    """All that were offered, in that order."""
    trail: list[Move | None] = field(factory=list, init=False)
    """What the strategy has done: each move that it took, and None for each start."""
    settled: list[Move] = field(factory=list, init=False)
    """The moves that the last `take` has solved or failed."""
    authors: dict[Derivation[Any], Move] = field(factory=dict, init=False)
    """The move that has concluded each derivation."""
    cost: float = field(default=math.inf, init=False)
    """What a derivation must cost less than. Only a search that minimizes lowers it."""
    steps: int = field(default=0, init=False)
    goals: int = field(default=0, init=False)
    backtracks: int = field(default=0, init=False)
    _dead_ends: int = field(default=0, init=False)
    _nodes: dict[Any, Node] = field(factory=dict, init=False)
    _resumable: list[Move] = field(factory=list, init=False)

    @property
    def derivation(self) -> Derivation[Any] | None:
        return self.roots[-1].derivation if self.roots else None

    @property
    def done(self) -> bool:
        """Whether the goal is solved, or every way to solve it has failed."""
        return bool(self.roots) and self.roots[-1].status is not Status.OPEN

    @property
    def frontier(self) -> list[Move]:
        """The live moves, as `dfs` would go on: the newest goal's first, each goal's by rank."""
        by_goal: dict[Node, list[Move]] = {}
        for move in filter(lambda each: each.live, self.moves):
            by_goal.setdefault(move.node, []).append(move)
        return [move for own in reversed(by_goal.values()) for move in sorted(own, key=_rank)]

    @property
    def solver(self) -> Any:
        """The one that the rules ask, if the oracle has one."""
        return getattr(self.oracle, "solver", None)

    def start(self) -> list[Move]:
        """Begin, or begin again, and return the moves for the goal. Settled goals stay settled."""
        if self.done:
            return []
        self.trail.append(None)
        for node in [each for each in self._nodes.values() if each.status is Status.OPEN]:
            self._abandon(node)
        self.roots.append(root := self._node(self.goal, None))
        return list(root.moves)

    def take(self, move: Move) -> list[Move]:
        """Apply `move`, and return the moves that this opens, each goal's best first.

        A move that is not `live` is ignored. Raises `OutOfSteps` or `OutOfTime`, which end the
        search and which a strategy lets pass.
        """
        if time.monotonic() >= self.deadline:
            raise OutOfTime
        self.settled = []
        if not move.live:
            return []
        if self.steps >= self.max_steps or self._dead_ends >= self.max_dead_ends:
            raise OutOfSteps
        self.steps += 1
        move.number, offered = self.steps, len(self.moves)
        self.trail.append(move)
        self._apply(move)
        return [each for each in self.moves[offered:] if each.live]

    def _apply(self, first: Move) -> None:
        self._resumable.append(first)
        while self._resumable:  # a list, since a proof may be too deep for recursion
            move = self._resumable.pop()
            if move.status is Status.OPEN and move.node.status is Status.OPEN:
                self._resume(move)

    def _node(self, goal: Any, parent: Move | None) -> Node:
        if (key := identity(goal)) not in self._nodes:
            earlier = tuple(each.result for each in parent.premises) if parent else ()
            self._nodes[key] = Node(goal, parent, self, earlier)
            self._expand(self._nodes[key], self._offers(goal))
        return self._nodes[key]

    def _offers(self, goal: Any) -> list[tuple[Rule, Option]]:
        offers = [
            (rule, each) for rule in self.rules for each in options_of(rule, goal, self.oracle)
        ]
        return sorted(offers, key=lambda offer: offer[1].cost)

    def _expand(self, node: Node, offers: list[tuple[Rule, Option]]) -> None:
        self.goals += 1
        for rank, (rule, option) in enumerate(offers):
            self._offer(node, rule, option, rank)
        if not offers:
            node.status = Status.FAILED

    def _offer(self, node: Node, rule: Rule, option: Option, rank: int) -> Move:
        depth, detours, patched = 0, rank, 0
        if parent := node.parent:
            depth, detours = parent.depth + 1, parent.detours + rank
            patched = parent.patched + sum(map(_size, node.earlier))
        move = Move(node, rule, option, rank, depth, detours, patched, bound=patched)
        node.moves.append(move)
        self.moves.append(move)
        return move

    def _resume(self, move: Move) -> None:
        """Run the rule until it needs an open goal, concludes, or fails."""
        try:
            if move.steps is None:
                move.steps = self._begin(move)
            answer = self._result(move.premises[-1]) if move.premises else None
            while True:
                goal = self._next_premise(move, move.steps, answer, move.conditions)
                move.premises.append(premise := self._node(goal, move))
                if premise.status is Status.OPEN:
                    premise.waiting.append(move)
                    return
                answer = self._result(premise)
        except StopIteration as conclusion:
            self._solve(move, conclusion.value)
        except DeadEnd as end:
            self._fail(move, str(end), end.instead)
        except Undecided:
            self._fail(move, UNDECIDED, None)

    def _begin(self, move: Move) -> Generator[Any, Any, Any]:
        option = move.option
        move.witness = option.witness if option.find is None else option.find()
        return steps_of(move.rule, move.goal, move.witness, self.oracle, self.rules)

    def _next_premise(
        self, move: Move, steps: Generator[Any, Any, Any], answer: object, met: list[Condition]
    ) -> Any:
        """Answer the rule, and check its conditions up to a premise. It may end instead."""
        while isinstance(demand := steps.send(answer), Condition):
            if fault := demand.fault(self.oracle):
                move.unmet = demand
                raise DeadEnd(fault)
            met.append(demand)
        vet_premise(move.rule, demand, self.rules)
        return demand

    def _concluded(
        self,
        move: Move,
        premises: tuple[Derivation[Any], ...],
        met: list[Condition],
        result: object,
    ) -> Derivation[Any]:
        vet_result(move.rule, result)
        judgment = move.goal if result is None else Solved(move.goal, result)
        derivation = Derivation(move.rule, judgment, premises, move.witness, tuple(met))
        self.authors[derivation] = move
        return derivation

    def _result(self, premise: Node) -> Any:
        if premise.derivation is None:
            raise DeadEnd("a premise has failed")
        return premise.result

    def _solve(self, move: Move, result: object) -> None:
        node = move.node
        premises = tuple(each.derivation for each in move.premises if each.derivation)
        node.derivation = self._concluded(move, premises, move.conditions, result)
        node.result = result
        move.status = node.status = Status.SOLVED
        self.settled.append(move)
        for needless in self._release(node):
            self._abandon(needless)
        self._resumable += node.waiting

    def _fail(self, move: Move, reason: str, instead: Option | None) -> None:
        node = move.node
        move.status, move.reason = Status.FAILED, reason
        self.settled.append(move)
        self.backtracks += 1
        self._dead_ends += not move.premises
        if instead is not None:
            self._offer(node, move.rule, instead, move.rank)
        if all(each.status is Status.FAILED for each in node.moves):
            node.status = Status.FAILED
            self._resumable += node.waiting

    def _release(self, node: Node) -> list[Node]:
        """Stop the moves under way for `node`, and return the goals that nothing else waits for."""
        needless = []
        for move in node.moves:
            if move.status is Status.OPEN and move.premises:
                move.status, premise = Status.ABANDONED, move.premises[-1]
                premise.waiting = [each for each in premise.waiting if each is not move]
                # The first goal is needed even if only a circle has waited for it.
                if premise.status is Status.OPEN and premise.parent and not premise.waiting:
                    needless.append(premise)
        return needless

    def _abandon(self, node: Node) -> None:
        stack = [node]
        while stack:
            node = stack.pop()
            node.status = Status.ABANDONED
            self._nodes.pop(identity(node.goal), None)
            stack += self._release(node)

    def __repr__(self) -> str:
        return f"<search after {self.steps} steps, with {len(self.frontier)} live moves>"


def identity(goal: object) -> tuple[type, object]:
    return type(goal), goal  # named tuples of two judgments may be equal


def _rank(move: Move) -> int:
    return move.rank


def _size(result: object) -> int:
    return size if isinstance(size := getattr(result, "size", 0), int) else 0
