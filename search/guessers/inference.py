"""The default guesser: `patterns`, and if those fail, what holds on the runs that were watched."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.assertions import free
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.terms import Expr
from spydersynth.search.guessers.interface import LoopProblem
from spydersynth.search.guessers.patterns import Patterns


class Inference:
    efforts = 2

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        yield from Patterns().guess(problem, solver)
        if problem.visits:
            from spydersynth.search.guessers.inquiry import inferred

            known = frozenset(symbol for symbol in free(problem.pre) if not symbol.stamp)
            yield from inferred(evolve(problem, pre=(), post=()), known)
