"""Whether a procedure is correct without a patch. Proofs and tests alternate, cheapest first."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import tee
from typing import TYPE_CHECKING

from attrs import evolve

from spydersynth.calculus.language.program import Program, loops_in
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.judgment import Completes
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.search.counterexamples.trials import Start, Trials
from spydersynth.search.loop_invariants.observations import Observations, hints, visits
from spydersynth.search.phases import Phases

if TYPE_CHECKING:
    from spydersynth.search.counterexamples.counterexample import Witness

WATCHED = 30
"""How many runs a guesser may learn from."""

LONGEST_EFFORT, SHORT_LOOK = 20.0, 2.0
"""Seconds for inferring loop invariants from runs, and for a quick search for a failing run."""

SMALL = 12
TINY = 2
"""Up to this size, the solver looks for a failing run before loop invariants are inferred."""


class Examination:
    """Verifies one procedure. `broken` says whether a run was found that breaks an invariant."""

    def __init__(self, program: Program, procedure: Procedure, phases: Phases) -> None:
        self._program, self._procedure, self._phases = program, procedure, phases
        self._solver = phases.solver
        self._invariants = Setting(program, procedure).invariants
        self.broken = self._exhausted = False

    @property
    def unsettled(self) -> bool:
        """Whether more time might have proved the procedure as it stands."""
        return not (self.broken or self._exhausted)

    def proof(self) -> Derivation[Completes] | None:
        self.broken = self._trials.plainly_broken()
        if not self.broken and any(fact.aggregated for fact in self._invariants):
            self.broken = self._breaks_early()  # here a proof is far slower to fail than a run
        if self.broken:
            return None
        if found := self._phases.unchanged(self._program, self._procedure):
            return found
        tried, starts = tee(self._trials.small(WATCHED))
        self.broken = any(map(self._trials.breaks, tried)) or self._breaks_early()
        self.broken = self.broken or bool(self._trials.large_failure(ladder=()))
        return None if self.broken else self._with_effort(starts)

    def shown_broken(self) -> bool:
        """Whether a quick search finds a run that breaks an invariant."""
        seconds = min(SHORT_LOOK, self._solver.seconds_left() / 2)
        with suppress(Undecided), self._solver.limited(seconds):
            self.broken = self.broken or bool(self.witness(seconds / 2))
        return self.broken

    def witness(self, seconds: float = math.inf) -> Witness | None:
        """A run that breaks an invariant: a small one from the solver, or else a random one.

        For sizes above `TINY`, the solver gets at most `seconds`.
        """
        from spydersynth.search.counterexamples.counterexample import counterexample, replay

        program, procedure = self._program, self._procedure
        # If a failing run is known, the solver only looks for a smaller one.
        patience, found = 2 * SHORT_LOOK if self.broken else math.inf, None
        with suppress(Undecided), self._solver.limited(patience):
            if found := counterexample(program, procedure, self._solver, largest=TINY):
                return found
        trials = Trials(procedure, program.facts, program.data, self._solver)
        start = next(filter(trials.breaks, trials.small(WATCHED)), None)
        if start is None or greatest_size(start.state) > SMALL:
            start = trials.large_failure() or start
        size = greatest_size(start.state) if start else math.inf
        seconds = min(seconds, self._solver.seconds_left() / 2, patience if start else math.inf)
        with suppress(Undecided), self._solver.limited(seconds):
            if size <= SMALL or not start:  # the solver's is smaller, and has smaller numbers
                found = counterexample(program, procedure, self._solver, size, TINY + 1)
        run = replay(program, procedure, start) if start and not found else None
        return run[0] if run else found

    @cached_property
    def _trials(self) -> Trials:
        data = self._program.data_among(Trials.used(self._procedure, self._invariants))
        return Trials(self._procedure, self._invariants, data, self._solver)

    def _breaks_early(self) -> bool:
        from spydersynth.search.counterexamples.counterexample import counterexample

        with self._solver.hurried():
            return bool(counterexample(self._program, self._procedure, self._solver, TINY))

    def _with_effort(self, starts: Iterable[Start]) -> Derivation[Completes] | None:
        phases, procedure, solver = self._phases, self._procedure, self._solver
        efforts = getattr(phases.guesser, "efforts", 0)
        if not (efforts and loops_in(procedure.body)):
            self._exhausted = True
            return None
        seen = Observations(visits(self._trials, starts), hints(procedure, self._invariants))
        seconds = min(solver.seconds_left() * 2 / 3, LONGEST_EFFORT)
        unknowns = solver.unknowns
        with suppress(Undecided), solver.limited(seconds), solver.hurried():
            for effort in range(1, efforts + 1):
                if found := phases.unchanged(self._program, procedure, evolve(seen, effort=effort)):
                    return found
            self._exhausted = solver.unknowns == unknowns
        return None


def greatest_size(value: object) -> int:
    """The length of the longest collection or row in a state."""
    parts = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(parts, list):
        return 0
    return max([len(parts) * isinstance(value, list), *map(greatest_size, parts)])
