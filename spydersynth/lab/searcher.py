"""Searches with a limit on solver calls, not on time, so that all machines get one result."""

from __future__ import annotations

import math
from functools import cached_property

from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.solver.entailment import OutOfTime, Solver
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, Completion
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.engine.search import OutOfSteps, Search
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.search.oracle import Oracle
from spydersynth.search.phases import Phases
from spydersynth.search.synthesizers.auto import Auto


class OutOfCalls(OutOfTime):
    """A search has made all the solver calls that it may."""


class _Metered(Solver):
    allowed = 0

    def seconds_left(self) -> float:
        if self.calls > self.allowed:
            raise OutOfCalls
        return math.inf


class Searcher:
    """Depth-first searches that share a cache of answers and patches. They raise `OutOfCalls`."""

    def __init__(self, calculus: Calculus, calls: int) -> None:
        self.calculus, self._calls, self.steps = calculus, calls, 0
        self._patches: dict[Problem, Block | None] = {}

    @cached_property
    def _solver(self) -> _Metered:
        return _Metered()

    @property
    def calls(self) -> int:
        return self._solver.calls

    @property
    def problems(self) -> int:
        """How many problems have gone to the synthesizer."""
        return len(self._patches)

    def oracle(self) -> Oracle:
        """For one rule and the goals that it gives to `solve`, with a new allowance of calls."""
        self._solver.allowed = self._solver.calls + self._calls
        return Oracle(self._solver, lambda problem: self.synthesize(problem, self._solver))

    def phases(self, frame: Frame) -> Phases:
        """For a whole procedure, with a new allowance of calls."""
        return Phases(self.calculus, DepthFirst(), self, self.oracle().solver, frame)

    def solve(self, goal: Completion, oracle: Oracle) -> Completes | None:
        search = Search(goal, self.calculus.rules, oracle, self._calls, first_only=True)
        try:
            DepthFirst().explore(search)
        except OutOfSteps:
            raise OutOfCalls from None
        finally:
            self.steps += search.steps
        return None if search.derivation is None else search.derivation.conclusion

    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        if problem not in self._patches:
            self._patches[problem] = Auto().synthesize(problem, solver)
        return self._patches[problem]
