"""Entailment between ImpArray assertions: a second opinion, with nothing of Spyder's encoding."""

from __future__ import annotations

import z3

from calculus.entailment import Answer
from calculus.imparray.smt import PRELUDE, Script
from calculus.imparray.terms import (
    ONE,
    Apply,
    Assertion,
    Forall,
    Term,
    apply,
    joined,
    operands,
    substitute,
)

MATCHING_EFFORT = 300_000  # in Z3's resource units, which do not depend on the machine


class Prover:
    """Decides entailments, giving each hard one `seconds`. To reuse one saves starting Z3."""

    def __init__(self, seconds: float = 5.0) -> None:
        self._milliseconds = max(1, round(1000 * seconds))
        self._context = z3.Context()
        self._script, self._declared = Script(), 0
        self._matcher = z3.SimpleSolver(ctx=self._context)
        self._matcher.set(
            mbqi=False, rlimit=MATCHING_EFFORT, timeout=self._milliseconds, ctrl_c=False
        )
        self._matcher.from_string(PRELUDE)

    def entails(self, facts: Assertion, goals: Assertion) -> Answer:
        """Whether all `goals` hold wherever all `facts` do. `NO` means that Z3 has a model."""
        known = set(facts)
        goals = tuple(goal for goal in goals if not _evident(goal, known))
        if not goals or self._matches(facts, joined("&&", goals)):
            return Answer.YES
        answers = set()
        for goal in map(_by_induction, goals):
            answers.add(Answer.YES if self._matches(facts, goal) else self._search(facts, goal))
            if Answer.NO in answers:
                return Answer.NO
        return Answer.UNKNOWN if Answer.UNKNOWN in answers else Answer.YES

    def _question(self, facts: Assertion, goal: Term) -> str:
        return "".join(f"(assert {self._script.text(f)})" for f in (apply("!", goal), *facts))

    def _matches(self, facts: Assertion, goal: Term) -> bool:
        """Whether instantiating quantifiers at the cells in sight proves `goal`. It mostly does."""
        question, declarations = self._question(facts, goal), self._script.declarations
        new, self._declared = declarations[self._declared :], len(declarations)
        self._matcher.push()
        try:
            self._matcher.from_string("".join(new) + question)
            return bool(self._matcher.check() == z3.unsat)
        finally:
            self._matcher.pop()

    def _search(self, facts: Assertion, goal: Term) -> Answer:
        """Ask a solver with all of Z3's tactics, which also looks for a model."""
        question = self._question(facts, goal)
        solver = z3.Solver(ctx=self._context)
        solver.set(timeout=self._milliseconds, ctrl_c=False)
        solver.from_string(PRELUDE + "".join(self._script.declarations) + question)
        return {"unsat": Answer.YES, "sat": Answer.NO}.get(str(solver.check()), Answer.UNKNOWN)


def _evident(goal: Term, known: set[Term]) -> bool:
    """Whether `goal` is known, is `e = e`, or is a disjunction with a case of known facts."""
    if goal in known:
        return True
    if isinstance(goal, Apply) and goal.op == "=":
        return goal.arguments[0] == goal.arguments[1]
    return any(known.issuperset(operands("&&", case)) for case in operands("||", goal))


def _by_induction(goal: Term) -> Term:
    """An equivalent goal, in which each index may assume what was shown for the one before."""
    if not isinstance(goal, Forall):
        return goal
    variable, low, high, body = goal.variable, goal.low, goal.high, goal.body
    before = substitute(body, {variable: apply("-", variable, ONE)})
    hypothesis = apply("==>", apply("<", low, variable), before)
    return Forall(variable, low, high, apply("==>", hypothesis, _by_induction(body)))
