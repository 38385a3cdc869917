"""The interface of a guesser of loop invariants, and the checks around each call of one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.statements import For
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import (
    Binary,
    Binder,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Scalar,
    Size,
    Symbol,
    Val,
)
from spydersynth.calculus.semantics.interpreter import Machine, State, key
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.application import BadOutput
from spydersynth.rules.hoare.validation import Unfit, valid_formula
from spydersynth.search.synthesizers.interface import is_built_in


@frozen(eq=False)
class Visit:
    """A run at the head of a loop: before an iteration, or after the last.

    It has reached `state`, with the loops at `positions`. The loop began in the state `before`.
    """

    state: State
    positions: dict[Index, int]
    before: State

    def machine(self, problem: LoopProblem) -> Machine:
        """An interpreter for this visit that also knows the ghosts of `problem`."""
        known = (symbol for symbol in problem.remembered if symbol.name in self.before)
        ghosts = {key(ghost(each, problem.stamp)): self.before[each.name] for each in known}
        return _Anywhere(self.state | ghosts, self.positions)


class _Anywhere(Machine):
    """An interpreter that knows the size of a row without being at one: all have the same."""

    def within(self, binder: Binder) -> Iterable[Machine]:
        return (_Anywhere(each.state, each.positions) for each in super().within(binder))

    def _read(self, expr: Expr) -> Any:
        if not (isinstance(expr, Size) and isinstance(expr.over, Iterator)):
            return super()._read(expr)
        rows = self.state[key(expr.over.root)]
        for _ in expr.over.path:
            rows = rows[0] if rows else []
        return len(rows)


@frozen
class LoopProblem:
    """Find facts that `loop` keeps, which starts from `pre` and should end in `post`.

    The ghosts with `stamp` hold the values that the `remembered` symbols had before the loop.

    With an `effort` above 0, a cheaper proof has failed, and yet no run has broken an invariant.
    Then there are `visits` from such runs, and `hints`: the tests and flags of the whole procedure
    and its invariants.
    """

    loop: For
    pre: Assertion
    post: Assertion
    remembered: frozenset[Symbol]
    stamp: int
    effort: int = 0
    visits: tuple[Visit, ...] = ()
    hints: Assertion = ()

    @property
    def index(self) -> Expr:
        """How many iterations are over."""
        here = Idx(self.loop.bindings[0])
        return Binary("-", Binary("-", self.size, Lit(1)), here) if self.loop.reversed else here

    @property
    def size(self) -> Expr:
        """How many iterations there are."""
        return Size(self.loop.bindings[0].over)

    @property
    def elements(self) -> tuple[Val, ...]:
        """The current element of each collection that the loop walks, unless that is a row."""
        return tuple(Val(each) for each in self.loop.bindings if not each.dims)

    def old(self, term: Expr) -> Expr:
        """`term` as it was before the loop."""
        return primed(term, self.remembered, self.stamp)

    def values(self, term: Expr) -> list[Scalar]:
        """The value of `term` at each visit. It may read `index` and `old`, but no element."""
        return [visit.machine(self).value(term) for visit in self.visits]


class Guesser(Protocol):
    """A guesser with an attribute `efforts` is asked again at each `effort` from 1 up to that."""

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        """Facts that may hold before each iteration. Those that the loop does not keep are dropped.

        A fact that reads the current element is a guess about that element after its iteration.
        """


class NoGuesses:
    """Leaves a loop with what is known before it and what is wanted after it, as the paper does."""

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        return ()


def guesses(guesser: Guesser, problem: LoopProblem, solver: Solver) -> list[Expr]:
    """The guesser's formulas, until the solver gives up. A user's bad one raises `BadOutput`."""
    found: list[Expr] = []
    try:
        given: object = guesser.guess(problem, solver)
        if not isinstance(given, Iterable):
            raise Unfit(f"it gave {type(given).__name__} where a list of formulas belongs")
        for fact in given:
            found.append(valid_formula(fact, "guess"))
    except Undecided:
        pass
    except Unfit as error:
        if not is_built_in(guesser):
            raise BadOutput(guesser, "guess", str(error)) from None
    return found
