"""Entailment and models by Z3, with three answers: yes, no and unknown."""

from __future__ import annotations

import math
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import Enum
from itertools import product

from spydersynth.calculus.language.assertions import Assertion, also, free, innermost
from spydersynth.calculus.language.caching import cached_property
from spydersynth.calculus.language.dependency import Neighbourhood, groups, with_shape
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import (
    FALSE,
    Binary,
    Expr,
    Scalar,
    Var,
    conjunction,
    operands,
)
from spydersynth.calculus.solver.multiples import divisions, laws
from spydersynth.calculus.solver.native.session import Kind, Outputs, Session
from spydersynth.calculus.solver.query import Query
from spydersynth.calculus.solver.smt import SORTS, Encoder
from spydersynth.calculus.solver.undecided import OutOfTime, Undecided

QUICK_EFFORT = 100_000  # in Z3's resource units, which do not depend on the machine
HARD_SECONDS = 3.0  # for one query
HURRIED_SECONDS = 0.2
BRIEF_SECONDS = 0.05
FEW = 3  # with no more facts than this, it does not pay to try the last one first
NEARBY = 12  # how many facts lie near a goal
MANY = 64  # from how many facts on it pays to try those first


class Answer(Enum):
    """`NO` says that the facts, as instantiated, do not entail the goal. It is no refutation."""

    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


class _Knowledge:
    """Facts, arranged once for the many questions that are asked about them in a row."""

    def __init__(self, facts: Assertion) -> None:
        self.facts, self.given = facts, set(facts)

    @cached_property
    def unexamined(self) -> list[Assertion]:
        return self._groups

    @cached_property
    def _groups(self) -> list[Assertion]:
        return groups(self.facts, with_shape)

    @cached_property
    def _homes(self) -> dict[Hashable, int]:
        return {
            link: n for n, group in enumerate(self._groups) for f in group for link in with_shape(f)
        }

    def about(self, goal: Expr) -> Assertion:
        """The facts that a chain of shared symbols, indices or sizes links to `goal`."""
        homes = {self._homes[link] for link in with_shape(goal) if link in self._homes}
        return tuple(fact for number in sorted(homes) for fact in self._groups[number])

    def last_word(self, goal: Expr) -> Assertion:
        """The last fact, if it has the symbols of `goal`. After a patch it often settles that."""
        return self.facts[-1:] if self.facts[FEW:] and self.facts[-1].free == goal.free else ()

    @cached_property
    def _index(self) -> tuple[Assertion, Neighbourhood[Expr]]:
        return tuple(fact for fact in self.facts if not fact.free), Neighbourhood(self.facts)

    def nearby(self, goal: Expr) -> Assertion:
        """The few facts that are closest to `goal`, and those on indices and sizes alone."""
        ranges, neighbourhood = self._index
        return ranges + neighbourhood.around(goal.free, NEARBY)


class Solver:
    """One connection to Z3, with its answers remembered. `deadline` is a `time.monotonic()`.

    A solver starts sooner if it is given another as its `context`. It learns nothing from that one.
    """

    def __init__(self, deadline: float = math.inf, context: object = None) -> None:
        self.deadline = deadline
        self.calls = self.unknowns = 0
        self._patience = HARD_SECONDS
        self._encoder = Encoder()
        self._opaque = self._encoder.without_products()
        beside = context._session if isinstance(context, Solver) else None
        self._session: Session = Session({"rlimit": QUICK_EFFORT}, beside=beside)
        self._answers: dict[tuple[Assertion, Expr], Answer] = {}
        self._harmless: set[Assertion] = set()  # groups of facts that were not found absurd
        self._last = _Knowledge(())

    def fresh(self) -> Solver:
        """A solver with the same deadline that remembers nothing."""
        return Solver(self.deadline, self)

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

    def holds(self, facts: Assertion, *goals: Expr) -> bool:
        """Whether `facts` are proved to entail all `goals`, with every ghost fixed."""
        return self.entails(facts, goals) is Answer.YES

    def entails(self, facts: Assertion, goals: Iterable[Expr], fixed: float = math.inf) -> Answer:
        """Whether `facts` entail all `goals`.

        A ghost above `fixed` is existential: it keeps the value that it has in `facts`, and if it
        has none there, takes the present value of its symbol.
        """
        known = self._knowledge(facts)
        goals = [goal for goal in goals if goal not in known.given]
        if new := {s for s in free(goals) if s.stamp > fixed}:
            present = {symbol: ghost(symbol, 0) for symbol in new - free(facts)}
            goals = [rename(goal, present) for goal in goals]
        goals = [goal for goal in goals if not _evident(goal, known.given)]
        plain = [goal for goal in goals if not (goal.quantified or goal.aggregated)]
        hard = [goal for goal in goals if goal.quantified or goal.aggregated]
        for goal in [conjunction(plain)] * bool(plain) + hard:
            if (answer := self._decide(known, goal)) is not Answer.YES:
                self.unknowns += answer is Answer.UNKNOWN
                return answer
        return Answer.YES

    def nearby(self, facts: Assertion, goal: Expr) -> Assertion:
        """`facts`; or if they are many, those closest to `goal`, for a quick and weaker answer."""
        return facts if len(facts) < MANY else self._knowledge(facts).nearby(goal)

    def _knowledge(self, facts: Assertion) -> _Knowledge:
        if len(facts) < MANY and len(self._last.facts) >= MANY:
            return _Knowledge(facts)  # cheap, and no reason to lose what was dear
        if facts is not self._last.facts:
            self._last = _Knowledge(facts)
        return self._last

    def _decide(self, known: _Knowledge, goal: Expr) -> Answer:
        """Ask about the facts that bear on `goal`. The others matter only if they are absurd."""
        if (last := known.last_word(goal)) and self._ask(last, goal) is Answer.YES:
            return Answer.YES
        if len(known.facts) >= MANY and self._ask(known.nearby(goal), goal) is Answer.YES:
            return Answer.YES
        near = known.about(goal)
        answer = self._ask(near, goal)
        if answer is Answer.YES:
            return answer
        asked = set(near)
        far = [g for g in known.unexamined if g[0] not in asked and g not in self._harmless]
        if far and self._ask(also(*far), FALSE) is Answer.YES:
            return Answer.YES
        self._harmless.update(known.unexamined)
        known.unexamined = []
        return answer

    def _ask(self, facts: Assertion, goal: Expr) -> Answer:
        if (facts, goal) not in self._answers:
            try:
                proved = self._by_laws(facts, goal)
                text = "" if proved else Query(self._encoder, facts, goal).text
                found = None if proved else self._solve(text, [*facts, goal])
                self._answers[facts, goal] = Answer.YES if found is None else Answer.NO
            except Undecided:
                if self._patience < HARD_SECONDS:
                    return Answer.UNKNOWN
                self._answers[facts, goal] = Answer.UNKNOWN
        return self._answers[facts, goal]

    def _by_laws(self, facts: Sequence[Expr], goal: Expr) -> bool:
        """Sums of products, and quotients by variables, mostly need only a few linear laws."""
        if not (hard := [each for each in (*facts, goal) if not each.linear]):
            return False
        known = list(laws(hard))
        if not known and not any(each.aggregated for each in hard):
            return False
        text = Query(self._opaque, [*facts, *known], goal).text
        text += self._branches([*facts, *known, goal], self._opaque) if known else ""
        with suppress(Undecided):
            declarations = self._encoder.declarations
            return self._session.ask(declarations, text, (), self._seconds(), timed=True) is None
        return False

    def _branches(self, formulas: Sequence[Expr], encoder: Encoder) -> str:
        """A new name for each integer term that Z3 should branch on."""
        from spydersynth.calculus.solver.whole_parts import whole_parts

        parts = enumerate(whole_parts(formulas))
        named = ((encoder.name(("branch", n, part.type), part.type), part) for n, part in parts)
        return "".join(f"(assert (= {name} {encoder.term(part)}))" for name, part in named)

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
        if divisions(facts) and self._by_laws(facts, FALSE):
            return None
        text = Query(encoder, facts, None).text
        if never is not None:
            bound = " ".join(f"({encoder.term(v)} {SORTS[v.type]})" for v in never[0])
            text += f"(assert (forall ({bound} (unused Int)) (not {encoder.term(never[1])})))"
        outputs = [(encoder.name((n, t.type), t.type), t.type) for n, t in enumerate(terms)]
        for (output, _), term in zip(outputs, terms, strict=True):
            text += f"(assert (= {output} {encoder.term(term)}))"
        values = self._solve(text, [*facts, *terms], outputs, quick=never is None)
        return None if values is None else dict(zip(terms, values, strict=True))

    def _solve(
        self,
        text: str,
        formulas: Sequence[Expr],
        outputs: Outputs = (),
        quick: bool = True,
    ) -> list[Scalar] | None:
        """Try the incremental solver briefly, and then fresh ones: each kind briefly, first."""
        self.calls += 1
        linear = all(formula.linear for formula in formulas)
        session, declarations = self._session, self._encoder.declarations
        if quick:
            # A timer doubles the cost of a small query, and only products escape the effort limit.
            seconds = self.seconds_left() if linear else self._seconds(BRIEF_SECONDS)
            with suppress(Undecided):
                return session.ask(declarations, text, outputs, seconds, timed=not linear)
        branches = self._branches(formulas, self._encoder) if quick else ""
        whole = "".join(declarations) + text + branches
        kinds: tuple[Kind, ...] = ("plain", "tactics") if quick and linear else ("tactics",)
        brief: tuple[Kind, ...] = ("substituting", "simplex", "tactics")
        if quick and linear:
            brief = ("plain", *brief) if branches else ()
        for kind, limit in [*product(brief, [BRIEF_SECONDS]), *product(kinds, [math.inf])]:
            with suppress(Undecided):
                return session.ask_afresh(whole, outputs, self._seconds(limit), kind)
        self.seconds_left()
        raise Undecided

    def _seconds(self, most: float = math.inf) -> float:
        return min(self.seconds_left(), self._patience, most)


def _evident(goal: Expr, known: set[Expr]) -> bool:
    """Whether `goal` is known, trivial, or a disjunction one of whose cases is."""

    def given(fact: Expr) -> bool:
        if fact in known:
            return True
        fact = innermost(fact)
        return isinstance(fact, Binary) and fact.op == "=" and fact.left == fact.right

    cases = operands("||", goal)
    return given(goal) or any(all(map(given, operands("&&", case))) for case in cases)
