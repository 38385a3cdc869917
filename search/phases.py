"""The searches that complete one procedure, from the most modest to the most permissive."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from random import Random

from attrs import Factory, define, evolve

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import Block, Procedure, Program, statements
from spydersynth.calculus.terms import Symbol
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, Setting, elaborate
from spydersynth.rules.completion.protocol import Oracle, Problem
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.frame import Frame, FrameError, overwrites
from spydersynth.search.engine import OutOfSteps, Search
from spydersynth.search.strategies import DepthFirst, Strategy
from spydersynth.search.synthesizers.interface import Synthesizer
from spydersynth.search.synthesizers.vetting import vetted

PATIENCE = 200
"""After so many dead ends, a completion that overwrites nothing is given up for one that may."""


@define
class Phases:
    """Searches with one choice of plug-ins. `searches` keeps all that were run, failed or not.

    Each may take `max_steps` moves; by default, a number that grows with the procedure.
    """

    calculus: Calculus
    strategy: Strategy
    synthesizer: Synthesizer
    solver: Solver
    frame: Frame = "block"
    seed: int = 0
    max_steps: int | None = None
    searches: list[Search] = Factory(list)

    def unchanged(self, program: Program, procedure: Procedure) -> Derivation[Completes] | None:
        """A derivation that adds nothing. It leaves no choice, so the strategy has no say."""
        setting = Setting(program, procedure, patches=False)
        return self._search(setting, (), DepthFirst(), Oracle(self.solver, lambda _: None))

    def patched(
        self, program: Program, procedure: Procedure, pinned: Iterable[Symbol] = ()
    ) -> Derivation[Completes] | None:
        """A derivation whose patches spare `pinned`, and if possible all earlier writes."""
        oracle = Oracle(self.solver, cache(self._synthesize))
        setting = Setting(program, procedure, frame=self.frame)
        if found := self._search(setting, pinned, self.strategy, oracle):
            return found
        found = self._search(evolve(setting, overwrites=True), pinned, self.strategy, oracle)
        if found and self.frame == "procedure":
            try:  # it will do if on each run its patches leave the written values as they are
                overwrites(program, elaborate(found), self.frame, self.solver)
            except FrameError:
                return None
        return found

    def _search(
        self, setting: Setting, pinned: Iterable[Symbol], strategy: Strategy, oracle: Oracle
    ) -> Derivation[Completes] | None:
        steps = self.max_steps or 2000 + 40 * sum(1 for _ in statements(setting.procedure.body))
        rules = self.calculus.completion_rules
        patience = PATIENCE if setting.patches and not setting.overwrites else math.inf
        goal = setting.goal(pinned)
        self.searches.append(Search(goal, rules, oracle, steps, Random(self.seed), patience))
        with suppress(OutOfSteps):
            strategy.explore(self.searches[-1])
        return self.searches[-1].derivation

    def _synthesize(self, problem: Problem) -> Block | None:
        try:
            patch = self.synthesizer.synthesize(problem, self.solver)
        except Undecided:
            return None
        return None if patch is None else vetted(patch)
