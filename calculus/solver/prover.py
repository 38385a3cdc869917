"""Entailment, as far as it must be trusted.

A subclass chooses which facts and laws to put to the solver, and for how long. This class builds
each formula itself, and answers `YES` only for what the solver has proved from those.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from enum import Enum
from typing import Any, NamedTuple, TypeAlias, final

from spydersynth.calculus.language.assertions import Assertion, free, innermost
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import FALSE, Binary, Expr, conjunction, operands, subterms
from spydersynth.calculus.solver.laws import LAWS
from spydersynth.calculus.solver.native.session import Kind, Session
from spydersynth.calculus.solver.smt import At, Encoder, Witness
from spydersynth.calculus.solver.undecided import Undecided

Use: TypeAlias = tuple[Any, ...]
"""One of the `LAWS`, and then its arguments."""


class Answer(Enum):
    """`NO` says that the facts, as instantiated, do not entail the goal. It is no refutation."""

    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


class Sequent(NamedTuple):
    facts: Assertion
    goals: Assertion


class Prover:
    def __init__(self, session: Session) -> None:
        self._session, self._encoder = session, Encoder()
        self.__encoders = {True: self._encoder, False: Encoder(self._encoder, products=False)}
        self.__proved: set[Sequent] = set()
        self.__plain: set[Expr] = set()
        self.__laws: dict[tuple[Use, bool], str] = {}
        self.__last: tuple[Assertion, frozenset[Expr]] = (), frozenset()

    def _choose(self, facts: Assertion, goals: Assertion) -> Iterable[Sequent | Answer]:
        """Yield sequents that `_attempt` has proved until all `goals` are covered, or why not."""
        raise NotImplementedError

    @final
    def holds(self, facts: Assertion, *goals: Expr) -> bool:
        """Whether `facts` are proved to entail all `goals`, with every ghost fixed."""
        return self.entails(facts, goals) is Answer.YES

    @final
    def entails(self, facts: Assertion, goals: Iterable[Expr], fixed: float = math.inf) -> Answer:
        """Whether `facts` entail all `goals`.

        A ghost above `fixed` is existential: it keeps the value that it has in `facts`, and if it
        has none there, takes the present value of its symbol.
        """
        if facts is not self.__last[0]:
            self.__last = tuple(facts), frozenset(facts)
        facts, given = self.__last
        goals = [goal for goal in goals if goal not in given]
        if new := {s for s in free(goals) if s.stamp > fixed}:
            present = {symbol: ghost(symbol, 0) for symbol in new - free(facts)}
            goals = [rename(goal, present) for goal in goals]
        left = set(goals := [goal for goal in goals if not _evident(goal, given)])
        for found in self._choose(facts, tuple(goals)) if goals else ():
            if isinstance(found, Answer):
                return Answer.NO if found is Answer.NO else Answer.UNKNOWN
            if found in self.__proved and given.issuperset(found.facts):
                left = set() if FALSE in found.goals else left.difference(found.goals)
        return Answer.UNKNOWN if left else Answer.YES

    @final
    def _attempt(
        self, claim: Sequent, uses: Iterable[Use], kind: Kind, seconds: float, products: bool = True
    ) -> bool:
        """Whether the solver proves `claim` from these laws. Raises `Undecided`.

        Without `products`, it knows nothing of `*` and `/` on variables but the laws.
        """
        goal = self.__formula(conjunction(claim.goals), products)
        text = f"(assert (and true (not {goal}) {self._known(claim.facts, uses, products)}))"
        if self._session.ask(self._encoder.declarations, text, (), kind, seconds) is None:
            self.__proved.add(claim)
        return claim in self.__proved

    @final
    def _known(self, facts: Iterable[Expr], uses: Iterable[Use], products: bool = True) -> str:
        texts = [self.__formula(fact, products) for fact in facts]
        for use in (each for each in uses if each[0] in LAWS):
            if (use, products) not in self.__laws:
                self.__laws[use, products] = self.__encoders[products].term(use[0](*use[1:]))
            texts.append(self.__laws[use, products])
        return " ".join(texts)

    def __formula(self, formula: Expr, products: bool) -> str:
        if formula not in self.__plain:
            if any(isinstance(term, At | Witness) for term in subterms(formula)):
                raise Undecided("only a law may name a position or a witness")
            self.__plain.add(formula)
        return self.__encoders[products].term(formula)


def _evident(goal: Expr, known: frozenset[Expr]) -> bool:
    """Whether `goal` is known or is `e = e`, or is a disjunction one of whose cases is."""

    def given(fact: Expr) -> bool:
        if fact in known:
            return True
        fact = innermost(fact)
        return isinstance(fact, Binary) and fact.op == "=" and fact.left == fact.right

    cases = operands("||", goal)
    return given(goal) or any(all(map(given, operands("&&", case))) for case in cases)
