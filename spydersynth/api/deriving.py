"""Searching for a derivation of any judgment."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from random import Random

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.solver.undecided import OutOfTime
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.plugins import loading
from spydersynth.rules.calculus import Calculus
from spydersynth.search.engine.search import OutOfSteps, Search
from spydersynth.search.engine.strategies import Strategy
from spydersynth.system.deadlines import TIMEOUT, by_deadline, deadline_in


@deep_recursion()
def derive(
    goal: Hashable,
    calculus: Calculus | str,
    *,
    strategy: Strategy | str = "dfs",
    oracle: object = None,
    max_steps: int = 100_000,
    timeout: float | None = TIMEOUT,
    seed: int = 0,
) -> Search:
    """The search for a derivation of `goal`, once it has ended. Its rules are given `oracle`.

    Its `derivation` is None if it has found none, and is only as sound as the rules.
    """
    try:
        hash(goal)
    except TypeError as error:
        raise InputError(f"error: the goal cannot be hashed: {error}") from None
    deadline = deadline_in(timeout)
    chosen = loading.Chosen(deadline, calculus=calculus, strategy=strategy)
    rules = chosen["calculus"].rules
    search = Search(goal, rules, oracle, max_steps, Random(seed), deadline=deadline)
    with chosen.blamed(), suppress(OutOfSteps, OutOfTime):
        by_deadline(deadline, lambda: chosen["strategy"].explore(search))
    return search
