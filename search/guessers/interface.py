"""What a guesser of loop invariants is."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

from attrs import frozen

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import For
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import Binary, Expr, Idx, Lit, Size, Symbol, Val


@frozen
class LoopProblem:
    """Find facts that `loop` keeps, which starts from `pre` and should end in `post`.

    The ghosts with `stamp` hold the values that the `remembered` symbols had before the loop.
    """

    loop: For
    pre: Assertion
    post: Assertion
    remembered: frozenset[Symbol]
    stamp: int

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
        return rename(term, {symbol: ghost(symbol, self.stamp) for symbol in self.remembered})


class Guesser(Protocol):
    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        """Facts that may hold before each iteration, or if they read an element, of it afterwards.

        Those that the loop does not bear out are dropped.
        """


class NoGuesses:
    """Leaves a loop with what is known before it and what is wanted after it, as the paper does."""

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        return ()
