"""A search that goes on past the first derivation.

A premise's result feeds the goals after it, so the cheapest part need not give the cheapest whole.
Each goal therefore keeps all of its results, and a move that waits for it goes on once with each.
Only three things are left out:

- a move whose bound is not below the cost to beat;
- a second search for an equal goal that is reached with an equal tally;
- a result that equals one that its goal already has.
"""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable, Generator, Hashable
from itertools import count
from typing import Any, Protocol

from attrs import Factory, define, field

from spydersynth.calculus.solver.undecided import OutOfTime, Undecided
from spydersynth.rules.bad_output import steps_of
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, DeadEnd, Option, Rule
from spydersynth.search.engine.graph import Move, Node, Status
from spydersynth.search.engine.search import UNDECIDED, Search, identity


class Tally(Hashable, Protocol):
    """All that the way to a goal says about the cost of the whole derivation."""

    @property
    def bound(self) -> float:
        """No derivation that goes this way costs less. It never falls along the way."""

    @property
    def provisional(self) -> bool:
        """Whether the rule must hear of its premise's result, however dear that is."""

    def above(self, rule: Rule) -> Tally:
        """The tally at the first premise of `rule`."""

    def after(self, result: Any) -> Tally:
        """The tally at the premise after one with this result."""


@define(eq=False, repr=False)
class _Goal(Node):
    tally: Tally = field(kw_only=True)
    found: dict[Hashable, _Found] = Factory(dict)
    askers: list[_Attempt] = Factory(list)


@define(eq=False)
class _Found:
    derivation: Derivation[Any]
    result: Any


@define(eq=False)
class _Attempt:
    """`move`, with one result for each of its first premises, and waiting for the next."""

    move: Move
    tally: Tally
    answers: tuple[_Found, ...] = ()
    met: list[Condition] = Factory(list)
    steps: Generator[Any, Any, Any] | None = None
    """The rule where it waits, until an answer has used it up."""


@define(eq=False, repr=False)
class Enumeration(Search):
    """Tells `consider` of each derivation with a new result. That may lower `cost`, or pause.

    A move is solved from its first result on, and its goal stays open until it has failed.
    """

    tally: Tally = field(kw_only=True)
    consider: Callable[[Derivation[Any]], None] = field(kw_only=True)
    paused: bool = field(default=False, init=False)
    _doubt: float = field(default=math.inf, init=False)
    _twinned: set[Derivation[Any]] = field(factory=set, init=False)
    _options: dict[Any, list[tuple[Rule, Option]]] = field(factory=dict, init=False)
    _open: list[tuple[float, int, Move]] = field(factory=list, init=False)
    _followed: set[Move] = field(factory=set, init=False)
    """The moves that were taken, and that no time-out has cut short."""
    _age: count[int] = field(factory=count, init=False)
    _due: list[tuple[_Attempt, _Found]] = field(factory=list, init=False)
    _hopes: dict[Move, int] = field(factory=dict, init=False)
    """For each move, how many of its attempts wait for a goal that has not failed."""

    @property
    def done(self) -> bool:
        """Whether no move is left that could lead to anything cheaper."""
        return self.paused or (bool(self.roots) and self._least_open() >= self.cost)

    @property
    def floor(self) -> float:
        """No derivation that `consider` has not been told of costs less."""
        return min(self._least_open(), self._doubt) if self.roots else self.tally.bound

    def stands_for_others(self, derivation: Derivation[Any]) -> bool:
        """Whether another derivation of the same result was dropped in favour of this one."""
        return not self._twinned.isdisjoint(derivation.walk())

    def start(self) -> list[Move]:
        """Begin. To begin again loses nothing: it returns all live moves."""
        self.trail.append(None)
        if not self.roots:
            unknowns, root = self._unknowns(), self._goal(self.goal, None, self.tally)
            self._doubt = math.inf if self._unknowns() == unknowns else self.tally.bound
            self.roots.append(root)
        return self.frontier

    def _least_open(self) -> float:
        while self._open and self._open[0][-1] in self._followed:
            heapq.heappop(self._open)
        return self._open[0][0] if self._open else math.inf

    def _unknowns(self) -> int:
        return getattr(self.solver, "unknowns", 0)

    def _apply(self, first: Move) -> None:
        assert isinstance(first.node, _Goal)
        work: tuple[_Attempt, _Found | None] | None
        work = _Attempt(first, first.node.tally.above(first.rule)), None
        while work:
            if time.monotonic() >= self.deadline:
                raise OutOfTime
            unknowns = self._unknowns()
            if not self._advance(*work) or self._unknowns() != unknowns:
                self._doubt = min(self._doubt, work[0].tally.bound)
            work = self._due.pop() if self._due else None
        self._followed.add(first)

    def _advance(self, before: _Attempt, answer: _Found | None) -> bool:
        """Go on to the next premise or to the conclusion. False if the solver could not decide."""
        move, answers, tally = before.move, before.answers, before.tally
        if answer is not None:
            answers, tally = (*answers, answer), tally.after(answer.result)
        if (before.tally if before.tally.provisional else tally).bound >= self.cost:
            return True
        met = list(before.met)
        try:
            steps, before.steps = before.steps or self._again(before, answer), None
            premise = self._next_premise(move, steps, answer and answer.result, met)
            self._wait(_Attempt(move, tally, answers, met, steps), premise)
        except StopIteration as conclusion:
            premises, result = tuple(each.derivation for each in answers), conclusion.value
            self._add(move, _Found(self._concluded(move, premises, met, result), result))
        except DeadEnd as end:
            self._dead_end(move, str(end), end.instead)
        except Undecided:
            self._dead_end(move, UNDECIDED, None)
            return False
        return True

    def _again(self, attempt: _Attempt, answer: _Found | None) -> Generator[Any, Any, Any]:
        """The rule where `attempt` has left it. A generator cannot be copied, so it is run anew."""
        move = attempt.move
        if answer is None:
            return self._begin(move)
        steps = steps_of(move.rule, move.goal, move.witness, self.oracle, self.rules)
        for result in (None, *(each.result for each in attempt.answers)):
            while isinstance(steps.send(result), Condition):
                pass
        return steps

    def _wait(self, attempt: _Attempt, goal: Any) -> None:
        move, premise = attempt.move, self._goal(goal, attempt, attempt.tally)
        if premise not in move.premises:
            move.premises.append(premise)
        if premise.status is Status.FAILED:
            raise DeadEnd("a premise has failed")
        premise.askers.append(attempt)
        self._hopes[move] = self._hopes.get(move, 0) + 1
        self._due += [(attempt, each) for each in reversed(premise.found.values())]

    def _goal(self, goal: Any, asker: _Attempt | None, tally: Tally) -> _Goal:
        if (key := (identity(goal), tally)) not in self._nodes:
            if key[0] not in self._options:
                self._options[key[0]] = self._offers(goal)
            earlier = tuple(each.result for each in asker.answers) if asker else ()
            self._nodes[key] = _Goal(
                goal, asker.move if asker else None, self, earlier, tally=tally
            )
            self._expand(self._nodes[key], self._options[key[0]])
        node = self._nodes[key]
        assert isinstance(node, _Goal)
        return node

    def _offer(self, node: Node, rule: Rule, option: Option, rank: int) -> Move:
        assert isinstance(node, _Goal)
        move = super()._offer(node, rule, option, rank)
        move.bound, node.status = node.tally.bound, Status.OPEN
        heapq.heappush(self._open, (move.bound, next(self._age), move))
        return move

    def _add(self, move: Move, found: _Found) -> None:
        node = move.node
        assert isinstance(node, _Goal)
        if move.status is not Status.SOLVED:
            move.status, move.reason = Status.SOLVED, ""
            self.settled.append(move)
        first = node.found.setdefault(_essence(found.result), found)
        if first is not found:
            self._twinned.add(first.derivation)
            return
        self._due += [(asker, found) for asker in reversed(node.askers)]
        cost = self.cost
        if node.parent is None:
            self.consider(found.derivation)
        # A figure shows the first result of a premise, and the best of the whole.
        if self.cost < cost or (node.parent and node.derivation is None):
            node.derivation, node.result = found.derivation, found.result

    def _dead_end(self, move: Move, reason: str, instead: Option | None) -> None:
        self.backtracks += 1
        if move.status is not Status.SOLVED:
            move.reason = reason
        if instead is not None and all(each.option != instead for each in move.node.moves):
            self._offer(move.node, move.rule, instead, move.rank)
        failing = [move]
        while failing:
            move = failing.pop()
            if move.status is not Status.OPEN or self._hopes.get(move):
                continue
            move.status, move.reason = Status.FAILED, move.reason or "a premise has failed"
            self.settled.append(move)
            node = move.node
            assert isinstance(node, _Goal)
            if all(each.status is Status.FAILED for each in node.moves):
                node.status = Status.FAILED
                for asker in node.askers:
                    self._hopes[asker.move] -= 1
                    failing.append(asker.move)


def _essence(result: object) -> Hashable:
    """Equal for two results if no rule can tell them apart."""
    try:
        hash(essence := getattr(result, "essence", result))
    except TypeError:
        return object()
    return identity(essence)
