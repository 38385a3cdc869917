"""Searching for the derivations of a goal of any judgment."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from random import Random
from typing import Any

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.plugins import loading
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.derivation import Derivation
from spydersynth.search.engine.search import OutOfSteps, Search
from spydersynth.search.engine.strategies import Strategy
from spydersynth.search.objectives import Assignments, CostFunction, Work
from spydersynth.system.deadlines import TIMEOUT, Clock, by_deadline, deadline_in

MAX_STEPS = 100_000


def derive(
    goal: Hashable,
    calculus: Calculus | str,
    *,
    strategy: Strategy | str = "dfs",
    oracle: object = None,
    max_steps: int = MAX_STEPS,
    timeout: float | None = TIMEOUT,
    seed: int = 0,
    minimize: object = None,
) -> Search:
    """The search for a derivation of `goal`, once it has ended. Its rules are given `oracle`.

    Its `derivation` is None if it has found none, and is only as sound as the rules. If it is then
    `done`, there is none. With `minimize` it is the cheapest so far, and `done` means optimal.
    As for a program, an objective is a function of the result, or has the methods `cost(result)`
    or `price(step)`, where a step is a `Derivation`. The objective "nodes" counts the steps.
    """
    deadline = deadline_in(timeout)
    choices = {"calculus": calculus, "strategy": strategy, "objective": minimize}
    job = GoalJob(goal, oracle, max_steps, seed, loading.Chosen(deadline, **choices))
    with suppress(OutOfTime):
        job.explore(deadline)
    return job.search


def is_goal(subject: object, calculi: Iterable[object]) -> bool:
    """Whether it is no program. A string is a path, unless all `calculi` lack completion rules."""
    if isinstance(subject, str):
        return all(isinstance(each, Calculus) and not each.completion_rules for each in calculi)
    return not isinstance(subject, Program | os.PathLike)


def one_by_one(
    search: Search, explore: Callable[[], object], wanted: Callable[[Any], bool] = bool
) -> Iterator[Derivation[Any]]:
    """The `wanted` derivations. `explore` runs the search, but only while one is asked for."""
    waiting: deque[Derivation[Any]] = deque()

    def consider(derivation: Derivation[Any]) -> None:
        if wanted(derivation):
            waiting.append(derivation)
            search.paused = True

    search.consider, search.paused = consider, True
    while search.paused:
        search.paused = False
        explore()
        while waiting:
            yield waiting.popleft()


class GoalJob:
    """One call of the API on a goal. `progress` has the time and cost of each improvement."""

    def __init__(
        self, goal: object, oracle: object, max_steps: int, seed: int, chosen: loading.Chosen
    ) -> None:
        try:
            hash(goal)
        except TypeError as error:
            raise InputError(f"error: the goal cannot be hashed: {error}") from None
        self.search = Search(goal, chosen["calculus"].rules, oracle, max_steps, Random(seed))
        self.chosen, self.clock = chosen, Clock()
        self.progress: list[tuple[float, float]] = []
        if "objective" in chosen.names:
            if type(chosen["objective"]) in (Assignments, Work):
                advice = "for a goal, minimize `nodes` or an objective of your own"
                raise InputError(f"error: `{chosen.names['objective']}` measures patches; {advice}")
            self._cost = CostFunction(chosen["objective"])
            self._prices: dict[Derivation[Any], float] = {}
            self.search.keep, self.search.consider = self._keep, self._consider

    def require_rule(self) -> None:
        """Raises `InputError` if the goal is of no judgment of the calculus."""
        goal, name = self.search.goal, self.chosen.names["calculus"]
        if not any(isinstance(goal, rule.judgment) for rule in self.search.rules):
            fault = f"the calculus `{name}` has no rule for a goal of the class"
            advice = "give a program, or a calculus whose rules name that very class"
            raise InputError(f"error: {fault} `{type(goal).__name__}`; {advice}")

    @deep_recursion()
    def explore(self, deadline: float) -> None:
        self.search.deadline = deadline
        with self.clock, self.chosen.blamed(), suppress(OutOfSteps):
            by_deadline(deadline, lambda: self.chosen["strategy"].explore(self.search))

    def derivations(self, timeout: float | None) -> Iterator[Derivation[Any]]:
        try:
            yield from one_by_one(self.search, lambda: self.explore(deadline_in(timeout)))
        except OutOfTime:
            raise TimeoutError(f"the time ran out in the search for {self.search.goal}") from None
        if not self.search.done:
            raise Undecided("the solver or the strategy gave up, so there may be more derivations")

    def _keep(self, derivation: Derivation[Any], twin: Derivation[Any] | None) -> bool:
        """Whether it could be part of a cheapest derivation."""
        prices = self._prices
        price = self._cost.total([derivation], *(prices[each] for each in derivation.premises))
        prices[derivation] = price
        return price < min(self.search.cost, prices[twin] if twin else math.inf)

    def _consider(self, derivation: Derivation[Any]) -> None:
        result = self.search.roots[-1].found[-1].result
        cost = self._cost.total([], self._prices[derivation], self._cost.of_result(result))
        if cost < self.search.cost:
            self.search.cost = cost
            self.progress.append((round(self.clock.seconds, 4), cost))
