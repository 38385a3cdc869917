"""The searches that complete one procedure, from the most modest to the most permissive."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from random import Random

from attrs import Factory, define, evolve

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import Procedure, Program, statements
from spydersynth.calculus.terms import Symbol
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.checker import HOARE_RULES
from spydersynth.rules.completion.judgment import Completes, Completion, elaborate
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.frame import Frame
from spydersynth.rules.framing import FrameError, overwrites
from spydersynth.rules.stand_ins import with_stand_ins
from spydersynth.search.engine import OutOfSteps, Search
from spydersynth.search.guessers.interface import Guesser
from spydersynth.search.guessers.patterns import Patterns
from spydersynth.search.oracle import Oracle
from spydersynth.search.strategies import DepthFirst, Strategy
from spydersynth.search.synthesizers.interface import Synthesizer
from spydersynth.search.vetting import patch_by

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
    guesser: Guesser = Factory(Patterns)
    searches: list[Search] = Factory(list)

    def unchanged(self, program: Program, procedure: Procedure) -> Derivation[Completes] | None:
        """A derivation that adds nothing. It leaves no choice, so the strategy has no say."""
        setting = Setting(program, procedure, patches=False)
        oracle = Oracle(self.solver, lambda _: None, self.guesser)
        return self._search(setting, (), DepthFirst(), oracle)

    def patched(
        self, program: Program, procedure: Procedure, pinned: Iterable[Symbol] = ()
    ) -> Derivation[Completes] | None:
        """A derivation whose patches spare `pinned`, and if possible all earlier writes."""
        oracle = Oracle(
            self.solver,
            cache(partial(patch_by, self.synthesizer, solver=self.solver)),
            self.guesser,
        )
        setting = Setting(program, procedure, frame=self.frame)
        if found := self._search(setting, pinned, self.strategy, oracle):
            return found
        found = self._search(evolve(setting, overwrites=True), pinned, self.strategy, oracle)
        if found:
            shaped = with_stand_ins(elaborate(found), HOARE_RULES, self.solver)
            try:  # goals know the frame only by md, which does not tell which writes yield
                overwrites(program, procedure, shaped, self.frame, self.solver)
            except FrameError:
                return None
        return found

    def _search(
        self, setting: Setting, pinned: Iterable[Symbol], strategy: Strategy, oracle: Oracle
    ) -> Derivation[Completes] | None:
        steps = self.max_steps or 2000 + 40 * sum(1 for _ in statements(setting.procedure.body))
        patience = PATIENCE if setting.patches and not setting.overwrites else math.inf
        goal, rules, random = Completion.of(setting, pinned), self.calculus.rules, Random(self.seed)
        self.searches.append(
            Search(goal, rules, oracle, steps, random, patience, self.solver.deadline)
        )
        with suppress(OutOfSteps):
            strategy.explore(self.searches[-1])
        return self.searches[-1].derivation
