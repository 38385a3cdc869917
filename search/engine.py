"""The AND/OR engine. It knows no particular rule, and leaves the order of work to a strategy.

A goal is an OR node: one of its moves must succeed. A move is an AND node: all premises of its
rule must be solved, in order. Equal goals are one node, so none is solved twice.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import StrEnum
from random import Random

from attrs import Factory, define, field

from spydersynth.calculus.entailment import Answer
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import writes_in
from spydersynth.rules.completion.judgment import Completed, Completes, Completion
from spydersynth.rules.completion.protocol import CompletionRule, DeadEnd, Option, Oracle, Steps
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, Entails, Require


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

    goal: Completion
    parent: Move | None
    moves: list[Move] = Factory(list)
    status: Status = Status.OPEN
    derivation: Derivation[Completes] | None = None
    waiting: list[Move] = Factory(list)


@define(eq=False, repr=False)
class Move:
    """One way to attack one goal.

    `rank` is its place among the moves for that goal: 0 for the one that the rules prefer. `depth`
    counts the moves that lead to it, and `detours` sums their ranks with its own. `patched` counts
    the assignments that were inserted on the way to it. `number` says when it was taken, if it was.
    """

    node: Node
    rule: CompletionRule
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
    steps: Steps | None = None

    @property
    def goal(self) -> Completion:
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

    It ends after `max_steps` moves, or `max_dead_ends` moves that failed before any premise.
    """

    goal: Completion
    rules: tuple[CompletionRule, ...]
    oracle: Oracle
    max_steps: int
    random: Random = Factory(lambda: Random(0))
    max_dead_ends: float = math.inf
    roots: list[Node] = field(factory=list, init=False)
    """The root of each start, the latest last."""
    steps: int = field(default=0, init=False)
    goals: int = field(default=0, init=False)
    backtracks: int = field(default=0, init=False)
    _dead_ends: int = field(default=0, init=False)
    _nodes: dict[Completion, Node] = field(factory=dict, init=False)
    _new: list[Move] = field(factory=list, init=False)
    _resumable: list[Move] = field(factory=list, init=False)

    @property
    def derivation(self) -> Derivation[Completes] | None:
        return self.roots[-1].derivation if self.roots else None

    @property
    def done(self) -> bool:
        """Whether the goal is solved, or every way to solve it has failed."""
        return bool(self.roots) and self.roots[-1].status is not Status.OPEN

    def start(self) -> list[Move]:
        """Begin, or begin again, and return the moves for the goal. Settled goals stay settled."""
        if self.done:
            return []
        if self.roots:
            self._abandon(self.roots[-1])
        self.roots.append(self._node(self.goal, None))
        return self._drain()

    def take(self, move: Move) -> list[Move]:
        """Apply `move`, and return the moves that this opens, each goal's best first.

        A move that is not `live` is ignored. Raises `OutOfSteps` or `OutOfTime`, which end the
        search and which a strategy lets pass.
        """
        self.oracle.solver.seconds_left()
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

    def _node(self, goal: Completion, parent: Move | None) -> Node:
        if goal in self._nodes:
            return self._nodes[goal]
        node = self._nodes[goal] = Node(goal, parent)
        self.goals += 1
        offers = [(rule, each) for rule in self.rules for each in rule.options(goal, self.oracle)]
        for rank, (rule, option) in enumerate(sorted(offers, key=lambda offer: offer[1].cost)):
            self._offer(node, rule, option, rank)
        if not offers:
            node.status = Status.FAILED
        return node

    def _offer(self, node: Node, rule: CompletionRule, option: Option, rank: int) -> None:
        depth, detours, patched = 0, rank, 0
        if parent := node.parent:
            depth, detours = parent.depth + 1, parent.detours + rank
            patched = parent.patched + _inserted(parent.premises)
        node.moves.append(Move(node, rule, option, rank, depth, detours, patched))
        self._new.append(node.moves[-1])

    def _resume(self, move: Move) -> None:
        """Run the rule until it needs an open goal, concludes, or fails."""
        try:
            if move.steps is None:
                option = move.option
                move.witness = option.witness if option.find is None else option.find()
                move.steps = move.rule.complete(move.goal, move.witness, self.oracle)
            answer = self._result(move.premises[-1]) if move.premises else None
            while True:
                demand = move.steps.send(answer)  # type: ignore[arg-type]
                if not isinstance(demand, Completion):
                    self._discharge(demand)
                    move.conditions.append(demand)
                    continue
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

    def _result(self, premise: Node) -> Completed:
        if premise.derivation is None:
            raise DeadEnd("a premise has failed")
        return premise.derivation.conclusion.result

    def _discharge(self, condition: Condition) -> None:
        match condition:
            case Require(text, met) if not met:
                raise DeadEnd(f"{text} fails")
            case Entails(text, facts, goals, fixed):
                if self.oracle.solver.entails(facts, goals, fixed) is not Answer.YES:
                    raise DeadEnd(f"{text} is not proved")

    def _solve(self, move: Move, result: Completed) -> None:
        node = move.node
        premises = tuple(each.derivation for each in move.premises if each.derivation)
        judgment = Completes(node.goal, result, tuple(move.conditions))
        node.derivation = Derivation(move.rule, judgment, premises, move.witness)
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
                if premise.status is Status.OPEN and not premise.waiting:
                    needless.append(premise)
        return needless

    def _abandon(self, node: Node) -> None:
        stack = [node]
        while stack:
            node = stack.pop()
            node.status = Status.ABANDONED
            self._nodes.pop(node.goal, None)
            stack += self._release(node)


def _inserted(premises: Iterable[Node]) -> int:
    results = [each.derivation.conclusion.result for each in premises if each.derivation]
    return sum(write.inserted for result in results for write in writes_in(result.block))
