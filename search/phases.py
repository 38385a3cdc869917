"""The searches that complete one procedure.

The first adds no patch, the next adds patches that spare what the programmer wrote, and the
last adds patches that may overwrite it.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, cached_property
from random import Random

from attrs import Factory, define, evolve, field

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Block, Procedure, statements
from spydersynth.calculus.language.terms import Symbol
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completes, Completion, elaborate
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation, Rejected
from spydersynth.rules.hoare.assumed import outline
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.framing import overwrites
from spydersynth.search.engine.graph import Tally
from spydersynth.search.engine.search import OutOfSteps, Search
from spydersynth.search.engine.strategies import DepthFirst, Strategy
from spydersynth.search.loop_invariants.interface import Guesser
from spydersynth.search.loop_invariants.observations import Observations
from spydersynth.search.loop_invariants.patterns import Patterns
from spydersynth.search.oracle import Oracle
from spydersynth.search.synthesizers.interface import TIME_SHARE, Synthesizer, TimeBudget, patch_by
from spydersynth.search.synthesizers.lowering import without_min_max

MAX_DEAD_ENDS = 200
"""After so many, the search that overwrites nothing gives way to the one that may overwrite."""


@define(slots=False)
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
    explored: list[Search] = Factory(list)
    """Those of `searches` that `strategy` has run."""
    budget: TimeBudget | None = field(default=None, init=False)
    """The synthesizer's, in the latest search for a patch."""

    def anew(self) -> Phases:
        return evolve(self, searches=[], explored=[])

    @cached_property
    def oracle(self) -> Oracle:
        solver = self.solver

        @cache
        def synthesize(problem: Problem) -> Block | None:
            unknowns = solver.unknowns
            patch = patch_by(self.synthesizer, problem, solver)
            solver.unknowns = unknowns  # those in the synthesizer do not bear on `optimal`
            return patch

        return Oracle(solver, synthesize, self.guesser)

    def oracle_for(self, setting: Setting) -> Oracle:
        oracle = self.oracle
        if not setting.patches:
            return evolve(oracle, synthesize=lambda _: None)
        if self.calculus.tables and setting.program.dialect == "paper":
            return oracle
        return evolve(
            oracle, synthesize=lambda p: (b := oracle.synthesize(p)) and without_min_max(b)
        )

    def unchanged(
        self, program: Program, procedure: Procedure, observations: Observations | None = None
    ) -> Derivation[Completes] | None:
        """A derivation that adds nothing. It leaves no choice, so the strategy is not used."""
        setting = Setting(program, procedure, patches=False)
        oracle = evolve(self.oracle_for(setting), observations=observations)
        return self.explore(self.search(setting, oracle=oracle), DepthFirst())

    def patched(
        self,
        program: Program,
        procedure: Procedure,
        pinned: Iterable[Symbol] = (),
        strategy: Strategy | None = None,
    ) -> Derivation[Completes] | None:
        """A derivation whose patches spare `pinned`, and if possible all earlier writes."""
        setting = Setting(program, procedure, frame=self.frame)
        oracle = self.oracle_for(setting)
        self.budget = TimeBudget(
            oracle.synthesize, self.solver, TIME_SHARE * self.solver.seconds_left()
        )
        oracle = evolve(oracle, synthesize=self.budget)
        found = self.explore(first := self.search(setting, pinned, oracle), strategy)
        if found or (first.done and not _writes_related_data(setting)):
            return found
        setting = evolve(setting, overwrites=True)
        found = self.explore(self.search(setting, pinned, oracle), strategy)
        if found:
            try:  # goals know the frame only by md, which does not tell which writes yield
                proof = outline(elaborate(found), self.solver)
                overwrites(program, procedure, proof, self.frame, self.solver)
            except Rejected:
                return None
        return found

    def search(
        self, setting: Setting, pinned: Iterable[Symbol] = (), oracle: Oracle | None = None
    ) -> Search:
        """A search for the first derivation, yet to be started."""
        steps = self.max_steps or usual_steps(setting.procedure)
        goal, oracle = Completion.of(setting, pinned), oracle or self.oracle_for(setting)
        search = Search(goal, self.calculus.rules, oracle, steps, Random(self.seed))
        # Trying every result of every premise before a refusal would take exponential time.
        search.first_only, search.deadline = True, self.solver.deadline
        if setting.patches and not setting.overwrites:
            search.max_dead_ends = MAX_DEAD_ENDS
        self.searches.append(search)
        return search

    def enumeration(self, setting: Setting, tally: Tally, steps: int = sys.maxsize) -> Search:
        """A search for all derivations. The caller sets its `consider` before it starts."""
        search = self.search(setting)
        search.first_only, search.tally = False, tally
        search.max_steps, search.max_dead_ends = self.max_steps or steps, math.inf
        return search

    def explore(
        self, search: Search, strategy: Strategy | None = None
    ) -> Derivation[Completes] | None:
        """Leave `search` to the chosen strategy, unless another is given."""
        if strategy is None and search not in self.explored:
            self.explored.append(search)
        with suppress(OutOfSteps):
            (self.strategy if strategy is None else strategy).explore(search)
        return search.derivation

    def settings(self, program: Program, procedure: Procedure) -> list[Setting]:
        """Those to search. Overwriting helps only if the source writes two related variables."""
        setting = Setting(program, procedure, frame=self.frame)
        yielding = self.frame == "block" and _writes_related_data(setting)
        return [setting, evolve(setting, overwrites=True)] if yielding else [setting]


def _writes_related_data(setting: Setting) -> bool:
    """Only then may a patch have cause to write what the source writes, perhaps on another run."""
    groups = setting.program.groups
    written = [groups[symbol] for symbol in setting.source_writes if symbol in groups]
    return len(set(written)) < len(written)


def usual_steps(procedure: Procedure) -> int:
    return 2000 + 40 * sum(1 for _ in statements(procedure.body))
