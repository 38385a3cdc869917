"""Entailment, as far as it must be trusted.

A subclass chooses the facts and laws, and carries each question to a solver. This class builds the
question itself, and takes it for proved only if the solver's `unsat` comes with its digest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeAlias, final

from spydersynth.calculus.language.assertions import Assertion, free, innermost
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import FALSE, Binary, Expr, conjunction, operands
from spydersynth.calculus.solver.laws import LAWS
from spydersynth.calculus.solver.smt import Encoder, LawEncoder

Use: TypeAlias = tuple[Any, ...]
"""One of the `LAWS`, and then its arguments."""

Ask: TypeAlias = Callable[[Sequence[str], str], object]
"""Gives a solver's answer to declarations and an assertion, in SMT-LIB."""


class Answer(Enum):
    """`NO` says that the facts, as instantiated, do not entail the goal. It is no refutation."""

    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


class Sequent(NamedTuple):
    facts: Assertion
    goals: Assertion


class Prover:
    def __init__(self) -> None:
        self._encoder = Encoder()
        self.__facts = {True: self._encoder, False: Encoder(self._encoder, products=False)}
        self.__laws = {products: LawEncoder(self._encoder, products) for products in (True, False)}
        self.__proved: set[Sequent] = set()
        self.__texts: dict[tuple[Use, bool], str] = {}
        self.__last: tuple[Assertion, frozenset[Expr]] = (), frozenset()

    def _choose(self, facts: Assertion, goals: Assertion) -> Iterable[Sequent | Answer]:
        """Yield sequents that `_attempt` has proved, to cover `goals`; or an answer, to give up."""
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
            new -= free(facts)
            goals = [primed(goal, new, 0) for goal in goals]
        left = set(goals := [goal for goal in goals if not _evident(goal, given)])
        for found in self._choose(facts, tuple(goals)) if goals else ():
            if isinstance(found, Answer):
                return Answer.NO if found is Answer.NO else Answer.UNKNOWN
            if found in self.__proved and given.issuperset(found.facts):
                left = set() if FALSE in found.goals else left.difference(found.goals)
        return Answer.UNKNOWN if left else Answer.YES

    @final
    def _attempt(self, claim: Sequent, uses: Iterable[Use], ask: Ask, products: bool) -> bool:
        """Whether the solver behind `ask` proves `claim` from these laws. Raises `Undecided`.

        Without `products`, it knows nothing of `*` and `/` on variables but the laws.
        """
        claim = Sequent(tuple(claim.facts), tuple(claim.goals))
        goal = self.__facts[products].term(conjunction(claim.goals))
        text = f"(assert (and true (not {goal}) {self._known(claim.facts, uses, products)}))"
        (question := self._encoder.digest.copy()).update(text.encode())
        if ask(self._encoder.declarations, text) == question.digest():
            self.__proved.add(claim)
        return claim in self.__proved

    @final
    def _known(self, facts: Iterable[Expr], uses: Iterable[Use], products: bool = True) -> str:
        """The text of each fact, and of each use that names a law."""
        texts = [self.__facts[products].term(fact) for fact in facts]
        for use in (each for each in uses if each[0] in LAWS):
            if (text := self.__texts.get((use, products))) is None:
                text = self.__texts[use, products] = self.__laws[products].term(use[0](*use[1:]))
            texts.append(text)
        return " ".join(texts)


def _evident(goal: Expr, known: frozenset[Expr]) -> bool:
    """Whether `goal` is known or is `e = e`, or is a disjunction one of whose cases is."""

    def given(fact: Expr) -> bool:
        if fact in known:
            return True
        fact = innermost(fact)
        return isinstance(fact, Binary) and fact.op == "=" and fact.left == fact.right

    cases = operands("||", goal)
    return given(goal) or any(all(map(given, operands("&&", case))) for case in cases)
