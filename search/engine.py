"""The AND/OR engine. It knows no particular judgment, and leaves the order of work to a strategy.

A goal is an OR node: one of its moves must succeed. A move is an AND node: all premises of its
rule must be solved, in order. Equal goals are one node, so none is solved twice.
"""

from __future__ import annotations

import math
import time
from collections.abc import Generator
from enum import StrEnum
from random import Random
from typing import Any

from attrs import Factory, define, field

from spydersynth.calculus.giving_up import OutOfTime, Undecided
from spydersynth.rules.derivation import Derivation, Solved
from spydersynth.rules.rule import Condition, DeadEnd, Option, Rule
from spydersynth.search.rubbish import options_of, steps_of, vet_premise, vet_result


class Status(StrEnum):
    OPEN = "open"
    SOLVED = "solved"
    FAILED = "failed"
    ABANDONED = "abandoned"  # no longer needed, or left behind by a restart


class OutOfSteps(Exception):
    """The search has taken as many moves as it may."""


@define(eq=False, repr=False)
class Node:
    """A goal in the search graph. `parent` is the move that first asked for it."""

    goal: Any
    parent: Move | None
    moves: list[Move] = Factory(list)
    status: Status = Status.OPEN
    derivation: Derivation[Any] | None = None
    waiting: list[Move] = Factory(list)
    result: Any = None


@define(eq=False, repr=False)
class Move:
    """One way to attack one goal.

    `rank` is its place among the moves for that goal: 0 for the one that the rules prefer. `depth`
    counts the moves that lead to it, and `detours` sums their ranks with its own. `patched` sums
    the `size` of the results on the way to it. `number` says when it was taken, if it was.
    """

    node: Node
    rule: Rule
    option: Option
    rank: int
    depth: int
    detours: int
    patched: int
    number: int | None = None
    status: Status = Status.OPEN
    reason: str = ""
    premises: list[Node] = Factory(list)
    conditions: list[Condition] = Factory(list)
    witness: object = None
    steps: Generator[Any, Any, Any] | None = None
    unmet: Condition | None = None

    @property
    def goal(self) -> Any:
        return self.node.goal

    @property
    def live(self) -> bool:
        """Whether taking it could still help."""
        return self.number is None and self.node.status is Status.OPEN

    def __repr__(self) -> str:
        return f"<move {self.rule.name}: {self.option.label}>"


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
    steps: int = field(default=0, init=False)
    goals: int = field(default=0, init=False)
    backtracks: int = field(default=0, init=False)
    _dead_ends: int = field(default=0, init=False)
    _nodes: dict[Any, Node] = field(factory=dict, init=False)
    _new: list[Move] = field(factory=list, init=False)
    _resumable: list[Move] = field(factory=list, init=False)

    @property
    def derivation(self) -> Derivation[Any] | None:
        return self.roots[-1].derivation if self.roots else None

    @property
    def done(self) -> bool:
        """Whether the goal is solved, or every way to solve it has failed."""
        return bool(self.roots) and self.roots[-1].status is not Status.OPEN

    def start(self) -> list[Move]:
        """Begin, or begin again, and return the moves for the goal. Settled goals stay settled."""
        if self.done:
            return []
        for node in [each for each in self._nodes.values() if each.status is Status.OPEN]:
            self._abandon(node)
        self.roots.append(self._node(self.goal, None))
        return self._drain()

    def take(self, move: Move) -> list[Move]:
        """Apply `move`, and return the moves that this opens, each goal's best first.

        A move that is not `live` is ignored. Raises `OutOfSteps` or `OutOfTime`, which end the
        search and which a strategy lets pass.
        """
        if time.monotonic() >= self.deadline:
            raise OutOfTime
        if not move.live:
            return []
        if self.steps >= self.max_steps or self._dead_ends >= self.max_dead_ends:
            raise OutOfSteps
        self.steps += 1
        move.number = self.steps
        self._resumable.append(move)
        return self._drain()

    def _drain(self) -> list[Move]:
        while self._resumable:  # a list, since a proof may be too deep for recursion
            move = self._resumable.pop()
            if move.status is Status.OPEN and move.node.status is Status.OPEN:
                self._resume(move)
        new, self._new = self._new, []
        return [move for move in new if move.live]

    def _node(self, goal: Any, parent: Move | None) -> Node:
        if (key := _key(goal)) in self._nodes:
            return self._nodes[key]
        node = self._nodes[key] = Node(goal, parent)
        self.goals += 1
        offers = [
            (rule, each) for rule in self.rules for each in options_of(rule, goal, self.oracle)
        ]
        for rank, (rule, option) in enumerate(sorted(offers, key=lambda offer: offer[1].cost)):
            self._offer(node, rule, option, rank)
        if not offers:
            node.status = Status.FAILED
        return node

    def _offer(self, node: Node, rule: Rule, option: Option, rank: int) -> None:
        depth, detours, patched = 0, rank, 0
        if parent := node.parent:
            depth, detours = parent.depth + 1, parent.detours + rank
            patched = parent.patched + sum(_size(each.result) for each in parent.premises)
        node.moves.append(Move(node, rule, option, rank, depth, detours, patched))
        self._new.append(node.moves[-1])

    def _resume(self, move: Move) -> None:
        """Run the rule until it needs an open goal, concludes, or fails."""
        try:
            if move.steps is None:
                option = move.option
                move.witness = option.witness if option.find is None else option.find()
                move.steps = steps_of(move.rule, move.goal, move.witness, self.oracle, self.rules)
            answer = self._result(move.premises[-1]) if move.premises else None
            while True:
                demand = move.steps.send(answer)
                if isinstance(demand, Condition):
                    if fault := demand.fault(self.oracle):
                        move.unmet = demand
                        raise DeadEnd(fault)
                    move.conditions.append(demand)
                    continue
                vet_premise(move.rule, demand, self.rules)
                premise = self._node(demand, move)
                move.premises.append(premise)
                if premise.status is Status.OPEN:
                    premise.waiting.append(move)
                    return
                answer = self._result(premise)
        except StopIteration as conclusion:
            self._solve(move, conclusion.value)
        except DeadEnd as end:
            self._fail(move, str(end), end.instead)
        except Undecided:
            self._fail(move, "the solver could not decide", None)

    def _result(self, premise: Node) -> Any:
        if premise.derivation is None:
            raise DeadEnd("a premise has failed")
        return premise.result

    def _solve(self, move: Move, result: object) -> None:
        node, rule = move.node, move.rule
        vet_result(rule, result)
        premises = tuple(each.derivation for each in move.premises if each.derivation)
        judgment = node.goal if result is None else Solved(node.goal, result)
        node.derivation = Derivation(rule, judgment, premises, move.witness, tuple(move.conditions))
        node.result = result
        move.status = node.status = Status.SOLVED
        for needless in self._release(node):
            self._abandon(needless)
        self._resumable += node.waiting

    def _fail(self, move: Move, reason: str, instead: Option | None) -> None:
        node = move.node
        move.status, move.reason = Status.FAILED, reason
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
            self._nodes.pop(_key(node.goal), None)
            stack += self._release(node)


def _key(goal: object) -> tuple[type, object]:
    return type(goal), goal  # named tuples of two judgments may be equal


def _size(result: object) -> int:
    return size if isinstance(size := getattr(result, "size", 0), int) else 0
