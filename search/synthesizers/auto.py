"""The default synthesizer, which tries the cheap ones first."""

from __future__ import annotations

from contextlib import suppress

from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem
from spydersynth.search.synthesizers.projection import Projection


class Auto:
    """`projection` for linear problems, which it decides. Otherwise `algebra`, and then `cegis`."""

    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        if all(fact.linear for fact in problem.visible):
            return Projection().synthesize(problem, solver)
        from spydersynth.search.synthesizers.algebra import Algebra
        from spydersynth.search.synthesizers.cegis import Cegis

        with solver.hurried():  # most candidates are wrong, and refuting one may never end
            patch = None
            with suppress(Undecided), solver.limited(solver.seconds_left() / 2):
                patch = Algebra().synthesize(problem, solver)
            return Cegis().synthesize(problem, solver) if patch is None else patch
