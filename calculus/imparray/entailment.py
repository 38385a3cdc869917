"""Entailment between ImpArray assertions: a second opinion, with nothing of Spyder's encoding."""

from __future__ import annotations

import z3

from spydersynth.calculus.entailment import Answer
from spydersynth.calculus.imparray.quantifiers import by_induction
from spydersynth.calculus.imparray.smt import AXIOMS, DEFINITIONS, Script
from spydersynth.calculus.imparray.terms import Apply, Assertion, Term, apply, joined, operands

MATCHING_EFFORT = 300_000  # in Z3's resource units, which do not depend on the machine


class Prover:
    """Decides entailments, giving each hard one `seconds`. To reuse one saves starting Z3."""

    def __init__(self, seconds: float = 5.0) -> None:
        self._milliseconds = max(1, round(1000 * seconds))
        self._context = z3.Context()
        self._declared: set[str] = set()
        self._matcher = z3.SimpleSolver(ctx=self._context)
        self._matcher.set(
            mbqi=False, rlimit=MATCHING_EFFORT, timeout=self._milliseconds, ctrl_c=False
        )
        self._matcher.from_string(AXIOMS)

    def entails(self, facts: Assertion, goals: Assertion) -> Answer:
        """Whether all `goals` hold wherever all `facts` do. `NO` means that Z3 has a model."""
        if self.matches(facts, goals):
            return Answer.YES
        answer = Answer.YES
        for goal in map(by_induction, _open(facts, goals)):
            if (
                not self.matches(facts, (goal,))
                and (found := self._search(facts, goal)) != Answer.YES
            ):
                answer = found
            if answer is Answer.NO:
                break
        return answer

    def matches(self, facts: Assertion, goals: Assertion) -> bool:
        """Whether `goals` follow by instantiation at the cells in sight, as Boogie would try."""
        if not (goals := _open(facts, goals)):
            return True
        declarations, question = _question(facts, joined("&&", goals))
        new = [each for each in declarations if each not in self._declared]
        self._declared.update(new)
        self._matcher.push()
        try:
            self._matcher.from_string("".join(new) + question)
            return bool(self._matcher.check() == z3.unsat)
        finally:
            self._matcher.pop()

    def _search(self, facts: Assertion, goal: Term) -> Answer:
        """Ask a solver with all of Z3's tactics, which also looks for a model."""
        declarations, question = _question(facts, goal)
        solver = z3.Solver(ctx=self._context)
        solver.set(timeout=self._milliseconds, ctrl_c=False)
        solver.from_string(DEFINITIONS + "".join(declarations) + question)
        return {"unsat": Answer.YES, "sat": Answer.NO}.get(str(solver.check()), Answer.UNKNOWN)


def _question(facts: Assertion, goal: Term) -> tuple[list[str], str]:
    """The declarations and the assertions that ask whether `facts` can hold and `goal` fail."""
    script = Script()
    text = "".join(f"(assert {script.text(each)})" for each in (apply("!", goal), *facts))
    return script.declarations, text


def _open(facts: Assertion, goals: Assertion) -> Assertion:
    known = set(facts)
    return tuple(goal for goal in goals if not _evident(goal, known))


def _evident(goal: Term, known: set[Term]) -> bool:
    """Whether `goal` is known, is `e = e`, or is a disjunction with a case of known facts."""
    if goal in known:
        return True
    if isinstance(goal, Apply) and goal.op == "=":
        return goal.arguments[0] == goal.arguments[1]
    return any(known.issuperset(operands("&&", case)) for case in operands("||", goal))
