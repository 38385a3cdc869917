"""The default guesser `inference`: `patterns`, and if those fail, facts inferred from runs."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.language.terms import Aggregate, Binary, Expr, Val, subterms
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.loop_invariants.interface import LoopProblem
from spydersynth.search.loop_invariants.patterns import Patterns


class Inference:
    efforts = 2

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        yield from Patterns().guess(problem, solver)
        if problem.visits:
            from spydersynth.search.loop_invariants.from_runs import inferred

            terms = dict.fromkeys(term for fact in problem.pre for term in subterms(fact))
            known = tuple(term for term in terms if _is_worth_tabulating(term) and not term.newest)
            yield from inferred(evolve(problem, pre=(), post=()), known)


def _is_worth_tabulating(term: Expr) -> bool:
    return isinstance(term, Val | Aggregate) or (isinstance(term, Binary) and term.op == "%")
