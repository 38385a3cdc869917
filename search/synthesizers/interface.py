"""What a synthesizer is."""

from __future__ import annotations

from typing import Protocol

from spydersynth.calculus.language.program import Block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.protocol import Problem


class Synthesizer(Protocol):
    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        """A patch for `problem`, or None if it finds none. Nothing relies on its being right."""
