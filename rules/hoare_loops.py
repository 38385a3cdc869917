"""The Hoare rules for loops, For and For-Shared, and the loop invariants that they take."""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve, frozen

from spydersynth.calculus import program
from spydersynth.calculus.assertions import (
    Assertion,
    free,
    in_range,
    newest,
    specialize,
    unchanged,
    weaken_prev,
)
from spydersynth.calculus.program import writes_in
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Size,
    Subscript,
    Symbol,
    Val,
    rewrite,
    root_of,
    subterms,
    symbol_of,
)
from spydersynth.rules.hoare import Demands, HoareRule, Triple
from spydersynth.rules.rule import Require


@frozen
class LoopInvariant:
    """At index i: `kept` holds, the elements before i satisfy `after`, and the rest `before`.

    These are F, φ and ψ. F may mention i through `idx` and `prev`. Of what ψ and φ mention, the
    body may write the cells of the iterators `own`, and the symbols `shared`. No ghost here is
    newer than `stamp`; the rules use the three stamps above it.
    """

    kept: Assertion
    before: tuple[Foreach, ...]
    after: tuple[Foreach, ...]
    own: tuple[Iterator, ...]
    shared: tuple[Symbol, ...]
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


def _at(
    fact: Expr, index: Index, position: Callable[[Idx], Expr], last: Callable[[Prev], Expr]
) -> Expr:
    def current(iterator: Iterator) -> bool:
        once = [i for i, _ in iterator.path].count(index) == 1
        return once and iterator.path[-1] == (index, 0)

    def change(term: Expr) -> Expr:
        if isinstance(term, Idx) and current(term.iterator):
            return position(term)
        return last(term) if isinstance(term, Prev) and current(term.iterator) else term

    return rewrite(fact, change) if index in fact.indices else fact


def at_start(fact: Expr, loop: program.For) -> Expr:
    """F at index 0."""
    return _at(fact, loop.index, lambda _: Lit(0), lambda prev: prev.default)


def at_next(fact: Expr, loop: program.For) -> Expr:
    """F at index i + 1."""
    return _at(fact, loop.index, lambda i: Binary("+", i, Lit(1)), lambda prev: Val(prev.iterator))


def at_end(fact: Expr, loop: program.For) -> Expr:
    """F at index n, the loop's size."""
    size = Size(loop.bindings[0].over)

    def last(prev: Prev) -> Expr:
        element = Subscript(prev.iterator.over, (Binary("-", size, Lit(1)),))
        return Ite(Binary(">", size, Lit(0)), element, prev.default)

    return _at(fact, loop.index, lambda _: size, last)


def elementwise(formula: Foreach, own: tuple[Iterator, ...]) -> bool:
    """Whether `formula` reads the collections of `own` only through its own iterators."""
    depths = {iterator.root: len(iterator.path) - 1 for iterator in own}
    for term in subterms(formula.body):
        match term:
            case Foreach() if term.index == formula.index:
                return False
            case Val(over) | Prev(over) | Subscript(over) if root_of(over) in depths:
                path = over.path if isinstance(over, Iterator) else ()
                if path[depths[root_of(over)] :][:1] != ((formula.index, 0),):
                    return False
    return True


def strays(loop: program.For, invariant: LoopInvariant) -> frozenset[Symbol]:
    """What the body writes, and ψ or φ mentions, that is neither own nor shared."""
    depths = {iterator.root: len(iterator.path) - 1 for iterator in invariant.own}

    def through_own(write: program.Assign | program.Put) -> bool:
        if not isinstance(target := write.target, Iterator) or target.root not in depths:
            return False
        return target.path[depths[target.root] :][:1] == ((loop.index, 0),)

    written = {symbol_of(w.place) for w in writes_in(loop.body) if not through_own(w)}
    return free((*invariant.before, *invariant.after)) & written - set(invariant.shared)


def another(loop: program.For) -> Iterator:
    """An iterator at j, which stands for any index of the loop but the current one."""
    first = loop.bindings[0]
    return evolve(first, index=Index(f"j{loop.index.name}", loop.index.dim))


def undisturbed(formula: Foreach, loop: program.For, invariant: LoopInvariant) -> Assertion:
    """That an iteration keeps `formula` at j, whatever the elements there are."""
    if formula.free.isdisjoint(invariant.shared):
        return ()
    unknown: dict[Symbol, Symbol] = {
        iterator.root: ghost(iterator.root, invariant.element_stamp) for iterator in invariant.own
    }
    now = rename(specialize(formula, (another(loop),)), unknown)
    then = rename(
        now, {symbol: ghost(symbol, invariant.shared_stamp) for symbol in invariant.shared}
    )

    def implies(old: Expr, new: Expr) -> Expr:
        # Element by element, which is stronger, and which an inner loop can prove.
        if isinstance(old, Foreach) and isinstance(new, Foreach):
            return new.rebuild((implies(old.body, new.body),))
        return Binary("==>", old, new)

    return (implies(then, now),)


def whole_loop(loop: program.For, invariant: LoopInvariant, fixed: int) -> Triple:
    """The conclusion of For and For-Shared."""
    pre = (*(at_start(fact, loop) for fact in invariant.kept), *invariant.before)
    post = (*(at_end(fact, loop) for fact in invariant.kept), *invariant.after)
    return Triple(pre, (loop,), post, fixed)


def iteration(loop: program.For, invariant: LoopInvariant) -> Triple:
    """The premise of For and For-Shared."""
    i, j = Idx(loop.bindings[0]), Idx(another(loop))
    written = [iterator.root for iterator in invariant.own]
    pre = [*invariant.kept, *in_range(loop.bindings[0])]
    for formula in invariant.before:
        here = specialize(formula, loop.bindings)
        pre.append(weaken_prev(here, loop.index, written, invariant.prev_stamp))
    for formula in invariant.after:
        pre.append(
            Binary("==>", Binary(">", i, Lit(0)), specialize(formula, loop.bindings, back=1))
        )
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

    def demands(self, goal: Triple, witness: LoopInvariant) -> Demands:
        loop = goal.statement
        yield Require("the block is one loop", isinstance(loop, program.For))
        assert isinstance(loop, program.For)
        fits = goal == whole_loop(loop, witness, goal.fixed)
        yield Require("the assertions are those of the loop invariant", fits)
        formulas = (*witness.before, *witness.after)
        aligned = all(
            f.index.dim == loop.index.dim and elementwise(f, witness.own) for f in formulas
        )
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
