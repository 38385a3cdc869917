"""The AND/OR engine. It knows no particular judgment, and leaves the order of work to a strategy.

A goal is an OR node: one of its moves must succeed. A move is an AND node: all premises of its
rule must be solved, in order. The search is tabled: equal goals are one node, which keeps a list
of its distinct results, and a move that waits for a premise is a consumer of that list.

A goal is closed at its first result. If a move fails after it has used that result, the goal is
opened again, and each further result is offered as a new move. That alone misses a move that waits
on a cycle, and so never fails. So before the search gives up, it opens all goals for good.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable, Generator, Hashable
from random import Random
from types import NoneType
from typing import Any

from attrs import Factory, define, field, frozen

from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.application import (
    DeadEnd,
    Solved,
    options_of,
    steps_of,
    vet_premise,
    vet_result,
)
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, Option, Rule
from spydersynth.search.engine.graph import Consumer, Found, Move, Node, Status, Tally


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
    first_only: bool = field(default=False, kw_only=True)
    """Whether no goal is asked for a second result. That is quicker, and may miss a derivation."""
    consider: Callable[[Derivation[Any]], None] | None = field(default=None, kw_only=True)
    """If given, the search goes on after each derivation of `goal`, and passes it to this
    function, which may lower `cost` or set `paused`."""
    keep: Callable[[Derivation[Any], Derivation[Any] | None], bool] | None = field(
        default=None, kw_only=True
    )
    """Whether to keep a derivation, given the last one kept for the same goal and result, if any.
    By default only the first is kept."""
    tally: Tally | None = field(default=None, kw_only=True)
    """Lower bounds on the cost, for branch and bound. Equal goals are then one node only if their
    tallies are equal too, and a move goes on with each result of a premise without a new step."""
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
    merged: set[Derivation[Any]] = field(factory=set, init=False)
    """The kept derivations for whose result another was found, and dropped."""
    cost: float = field(default=math.inf, init=False)
    """What a derivation must cost less than. Only a search that minimizes lowers it."""
    paused: bool = field(default=False, init=False)
    steps: int = field(default=0, init=False)
    goals: int = field(default=0, init=False)
    backtracks: int = field(default=0, init=False)
    _dead_ends: int = field(default=0, init=False)
    _nodes: dict[Hashable, Node] = field(factory=dict, init=False)
    _options: dict[Hashable, list[tuple[Rule, Option]]] = field(factory=dict, init=False)
    _due: list[Consumer] = field(factory=list, init=False)
    """Consumers whose premise has changed. A stack, since proofs may be too deep to recurse."""
    _by_bound: list[tuple[float, int, Move]] = field(factory=list, init=False)
    _exhaustive: bool = field(default=False, init=False)
    """Whether all goals are asked for all their results."""
    _interrupted: float = field(default=math.inf, init=False)
    """The least bound of a move that an exception has cut short."""
    _undecided: float = field(default=math.inf, init=False)
    """The least bound at which the solver has answered `unknown`."""

    @property
    def derivation(self) -> Derivation[Any] | None:
        return self.roots[-1].derivation if self.roots else None

    @property
    def done(self) -> bool:
        """Whether the goal is solved, or has no derivation; with `consider`, no further one.

        After an `unknown` of the solver's, a search may run out of moves and not be done.
        """
        if self.paused or (self.derivation and not self.consider):
            return True
        if self.first_only or self.tally:  # their callers do not take this for a refutation
            return bool(self.roots) and min(self._least_bound(), self._interrupted) >= self.cost
        return self.floor >= self.cost

    @property
    def floor(self) -> float:
        """No derivation that is yet to be found costs less."""
        if not self.roots:
            return self.tally.bound if self.tally else 0
        return min(self._least_bound(), self._interrupted, self._undecided)

    @property
    def frontier(self) -> list[Move]:
        """The live moves, as `dfs` would go on: the newest goal's first, each goal's by rank."""
        by_goal: dict[Node, list[Move]] = {}
        for move in filter(lambda each: each.live, self.moves):
            by_goal.setdefault(move.node, []).append(move)
        groups = reversed(by_goal.values())
        return [move for own in groups for move in sorted(own, key=lambda each: each.rank)]

    @property
    def solver(self) -> Any:
        """The one that the rules ask, if the oracle has one."""
        return getattr(self.oracle, "solver", None)

    def start(self) -> list[Move]:
        """Begin, or begin again, and return the live moves.

        A restart drops the goals that are open, unless all their results are wanted.
        """
        if self.roots and self.done:
            return []
        self.trail.append(None)
        if not (self.roots and self._exhaustive):
            self._exhaustive, unknowns = self.consider is not None, self._unknowns()
            for node in self._open_nodes():
                self._suspend(node)
            self.roots.append(self._node(self.goal, self.tally, None))
            self._note_unknowns(unknowns, self.tally)
            self._settle()
        return self.frontier

    def take(self, move: Move) -> list[Move]:
        """Apply `move`, and return the moves that this opens, each goal's best first.

        A move that is not `live` is ignored. Raises `OutOfSteps` or `OutOfTime`, which end the
        search and which a strategy lets pass.
        """
        self._check_time()
        self.settled = []
        if not move.live:
            return []
        if self.steps >= self.max_steps or self._dead_ends >= self.max_dead_ends:
            raise OutOfSteps
        before, self._interrupted = self._interrupted, min(self._interrupted, move.bound)
        self.steps += 1
        move.number, offered, node = self.steps, len(self.moves), move.node
        self.trail.append(move)
        del node.pending[move]
        consumer, found = move._resumes or (Consumer(move, node.tally), None)
        self._run(move, consumer, found)
        self._settle()
        self._interrupted = before
        return [each for each in self.moves[offered:] if each.live]

    def _settle(self) -> None:
        """Propagate results. With no move left, reopen all goals; if that was done, close them."""
        self._propagate()
        if self._is_stuck() and not (self.first_only or self._exhaustive):
            self._exhaustive = True
            for node in reversed(list(self._nodes.values())):
                self._reopen(node)
            self._propagate()
        if self._is_stuck():  # what is still open waits on a cycle
            for node in self._open_nodes():
                self._close(node)
            self._propagate()

    def _is_stuck(self) -> bool:
        solved = self.derivation and not self.consider
        return not (solved or self.tally) and self._least_bound() == math.inf

    def _open_nodes(self) -> list[Node]:
        return [node for node in self._nodes.values() if node.status is Status.OPEN]

    def _check_time(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def _least_bound(self) -> float:
        """Among the moves that are yet to be taken."""
        while self._by_bound and (move := self._by_bound[0][-1]) not in move.node.pending:
            heapq.heappop(self._by_bound)
        return self._by_bound[0][0] if self._by_bound else math.inf

    def _unknowns(self) -> int:
        return getattr(self.solver, "unknowns", 0)

    def _note_unknowns(self, before: int | None, tally: Tally | None) -> None:
        """A derivation may have been lost, unless the count of unknowns is still `before`."""
        if self._unknowns() != before:
            self._undecided = min(self._undecided, tally.bound if tally else 0)

    def _node(self, goal: Any, tally: Tally | None, asker: Consumer | None) -> Node:
        key = _typed(goal)
        if (key, tally) not in self._nodes:
            if key not in self._options:
                offers = [(r, o) for r in self.rules for o in options_of(r, goal, self.oracle)]
                self._options[key] = sorted(offers, key=lambda offer: offer[1].cost)
            earlier = tuple(each.result for each in asker.used) if asker else ()
            node = Node(goal, asker.move if asker else None, self, earlier, tally)
            self._nodes[key, tally], node.exhaustive = node, self._exhaustive
            self.goals += 1
            for rank, (rule, option) in enumerate(self._options[key]):
                self._offer(node.new_move(rule, option, rank))
            self._close_if_finished(node)
        return self._nodes[key, tally]

    def _offer(self, move: Move) -> None:
        node = move.node
        move.bound = node.tally.bound if node.tally else 0 if self.consider else move.patched
        node.moves.append(move)
        node.pending[move] = None
        heapq.heappush(self._by_bound, (move.bound, len(self.moves), move))
        self.moves.append(move)

    def _propagate(self) -> None:
        """Give each consumer the results that it has not seen, or tell it that there are none."""
        while self._due:
            self._check_time()
            consumer = self._due.pop()
            move, node, premise = consumer.move, consumer.move.node, consumer.premise
            if consumer not in node.pending:
                continue
            if consumer.seen < len(premise.found):
                found, consumer.seen = premise.found[consumer.seen], consumer.seen + 1
                if consumer.seen == 1 and not node.exhaustive:
                    consumer.stop_waiting()
                else:
                    self._due.append(consumer)
                if self.tally or (consumer.seen == 1 and move.status is Status.OPEN):
                    self._run(move, consumer, found)
                else:  # a step of its own, since a cycle may have results without end
                    self._offer(consumer.retry(found))
            elif premise.status is not Status.OPEN:
                # A judgment without a result seldom gets one by another rule: that is tried last.
                hopeful = premise.result is not None or self._exhaustive
                if hopeful and premise.parent and not premise.exhaustive:
                    self._due.append(consumer)
                    self._reopen(premise)
                    continue
                consumer.stop_waiting()
                if not consumer.seen and move.status is Status.OPEN and not self._goes_on(move):
                    self._fail(move, move.reason or "a premise has failed")
                self._close_if_finished(node)

    def _run(self, move: Move, consumer: Consumer, found: Found | None) -> None:
        """Give the rule a result, and run it until it needs a premise, concludes, or fails."""
        used, tally = (*consumer.used, found) if found else (), consumer.tally
        if before := tally:
            tally = before.after(found.result) if found else before.above(move.rule)
            if (before if before.provisional else tally).bound >= self.cost:
                return
        unknowns: int | None = self._unknowns()
        met = move.conditions = list(consumer.met)
        try:
            steps, consumer.steps = consumer.steps or self._rerun(move, used), None
            while isinstance(demand := steps.send(found and found.result), Condition):
                if fault := demand.fault(self.oracle):
                    move.unmet = demand
                    raise DeadEnd(fault)
                met.append(demand)
            vet_premise(move.rule, demand, self.rules)
            self._wait(Consumer(move, tally, used, tuple(met), steps), demand)
        except StopIteration as conclusion:
            vet_result(move.rule, result := conclusion.value)
            judgment = move.goal if result is None else Solved(move.goal, result)
            premises = tuple(each.derivation for each in used)
            derivation = Derivation(move.rule, judgment, premises, move.witness, tuple(met))
            self._solve(move, Found(derivation, result))
        except DeadEnd as end:
            self._fail(move, str(end), end.instead)
        except Undecided:
            self._fail(move, "the solver could not decide")
            unknowns = None
        self._note_unknowns(unknowns, consumer.tally)
        self._close_if_finished(move.node)

    def _rerun(self, move: Move, used: tuple[Found, ...]) -> Generator[Any, Any, Any]:
        """The rule, up to where it needs the last of `used`. A generator cannot be copied."""
        if not used:
            move.witness = move.option.witness if move.option.find is None else move.option.find()
        steps = move.steps = steps_of(move.rule, move.goal, move.witness, self.oracle, self.rules)
        for result in (None, *(each.result for each in used))[: len(used)]:
            while isinstance(steps.send(result), Condition):
                pass
        return steps

    def _wait(self, consumer: Consumer, goal: Any) -> None:
        move, premise = consumer.move, self._node(goal, consumer.tally, consumer)
        if not self.tally:
            move.premises[len(consumer.used) : len(consumer.used) + 1] = [premise]
        elif premise not in move.premises:
            move.premises.append(premise)
        consumer.premise = premise
        move._consumers[consumer] = premise.waiting[consumer] = move.node.pending[consumer] = None
        move.node.idle.pop(consumer, None)
        self._due.append(consumer)

    def _solve(self, move: Move, found: Found) -> None:
        node, cost = move.node, self.cost
        self.authors[found.derivation] = move
        if move.status is not Status.SOLVED:
            move.status, move.reason = Status.SOLVED, ""
            self.settled.append(move)
        if not self._is_new(node, found):
            return
        node.found.append(found)
        # Of many results, each goes to the oldest consumer first, so that no cycle starves it.
        self._due += reversed(node.waiting) if node.exhaustive else node.waiting
        if node.parent is None and self.consider:
            self.consider(found.derivation)
        # A figure shows the first result of a premise, and the best of the whole.
        if self.cost < cost or not (node.derivation or (node.parent is None and self.consider)):
            node.derivation, node.result = found
        if not (node.exhaustive and (node.parent or self.consider)) or self._has_no_results(node):
            self._suspend(node)

    def _is_new(self, node: Node, found: Found) -> bool:
        if not node.exhaustive:  # so it has no result yet
            return True
        twin = node.by_result.get(key := _key(found.result))
        if self.keep(found.derivation, twin) if self.keep else not twin:
            node.by_result[key] = found.derivation
            return True
        self.merged.update([twin] if twin else [])
        return False

    def _has_no_results(self, node: Node) -> bool:
        """Whether its rules declare so, in which case one derivation is as good as another."""
        options = self._options[_typed(node.goal)]
        return not self.keep and all(rule.result_type is NoneType for rule, _ in options)

    def _fail(self, move: Move, reason: str, instead: Option | None = None) -> None:
        node = move.node
        self.backtracks += 1
        self._dead_ends += not move.premises
        if instead and (self.first_only or all(each.option != instead for each in node.moves)):
            self._offer(node.new_move(move.rule, instead, move.rank))
        if move.status is not Status.OPEN:
            return
        move.reason = reason
        if self._goes_on(move):
            return
        move.status = Status.FAILED
        self.settled.append(move)
        for consumer in [] if self.first_only else list(move._consumers):
            if consumer.seen and consumer in node.idle:
                self._wait(consumer, consumer.premise.goal)

    def _goes_on(self, move: Move) -> bool:
        """Whether it may still succeed with another result of a premise, in no new step."""
        return bool(self.tally) and any(each in move.node.pending for each in move._consumers)

    def _close_if_finished(self, node: Node) -> None:
        # Under a tally, a result that is missing may have been pruned: that is no failure.
        if node.status is Status.OPEN and not node.pending and not (self.tally and node.found):
            self._close(node)

    def _close(self, node: Node) -> None:
        node.status = Status.SOLVED if node.found else Status.FAILED
        self._due += node.waiting

    def _suspend(self, first: Node) -> None:
        """Stop the work on a goal, and on those that nothing else waits for."""
        stack = [first]
        while stack:
            node = stack.pop()
            node.status, node.exhaustive = Status.SOLVED, False
            if not node.found:
                node.status = Status.ABANDONED
                self._nodes.pop((_typed(node.goal), node.tally), None)
            for consumer in [each for each in node.pending if isinstance(each, Consumer)]:
                consumer.stop_waiting()
                if consumer.move.status is Status.OPEN:
                    consumer.move.status = Status.ABANDONED
                premise = consumer.premise
                # The first goal is needed even if only a cycle has waited for it.
                if premise.status is Status.OPEN and premise.parent and not premise.waiting:
                    stack.append(premise)
            node.idle |= node.pending
            node.pending = {}

    def _reopen(self, node: Node) -> None:
        """Ask for all its results. Its moves are offered anew: a strategy may have dropped them."""
        node.exhaustive = True
        if node.found and self._has_no_results(node):
            return
        if node.found and not node.by_result:
            node.by_result[_key(node.found[0].result)] = node.found[0].derivation
        node.status, idle, node.idle = Status.OPEN, node.idle, {}
        node.moves = [move for move in node.moves if move not in idle]
        for each in idle:
            if isinstance(each, Move):
                self._offer(each._copy())
                continue
            if each.move.status is Status.ABANDONED and not each.seen:
                each.move.status = Status.OPEN
            self._wait(each, each.premise.goal)
        self._close_if_finished(node)

    def __repr__(self) -> str:
        return f"<search after {self.steps} steps, with {len(self.frontier)} live moves>"


def _typed(value: object) -> Hashable:
    return type(value), value  # named tuples of two classes may be equal


@frozen
class _Unhashable:
    """Lets a list, say, be a key of a dictionary."""

    value: object = field(hash=False)


def _key(result: object) -> Hashable:
    """Equal for two results if no rule can tell them apart."""
    essence = getattr(result, "essence", result)
    try:
        hash(essence)
    except TypeError:
        return _Unhashable(essence)
    return _typed(essence)
