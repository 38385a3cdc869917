"""The judgment {P} S {Q} of ImpArray, and its rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

from attrs import evolve, frozen

from spydersynth.imparray import program
from spydersynth.imparray.program import Assign, Block, If, Update
from spydersynth.imparray.terms import Assertion, Term, Var, apply, free, substitute, substitute_all
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Require, Rule


@frozen
class Triple:
    """{pre} block {post}. Ghosts above `fixed` are existential, in each assertion apart."""

    pre: Assertion
    block: Block
    post: Assertion
    fixed: int = 0

    @property
    def statement(self) -> program.Statement | None:
        """The block's one statement, if it has just one."""
        return self.block[0] if len(self.block) == 1 else None


@frozen
class Valid:
    """The side condition that `goals` hold wherever `facts` do, for all values of all variables."""

    text: str
    facts: Assertion
    goals: Assertion


Proof: TypeAlias = Derivation[Triple]
Demands: TypeAlias = Iterator[Triple | Require | Valid]
Choices: TypeAlias = tuple[tuple[Var, Var], ...]
"""Witnesses for existential ghosts. One that is not listed stands for itself."""


class HoareRule(Rule):
    """A rule that concludes a triple of ImpArray."""

    def demands(self, goal: Triple, witness: Any) -> Demands:
        """The premises and side conditions, read up to the first `Require` that is not met."""
        raise NotImplementedError


def after_write(pre: Assertion, write: Assign | Update, past: Var) -> Assertion:
    """The postcondition of Assign-Var and Assign-Array, `past` being v′."""
    old = {write.target: past}
    value = write.value
    if isinstance(write, Update):
        value = apply("store", write.target, *write.indices, write.value)
    effect = () if value is None else (apply("=", write.target, substitute(value, old)),)
    return substitute_all(pre, old) + effect


def _without_ghosts(*code: Term) -> Require:
    return Require("the code mentions no ghost", not any(each.stamp for each in free(code)))


class Consequence(HoareRule):
    """The witness has P′, Q′ and the choices that show their ghosts, and those of Q, to exist."""

    name = "Consequence"
    bookkeeping = True
    figure = """
        {P′} S {Q′}
        ───────────
        {P} S {Q}
        where P ⇒ P′
        where Q′ ⇒ Q
    """

    def demands(self, goal: Triple, witness: tuple[Assertion, Assertion, Choices]) -> Demands:
        pre, post, choices = witness
        fitting = all(
            ghost.stamp > goal.fixed and (ghost.sort, ghost.dims) == (value.sort, value.dims)
            for ghost, value in choices
        )
        yield Require("the choices are for existential ghosts, and of their types", fitting)
        if pre != goal.pre:
            yield Valid("P ⇒ P′", goal.pre, substitute_all(pre, dict(choices)))
        yield evolve(goal, pre=pre, post=post)
        if post != goal.post:
            yield Valid("Q′ ⇒ Q", post, substitute_all(goal.post, dict(choices)))


class Skip(HoareRule):
    name = "Skip"
    bookkeeping = True
    figure = """
        ────────────
        {P} skip {P}
    """

    def demands(self, goal: Triple, witness: None) -> Demands:
        yield Require("the statement is skip", not goal.block)
        yield Require("Q is P", goal.post == goal.pre)


class Sequence(HoareRule):
    """The witness has the length of S₁, and Q."""

    name = "Sequence"
    bookkeeping = True
    figure = """
        {P} S₁ {Q}
        {Q} S₂ {R}
        ──────────────
        {P} S₁; S₂ {R}
    """

    def demands(self, goal: Triple, witness: tuple[int, Assertion]) -> Demands:
        length, middle = witness
        yield Triple(goal.pre, goal.block[:length], middle, goal.fixed)
        yield Triple(middle, goal.block[length:], goal.post, goal.fixed)


class Conditional(HoareRule):
    name = "Conditional"
    figure = """
        {P ∧ E} S₁ {Q}
        {P ∧ ¬E} S₂ {Q}
        ────────────────────────────
        {P} if E then S₁ else S₂ {Q}
    """

    def demands(self, goal: Triple, witness: None) -> Demands:
        branch = goal.statement
        yield Require("the statement is a conditional", isinstance(branch, If))
        assert isinstance(branch, If)
        yield _without_ghosts(branch.test)
        for test, block in (branch.test, branch.then), (apply("!", branch.test), branch.otherwise):
            yield Triple((*goal.pre, test), block, goal.post, goal.fixed)


class AssignVar(HoareRule):
    """The witness is the stamp of v′."""

    name = "Assign-Var"
    figure = """
        ───────────────────────────────────────────
        {P} v := E {∃v′. P[v ↦ v′] ∧ v = E[v ↦ v′]}
        where v′ is fresh
    """
    form: type[Assign | Update] = Assign

    def demands(self, goal: Triple, witness: int) -> Demands:
        write = goal.statement
        yield Require("the statement has the rule's form", isinstance(write, self.form))
        assert isinstance(write, Assign | Update)
        indices = write.indices if isinstance(write, Update) else ()
        yield _without_ghosts(write.target, *indices, write.value or write.target)
        past = evolve(write.target, stamp=witness)
        fresh = witness > max(goal.fixed, 0) and not any(past in fact.free for fact in goal.pre)
        yield Require("v′ is fresh", fresh)
        yield Require("Q records the write", goal.post == after_write(goal.pre, write, past))


class AssignArray(AssignVar):
    name = "Assign-Array"
    figure = """
        ────────────────────────────────────────────────────────────────────
        {P} v[E₁] := E₂ {∃v′. P[v ↦ v′] ∧ v = v′[E₁[v ↦ v′] := E₂[v ↦ v′]]}
        where v′ is fresh
    """
    form = Update


class While(HoareRule):
    name = "While"
    figure = """
        {I ∧ E} S {I}
        ──────────────────────
        {I} while E S {I ∧ ¬E}
    """

    def demands(self, goal: Triple, witness: None) -> Demands:
        loop = goal.statement
        yield Require("the statement is a loop", isinstance(loop, program.While))
        assert isinstance(loop, program.While)
        yield _without_ghosts(loop.test)
        yield Require("Q is I ∧ ¬E", goal.post == (*goal.pre, apply("!", loop.test)))
        yield Triple((*goal.pre, loop.test), loop.body, goal.pre, goal.fixed)
