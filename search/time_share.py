"""A synthesizer's share of the time, so that a refutation can still be looked for."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress

from attrs import define

from spydersynth.calculus.language.program import Block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem

SHARE = 2 / 3
"""Of the time that is left when the search for a patch begins."""


@define
class Ration:
    """Calls to `synthesize` that take `seconds` in all. After that they find nothing."""

    synthesize: Callable[[Problem], Block | None]
    solver: Solver
    seconds: float

    def __call__(self, problem: Problem) -> Block | None:
        started = time.monotonic()
        try:
            with suppress(Undecided), self.solver.limited(self.seconds):
                return self.synthesize(problem) if self.seconds > 0 else None
            return None
        finally:
            self.seconds -= time.monotonic() - started
