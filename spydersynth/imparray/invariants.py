"""The invariants of the `while` loop that a Spyder loop becomes.

At index i they say that F holds, that φ holds below i, and that ψ holds from i on. There ψ reads
`prev` from a snapshot, since the element before i is no longer the one that ψ was true of.
"""

from __future__ import annotations

from collections.abc import Iterator

from attrs import frozen

from spydersynth.calculus.language.assertions import free, weaken_prev
from spydersynth.calculus.language.program import is_extent
from spydersynth.calculus.language.statements import For
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import Collection, Expr, Index
from spydersynth.imparray.terms import (
    ONE,
    ZERO,
    Assertion,
    Forall,
    Term,
    Var,
    apply,
    joined,
    within,
)
from spydersynth.imparray.translation import (
    translate_expression,
    translate_index,
    translate_size,
    translate_symbol,
)
from spydersynth.rules.hoare.loops import LoopInvariant, another


@frozen
class Loop:
    """A loop with its Spyder invariant, inside the loops `outer`.

    The ghosts with the stamp `entry` are snapshots of its collections as it starts.
    """

    statement: For
    invariant: LoopInvariant
    entry: int
    outer: tuple[Loop, ...]

    @property
    def written(self) -> list[Collection]:
        """The collections that it writes through its own iterators."""
        return [each.root for each in self.invariant.own if each.root in self.statement.writes]

    def invariants(self) -> Assertion:
        """The invariants, except facts in which the loop writes nothing."""
        bounds = within(ZERO, self.border(), translate_size(self.statement.index.dim))
        resized = sorted(filter(is_extent, self.statement.writes), key=repr)
        sizes = (apply(">=", translate_symbol(size), ZERO) for size in resized)
        return tuple(
            dict.fromkeys((bounds, *sizes, *self._kept(), *self._elements(), *self._frames()))
        )

    def border(self) -> Term:
        """The position that divides the visited elements from those still to come."""
        counter = translate_index(self.statement.index)
        return apply("+", counter, ONE) if self.statement.reversed else counter

    def _kept(self) -> Iterator[Term]:
        for fact in self.invariant.kept:
            if self._affects(fact) or self.statement.index in fact.indices:
                yield from _closed(fact, self.outer)

    def _elements(self) -> Iterator[Term]:
        before, after = self.invariant.before, self.invariant.after
        for formula in dict.fromkeys(after + before):
            if formula in before and not self._affects(formula):
                continue
            size = translate_size(formula.dim)
            ahead = weaken_prev(formula.body, formula.index, self.written, self.entry)
            parts: list[tuple[Term, Term, Expr]] = []
            if formula in after and formula in before and ahead == formula.body:
                parts = [(ZERO, size, formula.body)]
            else:
                halves = [(ZERO, self.border()), (self.border(), size)]
                visited, to_come = halves[:: -1 if self.statement.reversed else 1]
                parts += [(*visited, formula.body)] * (formula in after)
                parts += [(*to_come, ahead)] * (formula in before)
            for low, high, body in parts:
                for closed in _closed(body, self.outer):
                    yield Forall(translate_index(formula.index), low, high, closed)

    def _frames(self) -> Iterator[Term]:
        """That the other elements of outer loops are unchanged, so their ψ and φ stay true."""
        current: dict[Collection, list[tuple[int, Index]]] = {}
        for loop in self.outer:
            mentioned = free(loop.invariant.before + loop.invariant.after)
            for iterator in loop.invariant.own:
                if iterator.root in mentioned & self.statement.writes:
                    depth = len(iterator.path) - 1
                    current.setdefault(iterator.root, []).append((depth, iterator.index))
        for root, positions in current.items():
            cell = [Var(f"k{depth}", counts=dim) for depth, dim in enumerate(root.dims)]
            apart = (apply("!=", cell[depth], translate_index(i)) for depth, i in positions)
            now, then = (
                apply("select", translate_symbol(ghost(root, stamp)), *cell)
                for stamp in (0, self.entry)
            )
            formula: Term = apply("==>", joined("||", apart), apply("=", now, then))
            for variable, dim in reversed([*zip(cell, root.dims, strict=True)]):
                formula = Forall(variable, ZERO, translate_size(dim), formula)
            yield formula

    def _affects(self, fact: Expr) -> bool:
        return not fact.free.isdisjoint(self.statement.writes)


def _closed(fact: Expr, loops: tuple[Loop, ...]) -> list[Term]:
    """`fact`, for every other index j of those `loops` that are proved by For-Shared.

    That rule's premise is about one j and any elements there. A loop invariant needs it for all
    j, and for the elements that φ reads below i and those that ψ reads above i.
    """
    if not loops:
        return [translate_expression(fact)]
    loop, others = loops[0], loops[1:]
    j, invariant = another(loop.statement).index, loop.invariant
    if j not in fact.indices:
        return _closed(fact, others)
    below = primed(fact, {ghost(each.root, invariant.element_stamp) for each in invariant.own}, 0)
    above = weaken_prev(below, j, loop.written, loop.entry)
    if loop.statement.reversed:
        below, above = above, below
    counter = translate_index(loop.statement.index)
    return [
        Forall(translate_index(j), low, high, closed)
        for low, high, part in (
            (ZERO, counter, below),
            (apply("+", counter, ONE), translate_size(j.dim), above),
        )
        for closed in _closed(part, others)
    ]
