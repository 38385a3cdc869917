"""The Hoare rules For, For-Shared and For-Reversed, and the loop invariants that they take."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from attrs import evolve, field, frozen
from attrs.validators import instance_of

from spydersynth.calculus.language import statements
from spydersynth.calculus.language.assertions import (
    Assertion,
    free,
    in_range,
    newest,
    specialize,
    unchanged,
    weaken_prev,
)
from spydersynth.calculus.language.statements import changes_in
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Neighbour,
    Next,
    Prev,
    Size,
    Subscript,
    Symbol,
    Val,
    rewrite,
    root_of,
    subterms,
)
from spydersynth.rules.hoare.statements import Demands, HoareRule, Triple
from spydersynth.rules.rule import Require

_Image: TypeAlias = Callable[[Any], Expr]


@frozen
class LoopInvariant:
    """At index i: `kept` holds, the elements before i satisfy `after`, and the rest `before`.

    These are F, φ and ψ. F may mention i through `idx` and `prev`. Of what ψ and φ mention, the
    body may write the cells of the iterators `own`, and the symbols `shared`. No ghost here is
    newer than `stamp`; the rules use the three stamps above it.

    For a reversed loop all is mirrored: `after` holds above i, and `next` takes the part of `prev`.
    """

    kept: Assertion = field(validator=instance_of(tuple))
    before: tuple[Foreach, ...] = field(validator=instance_of(tuple))
    after: tuple[Foreach, ...] = field(validator=instance_of(tuple))
    own: tuple[Iterator, ...] = field(validator=instance_of(tuple))
    shared: tuple[Symbol, ...] = field(validator=instance_of(tuple))
    stamp: int

    @property
    def prev_stamp(self) -> int:
        """For the previous elements that `weaken_prev` makes unknown."""
        return self.stamp + 1

    @property
    def element_stamp(self) -> int:
        """For the elements at j, which may be any."""
        return self.stamp + 2

    @property
    def shared_stamp(self) -> int:
        """For s′, the shared symbols as an iteration finds them."""
        return self.stamp + 3


def behind(loop: statements.For) -> type[Neighbour]:
    """The neighbour that `loop` has visited last."""
    return Next if loop.reversed else Prev


def _at(fact: Expr, loop: statements.For, position: _Image, last: _Image) -> Expr:
    """`fact`, with other terms for the loop's position and for the element that it visited last."""

    def change(term: Expr) -> Expr:
        if not isinstance(term, Idx | Neighbour) or term.iterator.path[-1] != (loop.index, 0):
            return term
        if loop.index in dict(term.iterator.path[:-1]) or (isinstance(term, Next) and term.epoch):
            return term
        if isinstance(term, Idx):
            return position(term)
        return last(term) if isinstance(term, behind(loop)) else term

    return rewrite(fact, change) if loop.index in fact.indices else fact


def _last_index(loop: statements.For) -> Expr:
    return Binary("-", Size(loop.bindings[0].over), Lit(1))


def at_start(fact: Expr, loop: statements.For) -> Expr:
    """F at index 0; reversed, at n − 1."""
    first = _last_index(loop) if loop.reversed else Lit(0)
    return _at(fact, loop, lambda _: first, lambda neighbour: neighbour.default)


def at_next(fact: Expr, loop: statements.For) -> Expr:
    """F at index i + 1; reversed, at i − 1."""
    step = "-" if loop.reversed else "+"
    return _at(fact, loop, lambda i: Binary(step, i, Lit(1)), lambda each: Val(each.iterator))


def at_end(fact: Expr, loop: statements.For) -> Expr:
    """F at index n, the loop's size; reversed, at −1."""
    size = Size(loop.bindings[0].over)
    beyond, end = (Lit(-1), Lit(0)) if loop.reversed else (size, _last_index(loop))

    def last(neighbour: Neighbour) -> Expr:
        element = Subscript(neighbour.iterator.over, (end,))
        return Ite(Binary(">", size, Lit(0)), element, neighbour.default)

    return _at(fact, loop, lambda _: beyond, last)


def elementwise(formula: Foreach, own: tuple[Iterator, ...], loop: statements.For) -> bool:
    """Whether `formula` ranges over the elements of `loop`.

    It must read the collections of `own` only through its own iterators, and never look ahead.
    """
    depths = {iterator.root: len(iterator.path) - 1 for iterator in own}
    for term in subterms(formula.body):
        match term:
            case Foreach() if term.index == formula.index:
                return False
            case Val(over) | Prev(over) | Next(over) | Subscript(over) if root_of(over) in depths:
                path = over.path[depths[root_of(over)] :] if isinstance(over, Iterator) else ()
                ahead = isinstance(term, Neighbour) and not isinstance(term, behind(loop))
                if path[:1] != ((formula.index, 0),) or (ahead and not path[1:]):
                    return False
    return (formula.dim, formula.epoch) == (loop.index.dim, 0)


def strays(loop: statements.For, invariant: LoopInvariant) -> frozenset[Symbol]:
    """What the body writes, and ψ or φ mentions, that is neither own nor shared."""
    depths = {iterator.root: len(iterator.path) - 1 for iterator in invariant.own}

    def through_own(change: statements.Change) -> bool:
        through = statements.iterator_of(change)
        if through is None or through.root not in depths:
            return False
        return through.path[depths[through.root] :][:1] == ((loop.index, 0),)

    written = {s for each in changes_in(loop.body) if not through_own(each) for s in each.writes}
    return free((*invariant.before, *invariant.after)) & written - set(invariant.shared)


def another(loop: statements.For) -> Iterator:
    """An iterator at j, which stands for any index of the loop but the current one."""
    first = loop.bindings[0]
    return evolve(first, index=Index(f"j{loop.index.name}", loop.index.dim))


def undisturbed(formula: Foreach, loop: statements.For, invariant: LoopInvariant) -> Assertion:
    """That an iteration keeps `formula` at j, whatever the elements there are."""
    if formula.free.isdisjoint(invariant.shared):
        return ()
    unknown = {iterator.root for iterator in invariant.own}
    now = primed(specialize(formula, (another(loop),)), unknown, invariant.element_stamp)
    then = primed(now, set(invariant.shared), invariant.shared_stamp)

    def implies(old: Expr, new: Expr) -> Expr:
        # Element by element, which an inner loop can prove. That is stronger, if the size stays.
        if isinstance(old, Foreach) and isinstance(new, Foreach) and old.epoch == new.epoch:
            return new.rebuild((implies(old.body, new.body),))
        return Binary("==>", old, new)

    return (implies(then, now),)


def whole_loop(loop: statements.For, invariant: LoopInvariant, fixed: int) -> Triple:
    """The conclusion of the rules for loops."""
    pre = (*(at_start(fact, loop) for fact in invariant.kept), *invariant.before)
    post = (*(at_end(fact, loop) for fact in invariant.kept), *invariant.after)
    return Triple(pre, (loop,), post, fixed)


def iteration(loop: statements.For, invariant: LoopInvariant) -> Triple:
    """The premise of the rules for loops."""
    i, j = Idx(loop.bindings[0]), Idx(another(loop))
    written = [iterator.root for iterator in invariant.own]
    pre = [*invariant.kept, *in_range(loop.bindings[0])]
    for formula in invariant.before:
        here = specialize(formula, loop.bindings)
        pre.append(weaken_prev(here, loop.index, written, invariant.prev_stamp))
    started = Binary("<", i, _last_index(loop)) if loop.reversed else Binary(">", i, Lit(0))
    for formula in invariant.after:
        visited = specialize(formula, loop.bindings, back=-1 if loop.reversed else 1)
        pre.append(Binary("==>", started, visited))
    post = [at_next(fact, loop) for fact in invariant.kept]
    post += [specialize(formula, loop.bindings) for formula in invariant.after]
    if not invariant.shared:
        return Triple(tuple(pre), loop.body, tuple(post), invariant.stamp)
    # Not j < n: a loop over one element has no such j, and its premise would be vacuous.
    pre += [Binary("<=", Lit(0), j), Binary("!=", j, i)]
    pre += [unchanged(symbol, invariant.shared_stamp) for symbol in invariant.shared]
    for formula in (*invariant.before, *invariant.after):
        post += undisturbed(formula, loop, invariant)
    return Triple(tuple(pre), loop.body, tuple(post), invariant.shared_stamp)


class ForShared(HoareRule):
    """For, when the body also writes something that all elements share.

    Each iteration must then leave ψ and φ true at every other index: the non-interference of
    Owicki and Gries.
    """

    name = "For-Shared"
    figure = """
        ⟨F ∧ 0 ≤ i < n ∧ weaken_prev(ψ) ∧ (i > 0 ⇒ φ at i−1) ∧ j ≠ i ∧ s = s′⟩ B ⟨F at i+1 ∧ φ ∧ K⟩
        ────────────────────────────────────────────────────────────────────────
        ⟨F at 0 ∧ foreach ψ⟩ for B ⟨F at n ∧ foreach φ⟩
        where K is (ψ[s ↦ s′] ⇒ ψ) ∧ (φ[s ↦ s′] ⇒ φ) at j, for any elements
        where B writes nothing free in ψ or φ but its own iterators and s
    """
    reversed = False

    def demands(self, goal: Triple, witness: LoopInvariant) -> Demands:
        loop, kind = goal.statement, "reversed loop" if self.reversed else "loop"
        directed = isinstance(loop, statements.For) and loop.reversed == self.reversed
        yield Require(f"the block is one {kind}", directed)
        assert isinstance(loop, statements.For)
        fits = goal == whole_loop(loop, witness, goal.fixed)
        yield Require("the assertions are those of the loop invariant", fits)
        formulas = (*witness.before, *witness.after)
        aligned = all(elementwise(formula, witness.own, loop) for formula in formulas)
        letters = {"B": loop.body, "ψ or φ": formulas, "ψ": witness.before, "φ": witness.after}
        yield Require("ψ and φ range over the loop's elements", aligned, letters=letters)
        private = {loop.index, another(loop).index}
        closed = all(private.isdisjoint(fact.indices) for fact in (*goal.pre, *goal.post))
        yield Require("the loop's index is not free outside it", closed)
        fresh = witness.stamp >= newest((*witness.kept, *formulas), goal.fixed)
        yield Require("the rule's ghosts are fresh", fresh)
        changing = (*witness.shared, *(iterator.root for iterator in witness.own))
        yield Require("no ghost is own or shared", not any(symbol.stamp for symbol in changing))
        apart = all(iterator.root not in witness.shared for iterator in witness.own)
        confined = apart and not strays(loop, witness)
        text = "B writes nothing free in ψ or φ but its own iterators"
        yield Require(text, confined, letters=letters)
        yield iteration(loop, witness)


class For(ForShared):
    """The paper's For, with an F that each iteration keeps, and a ψ that may differ from φ."""

    name = "For"
    figure = """
        ⟨F ∧ 0 ≤ i < n ∧ weaken_prev(ψ) ∧ (i > 0 ⇒ φ at i−1)⟩ B ⟨F at i+1 ∧ φ⟩
        ──────────────────────────────────────────────────────────────────────
        ⟨F at 0 ∧ foreach ψ⟩ for B ⟨F at n ∧ foreach φ⟩
        where B writes nothing free in ψ or φ but its own iterators
    """

    def demands(self, goal: Triple, witness: LoopInvariant) -> Demands:
        yield Require("nothing is shared", not witness.shared)
        yield from super().demands(goal, witness)


class ForReversed(ForShared):
    """For, or with something shared For-Shared, in a mirror."""

    name = "For-Reversed"
    figure = """
        ⟨F ∧ 0 ≤ i < n ∧ weaken_next(ψ) ∧ (i < n−1 ⇒ φ at i+1)⟩ B ⟨F at i−1 ∧ φ⟩
        ────────────────────────────────────────────────────────────────────────
        ⟨F at n−1 ∧ foreach ψ⟩ for reversed B ⟨F at −1 ∧ foreach φ⟩
        where B writes nothing free in ψ or φ but its own iterators
        where what is shared is treated as in For-Shared
    """
    reversed = tabular = True
