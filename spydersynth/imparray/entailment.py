"""Entailment between ImpArray assertions: a second opinion, with nothing of Spyder's encoding."""

from __future__ import annotations

from spydersynth.calculus.solver.entailment import Answer
from spydersynth.calculus.solver.native.session import Session
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.imparray.quantifiers import by_induction
from spydersynth.imparray.smt import AXIOMS, DEFINITIONS, Script
from spydersynth.imparray.terms import (
    Apply,
    Assertion,
    Fold,
    Term,
    apply,
    joined,
    operands,
    subterms,
)

MATCHING_EFFORT = 300_000  # in Z3's resource units, which do not depend on the machine


class Prover:
    """Decides entailments, giving each hard one `seconds`. To reuse one saves starting Z3."""

    def __init__(self, seconds: float = 5.0) -> None:
        self._seconds = seconds
        self._declared: dict[str, None] = {}
        self._session = Session({"mbqi": False, "rlimit": MATCHING_EFFORT}, AXIOMS)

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
        self._declared |= dict.fromkeys(declarations)
        try:
            known = list(self._declared)
            return self._session.ask(known, question, (), self._seconds, timed=True) is None
        except Undecided:
            return False

    def _search(self, facts: Assertion, goal: Term) -> Answer:
        """Ask a solver with all of Z3's tactics, which also looks for a model."""
        declarations, question = _question(facts, goal)
        text = DEFINITIONS + "".join(declarations) + question
        try:
            model = self._session.ask_afresh(text, (), self._seconds, "tactics")
        except Undecided:
            return Answer.UNKNOWN
        if model is None:
            return Answer.YES
        folds = any(isinstance(term, Fold) for each in (*facts, goal) for term in subterms(each))
        return Answer.UNKNOWN if folds else Answer.NO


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
