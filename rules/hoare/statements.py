"""The Hoare judgment ⟨P⟩ B ⟨Q⟩, and its rules for all statements but loops."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language import statements
from spydersynth.calculus.language.assertions import (
    Assertion,
    after_write,
    cells_of,
    exists,
    others_stay,
)
from spydersynth.calculus.language.statements import Block, expressions, places
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Ite,
    Lit,
    Size,
    Subscript,
    Unary,
    Val,
)
from spydersynth.calculus.solver.prover import Answer
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, Option, Require, Rule


@frozen
class Triple:
    """⟨pre⟩ block ⟨post⟩: from any state that satisfies `pre`, `block` ends in one with `post`.

    A ghost whose stamp is at most `fixed` has any value, the same in both assertions. The other
    ghosts are existentially quantified in each assertion apart.
    """

    pre: Assertion
    block: Block
    post: Assertion
    fixed: int = 0

    @property
    def statement(self) -> statements.Statement | None:
        """The block's one statement, if it has just one."""
        return self.block[0] if len(self.block) == 1 else None


@frozen
class Entails(Condition):
    """The side condition that `facts` entail `goals`. Ghosts above `fixed` are existential."""

    facts: Assertion
    goals: Assertion
    fixed: int

    def fault(self, oracle: Any) -> str | None:
        answer = oracle.solver.entails(self.facts, self.goals, self.fixed)
        return None if answer is Answer.YES else f"{self.text} is not proved"


Proof: TypeAlias = Derivation[Triple]
Demands: TypeAlias = Iterator[Triple | Condition]


class HoareRule(Rule):
    """A rule that concludes a triple."""

    judgment = Triple

    def demands(self, goal: Triple, witness: Any) -> Demands:
        """The premises and side conditions under which `goal` follows.

        Whoever reads them stops at the first `Require` that is not met.
        """
        raise NotImplementedError("the rule has no method `demands`")

    def witnesses(self, goal: Triple) -> Iterable[Any]:
        """Those that a search or the lab might try."""
        return ()

    def options(self, goal: Triple, oracle: Any) -> Iterable[Option]:
        return map(Option, self.witnesses(goal))

    def complete(self, goal: Triple, witness: Any, oracle: Any) -> Generator[Any, Any, None]:
        for demand in self.demands(goal, witness):
            _ = yield demand  # not `yield from`, since `demands` may give a list


class Skip(HoareRule):
    name = "Skip"
    bookkeeping = True
    figure = """
        ────────────
        ⟨P⟩ skip ⟨P⟩
    """

    def demands(self, goal: Triple, witness: None) -> Demands:
        yield Require("the block is skip", not goal.block)
        yield Require("the postcondition is the precondition", goal.post == goal.pre)


class Consequence(HoareRule):
    name = "Consequence"
    bookkeeping = True
    figure = """
        ⟨P′⟩ B ⟨Q′⟩
        ───────────
        ⟨P⟩ B ⟨Q⟩
        where P ⇒ P′
        where Q′ ⇒ Q
    """

    def demands(self, goal: Triple, witness: tuple[Assertion, Assertion]) -> Demands:
        pre, post = witness
        yield Entails("P ⇒ P′", goal.pre, pre, goal.fixed)
        yield evolve(goal, pre=pre, post=post)
        yield Entails("Q′ ⇒ Q", post, goal.post, goal.fixed)


class Sequence(HoareRule):
    """The witness has, for each part, its length and the assertion after it."""

    name = "Sequence"
    bookkeeping = True
    figure = """
        ⟨P₀⟩ B₁ ⟨P₁⟩
        …
        ⟨Pₙ₋₁⟩ Bₙ ⟨Pₙ⟩
        ─────────────────────
        ⟨P₀⟩ B₁; …; Bₙ ⟨Pₙ⟩
    """

    def demands(self, goal: Triple, witness: tuple[tuple[int, Assertion], ...]) -> Demands:
        witness = tuple(witness)
        lengths = [length for length, _ in witness]
        whole = sum(lengths) == len(goal.block) and min(lengths, default=-1) >= 0
        yield Require("the parts make up the block", whole)
        start, pre = 0, goal.pre
        for length, post in witness:
            yield Triple(pre, goal.block[start : start + length], post, goal.fixed)
            start, pre = start + length, post
        yield Require("the last part ends in the postcondition", pre == goal.post)


class Assign(HoareRule):
    """The witness is the stamp of v′."""

    name = "Assign"
    figure = """
        ──────────────────────────────────────────────
        ⟨P⟩ v := E ⟨∃v′. P[v ↦ v′] ∧ v = E[v ↦ v′]⟩
        where v′ is fresh
    """
    form: type[statements.Change] = statements.Assign

    def strongest(self, pre: Assertion, write: Any, stamp: int) -> Assertion:
        """The postcondition in the figure, where v′ is the ghost with this stamp."""
        return after_write(pre, write.place, write.value, stamp)

    def demands(self, goal: Triple, witness: int) -> Demands:
        write = goal.statement
        yield Require(f"the block is one {self.name.lower()}", isinstance(write, self.form))
        assert isinstance(write, statements.Change)
        past = [ghost(symbol, witness) for symbol in sorted(write.writes, key=repr)]
        used = (each.free for each in (*goal.pre, *expressions(write), *places(write)))
        fresh = witness > goal.fixed and all(map(frozenset(past).isdisjoint, used))
        letters = {"v′": past if past[1:] else past[0]}
        yield Require("v′ is fresh", fresh, routine=True, letters=letters)
        yield Require("the postcondition records the write", self.records(goal, write, witness))

    def records(self, goal: Triple, write: Any, stamp: int) -> bool:
        return goal.post == self.strongest(goal.pre, write, stamp)


class Put(Assign):
    """As Assign, for the cell alone: `x.prev` and `x.idx` keep their meaning.

    The postcondition may add that the other cells stay.
    """

    name = "Put"
    figure = """
        ───────────────────────────────────────────────────────────
        ⟨P⟩ x ← E ⟨∃v′. P[x.val ↦ v′] ∧ x.val = E[x.val ↦ v′]⟩
        where v′ is fresh
    """
    form = statements.Put

    def records(self, goal: Triple, write: statements.Put, stamp: int) -> bool:
        plain = self.strongest(goal.pre, write, stamp)
        return goal.post == plain or goal.post == (*plain, others_stay(write.place, stamp))


class Store(Assign):
    name = "Store"
    figure = """
        ──────────────────────────────────────────────────────────────────────────────
        ⟨P⟩ v[I] ← E ⟨∃v′. P[v ↦ v′] ∧ (0 ≤ I′ < n ⇒ v[I′] = E′) ∧ ∀k ≠ I′. v[k] = v′[k]⟩
        where v′ is fresh
        where I′ and E′ are I and E with v′ for v
    """
    form = statements.Store
    tabular = True

    def strongest(self, pre: Assertion, write: statements.Store, stamp: int) -> Assertion:
        old = partial(primed, symbols=write.writes, stamp=stamp)
        cell = evolve(write.target, subscripts=tuple(map(old, write.target.subscripts)))
        stored = Binary("==>", exists(cell), Binary("=", cell, old(write.value)))
        return (*map(old, pre), stored, others_stay(cell, stamp))


class Append(Assign):
    """v is the table: each of its columns, and its size n."""

    name = "Append"
    figure = """
        ──────────────────────────────────────────────────────────────────────────────────
        ⟨P⟩ append E to v ⟨∃v′. P[v ↦ v′] ∧ n = n′ + 1 ∧ v[n′] = E′ ∧ ∀k < n′. v[k] = v′[k]⟩
        where v′ is fresh
        where E′ is E with v′ for v, or 0 for a column that is not named
    """
    form = statements.Append
    tabular = True

    def strongest(self, pre: Assertion, write: statements.Append, stamp: int) -> Assertion:
        old, n = partial(primed, symbols=write.writes, stamp=stamp), Size(write.table[0])
        facts: list[Expr] = [Binary("=", n, Binary("+", old(n), Lit(1)))]
        for column, value in write.row.items():
            last = Subscript(column, (old(n),))
            facts += [Binary("=", last, old(value)), others_stay(last, stamp)]
        return (*map(old, pre), *facts)


class Remove(Assign):
    name = "Remove"
    figure = """
        ───────────────────────────────────────────────────────────────────────────────────────
        ⟨P⟩ remove v[I] ⟨∃v′. P[v ↦ v′] ∧ n = n′ − [0 ≤ I′ < n′] ∧ ∀k. v[k] = v′[k + [0 ≤ I′ ≤ k]]⟩
        where v′ is fresh
        where I′ is I with v′ for v, and [C] is 1 if C holds and else 0
    """
    form = statements.Remove
    tabular = True

    def strongest(self, pre: Assertion, write: statements.Remove, stamp: int) -> Assertion:
        old, n = partial(primed, symbols=write.writes, stamp=stamp), Size(write.table[0])
        gap = old(write.position)
        inside = Binary("<=", Lit(0), gap)
        found = Binary("&&", inside, Binary("<", gap, old(n)))
        facts: list[Expr] = [Binary("=", n, Ite(found, Binary("-", old(n), Lit(1)), old(n)))]
        for column in write.table:
            (x,) = cells_of(column)
            moved = Binary("&&", inside, Binary("<=", gap, Idx(x)))
            origin = Ite(moved, Binary("+", Idx(x), Lit(1)), Idx(x))
            facts.append(Foreach((x,), Binary("=", Val(x), old(Subscript(column, (origin,))))))
        return (*map(old, pre), *facts)


class Conditional(HoareRule):
    name = "Conditional"
    figure = """
        ⟨P ∧ E⟩ B₁ ⟨Q⟩
        ⟨P ∧ ¬E⟩ B₂ ⟨Q⟩
        ───────────────────────────────
        ⟨P⟩ if E then B₁ else B₂ ⟨Q⟩
    """

    def demands(self, goal: Triple, witness: None) -> Demands:
        branch = goal.statement
        yield Require("the block is one conditional", isinstance(branch, statements.If))
        assert isinstance(branch, statements.If)
        yield evolve(goal, pre=(*goal.pre, branch.test), block=branch.then)
        yield evolve(goal, pre=(*goal.pre, Unary("!", branch.test)), block=branch.otherwise)
