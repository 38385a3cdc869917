"""The solver that the search and the checker ask: it chooses what the prover is to try.

Nothing here is trusted. `Prover.entails` accepts only what it has proved itself.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple

from spydersynth.calculus.language.assertions import Assertion, also
from spydersynth.calculus.language.terms import (
    FALSE,
    Binder,
    Expr,
    Foreach,
    Scalar,
    Var,
    conjunction,
)
from spydersynth.calculus.solver.instances import instances
from spydersynth.calculus.solver.native.session import Kind, Session
from spydersynth.calculus.solver.prover import Answer, Prover, Sequent, Use
from spydersynth.calculus.solver.relevance import Facts, without_idle_aggregates
from spydersynth.calculus.solver.smt import SORTS, Encoder
from spydersynth.calculus.solver.undecided import Undecided

QUICK_EFFORT = 100_000  # in Z3's resource units, which do not depend on the machine
HARD_SECONDS = 3.0  # for one query
LINEAR_SECONDS = 1.0  # for a linear one within that effort, which does not count long arithmetic
CVC5_SECONDS = 20.0
HURRIED_SECONDS = 0.2
BRIEF_SECONDS = 0.05
MANY = 64  # from how many facts on it pays to try those first


class OutOfTime(BaseException):
    """The deadline has passed. Like an interrupt, it gets past a plug-in's `except Exception`."""


class _Try(NamedTuple):
    kind: Kind
    seconds: float
    hints: list[Use]


class Solver(Prover):
    """One connection to Z3, with its answers remembered. `deadline` is a `time.monotonic()`.

    A solver starts sooner if it is given another as its `context`. It learns nothing from that one.
    """

    _quickest: Kind = "incremental"

    def __init__(self, deadline: float = math.inf, context: object = None) -> None:
        beside = context._session if isinstance(context, Solver) else None
        super().__init__()
        self._session: Session = Session({"rlimit": QUICK_EFFORT}, beside=beside)
        self.deadline = deadline
        self.calls = self.unknowns = 0
        self._patience = HARD_SECONDS
        self._answers: dict[Sequent, Sequent | Answer] = {}
        self._harmless: set[Assertion] = set()  # groups of facts that were not found absurd
        self._last = Facts(())

    def fresh(self) -> Solver:
        """A solver with the same deadline that remembers nothing."""
        return Solver(self.deadline, self)

    def release(self) -> None:
        """Let Z3 free the 17 MB that it holds for this solver, which can still be asked."""
        self._session = Session({"rlimit": QUICK_EFFORT})

    def seconds_left(self) -> float:
        """The time to the deadline. Raises `OutOfTime` if there is none."""
        if (left := self.deadline - time.monotonic()) <= 0:
            raise OutOfTime
        return left

    @contextmanager
    def hurried(self) -> Iterator[None]:
        """Give up sooner on hard queries, while trying guesses."""
        before, self._patience = self._patience, HURRIED_SECONDS
        try:
            yield
        finally:
            self._patience = before

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """Work for so long at most. If time is left after that, it ends in `Undecided`."""
        before = self.deadline
        self.deadline = min(before, time.monotonic() + seconds)
        try:
            yield
        except OutOfTime:
            if time.monotonic() >= before:
                raise
            raise Undecided("its share of the time is over") from None
        finally:
            self.deadline = before

    def nearby(self, facts: Assertion, goal: Expr) -> Assertion:
        """`facts`; or if they are many, those closest to `goal`, for a quick and weaker answer."""
        return facts if len(facts) < MANY else self._knowledge(facts).nearby(goal)

    def model(
        self,
        facts: Sequence[Expr],
        terms: Iterable[Expr] = (),
        never: tuple[Sequence[Var], Expr] | None = None,
    ) -> dict[Expr, Scalar] | None:
        """The values of `terms` in a model of `facts`, or None if there is no model.

        With `never`, no values of its variables may satisfy its formula. Raises `Undecided`.
        """
        encoder, terms = self._encoder, list(terms)
        if self._by_laws(Sequent(tuple(facts), (FALSE,)), sums=False):
            return None
        text = f"(assert (and true {self._known(facts, instances(facts, None))}))"
        exact = _WithQuantifiers(encoder)
        if never is not None:
            bound = " ".join(f"({encoder.term(v)} {SORTS[v.type]})" for v in never[0])
            text += f"(assert (forall ({bound} (unused Int)) (not {exact.term(never[1])})))"
        outputs = [(encoder.name((n, t.type), t.type), t.type) for n, t in enumerate(terms)]
        for (output, _), term in zip(outputs, terms, strict=True):
            text += f"(assert (= {output} {(exact if term.quantified else encoder).term(term)}))"
        self.calls += 1
        tries = self._afresh(False, []) if never else self._tries([*facts, *terms])
        for kind, seconds, hints in tries:
            with suppress(Undecided):
                whole = f"{text}(assert (and true {self._known((), hints)}))" if hints else text
                values = self._session.ask(encoder.declarations, whole, kind, seconds, outputs)
                return None if isinstance(values, bytes) else dict(zip(terms, values, strict=True))
        self.seconds_left()
        raise Undecided

    def _choose(self, facts: Assertion, goals: Assertion) -> Iterator[Sequent | Answer]:
        """The goals without binders together, and then each of the others."""
        known = self._knowledge(facts)
        plain = tuple(goal for goal in goals if not (goal.quantified or goal.aggregated))
        hard = [(goal,) for goal in goals if goal.quantified or goal.aggregated]
        for part in [plain] * bool(plain) + hard:
            found = self._decide(known, part)
            self.unknowns += found is Answer.UNKNOWN
            yield found

    def _knowledge(self, facts: Assertion) -> Facts:
        if len(facts) < MANY and len(self._last.facts) >= MANY:
            return Facts(facts)  # cheap, and no reason to lose what was dear
        if facts is not self._last.facts:
            self._last = Facts(facts)
        return self._last

    def _decide(self, known: Facts, goals: Assertion) -> Sequent | Answer:
        """Ask about the facts that bear on `goals`. The others matter only if they are absurd."""
        goal = conjunction(goals)
        if (last := known.last_fact(goal)) and isinstance(found := self._ask(last, goals), Sequent):
            return found
        many = len(known.facts) >= MANY
        if many and isinstance(found := self._ask(known.nearby(goal), goals), Sequent):
            return found
        if isinstance(answer := self._ask(near := known.about(goal), goals), Sequent):
            return answer
        asked = set(near)
        far = [g for g in known.unexamined if g[0] not in asked and g not in self._harmless]
        if far and isinstance(found := self._ask(also(*far), (FALSE,)), Sequent):
            return found
        self._harmless.update(known.unexamined)
        known.unexamined = []
        return answer

    def _ask(self, facts: Assertion, goals: Assertion) -> Sequent | Answer:
        if (question := Sequent(facts, goals)) not in self._answers:
            if any(fact.aggregated for fact in facts):
                facts = without_idle_aggregates(facts, conjunction(goals))
            claim = Sequent(facts, goals)
            answer = claim if self._by_laws(claim) else self._solve(claim)
            if answer is Answer.UNKNOWN and self._patience < HARD_SECONDS:
                return answer
            self._answers[question] = answer
        return self._answers[question]

    def _by_laws(self, claim: Sequent, sums: bool = True) -> bool:
        """Quotients by variables, and `sums` of products, mostly need only a few linear laws."""
        formulas = [*claim.facts, *claim.goals]
        if not (hard := [each for each in formulas if not each.linear]):
            return False
        from spydersynth.calculus.solver.arithmetic import branches, division_laws

        uses = list(division_laws(hard))
        if not (uses or (sums and any(each.aggregated for each in hard))):
            return False
        uses += branches([*formulas, *(law(*terms) for law, *terms in uses)]) if uses else []
        uses += instances(claim.facts, conjunction(claim.goals))
        with suppress(Undecided):
            ask = partial(self._session.ask, kind=self._quickest, seconds=self._seconds())
            return self._attempt(claim, uses, ask, products=False)
        return False

    def _solve(self, claim: Sequent) -> Sequent | Answer:
        self.calls += 1
        uses = instances(claim.facts, conjunction(claim.goals))
        for kind, seconds, hints in self._tries([*claim.facts, *claim.goals]):
            with suppress(Undecided):
                ask = partial(self._session.ask, kind=kind, seconds=seconds)
                proved = self._attempt(claim, uses + hints, ask, products=True)
                return claim if proved else Answer.NO
        self.seconds_left()
        return Answer.UNKNOWN

    def _tries(self, formulas: list[Expr]) -> Iterator[_Try]:
        """The incremental solver briefly, and then fresh ones."""
        linear = all(formula.linear for formula in formulas)
        first = min(self.seconds_left(), LINEAR_SECONDS) if linear else self._seconds(BRIEF_SECONDS)
        yield _Try("incremental", first, [])
        from spydersynth.calculus.solver.arithmetic import branches

        yield from self._afresh(linear, branches(formulas))

    def _afresh(self, linear: bool, hints: list[Use]) -> Iterator[_Try]:
        """Each kind briefly, first, since what one cannot solve another often solves at once."""
        brief: tuple[Kind, ...] = ("substituting", "simplex", "tactics")
        if linear:
            brief = ("plain", *brief) if hints else ()
        yield from (_Try(kind, self._seconds(BRIEF_SECONDS), hints) for kind in brief)
        if linear:
            yield _Try("plain", self._seconds(), hints)
        yield _Try("tactics", self._seconds(), hints)

    def _seconds(self, most: float = math.inf) -> float:
        return min(self.seconds_left(), self._patience, most)


class Cvc5(Solver):
    """Puts the same questions to cvc5 instead of Z3. It gives no values of models."""

    _quickest = "cvc5"

    def _tries(self, formulas: list[Expr]) -> Iterator[_Try]:
        yield _Try("cvc5", min(self.seconds_left(), CVC5_SECONDS), [])


class _WithQuantifiers(Encoder):
    """Writes `foreach` as a quantifier: for its exact value, or where no law can be stated."""

    def _binder(self, binder: Binder) -> str:
        if not isinstance(binder, Foreach):
            return super()._binder(binder)
        inside = self.within(k := self.name(binder.index), binder.dim, binder.epoch)
        return f"(forall (({k} Int)) (=> {inside} {self.term(binder.body)}))"
