"""Synth-Others, which writes the other cells of a collection that the programmer has written."""

from __future__ import annotations

from collections.abc import Generator, Iterable

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import Assertion, also, apart, newest, unchanged
from spydersynth.calculus.language.program import writes_in
from spydersynth.calculus.language.statements import For, If, changes_in, modified
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import TRUE, Expr, Foreach, Symbol, Target, symbol_of
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.frame import cells
from spydersynth.rules.hoare.loops import LoopInvariant, iteration
from spydersynth.rules.hoare.statements import Entails, Proof
from spydersynth.rules.rule import Condition, Option, Require


@frozen
class Pass:
    """A new loop, which writes through all its iterators at most, and ends in `foreach` φ.

    φ may speak of the ghosts that `invariant` gives to its collections.
    """

    loop: For
    facts: tuple[Foreach, ...]

    def invariant(self, pre: Assertion, fixed: int) -> LoopInvariant:
        """The loop invariant: `pre` holds of ghosts, and the cells still to come equal those."""
        stamp, own = newest(pre, fixed) + 1, self.loop.bindings
        kept = tuple(primed(fact, {each.root for each in own}, stamp) for fact in pre)
        same = [unchanged(each.over, stamp) for each in own]
        ahead = tuple(each for each in same if isinstance(each, Foreach))
        return LoopInvariant(kept, ahead, self.facts, own, (), stamp)


@frozen
class Passes:
    """L: where `test` holds, some `passes` in turn. They restore Ψ, the `facts`, by `lemmas`."""

    test: Expr
    passes: tuple[Pass, ...]
    facts: Assertion
    lemmas: Assertion = ()


def protected_cells(goal: Completion, symbol: Symbol) -> list[Target] | None:
    """The cells of a collection that no patch at `goal` may write; None if they may be any."""
    if symbol not in goal.protected:
        return []
    known = cells(goal.earlier)
    writes = [
        each for each in changes_in(goal.earlier) if symbol in each.pins and not each.inserted
    ]
    if symbol in goal.spared or not writes or any(id(each) not in known for each in writes):
        return None
    found = (cell for each in writes for cell in known[id(each)] if symbol_of(cell) == symbol)
    return list(dict.fromkeys(found))


class SynthOthers(CompletionRule):
    """The witness is `Passes`. A write protects its cell, and not its whole collection."""

    name = "Synth-Others"
    keeps_patches = tabular = True
    figure = """
        md ⊢ ⟨Ψ ∧ Π′⟩ skip ⟨Φ⟩ ↪ B
        ──────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨Ψ ∧ Φ⟩ ↪ L; B
        where L is new loops, in either direction
        where L writes only other cells than md has
        where ⟨Π⟩ L ⟨Ψ ∧ Π′⟩
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        outside = goal.patchable and not (goal.block or goal.loops)
        return oracle.suggest("Synth-Others", goal) if outside else ()

    def complete(self, goal: Completion, witness: Passes, oracle: Oracle) -> Steps:
        fixed, branch = goal.fixed, If(witness.test, (), inserted=True)
        yield Entails("Π ⇒ its lemmas", goal.pre, witness.lemmas, fixed, routine=True)
        known = also(goal.pre, witness.lemmas)
        yes, no = (known, known) if witness.test == TRUE else proofs.branches(known, branch)
        patch = proofs.skip(yes, fixed)
        for each in witness.passes:
            patch = proofs.sequence(patch, (yield from _pass(each, patch.conclusion.post, goal)))
        ends = [patch] if witness.test == TRUE else [patch, proofs.skip(no, fixed)]
        for end in ends:
            text, letters = "⟨Π⟩ L ⟨Ψ⟩", {"Ψ": witness.facts}
            yield Entails(text, end.conclusion.post, witness.facts, fixed, letters=letters)
        patch, *otherwise = (proofs.learn(end, *witness.facts) for end in ends)
        if otherwise:
            branch = evolve(branch, restores=witness.passes[0].loop.restores)
            patch = proofs.conditional(known, branch, patch, otherwise[0])
        patch = proofs.consequence(patch, pre=goal.pre)
        rest = yield goal.after(patch, oracle.solver)
        return rest.after(patch)


def _pass(step: Pass, pre: Assertion, goal: Completion) -> Generator[Condition, Completed, Proof]:
    loop, invariant = step.loop, step.invariant(pre, goal.fixed)
    premise = iteration(loop, invariant)
    body = proofs.strongest(premise.pre, loop.body, premise.fixed)
    own = modified(loop.body) <= {each.root for each in loop.bindings}
    rivals = {symbol: protected_cells(goal, symbol) for symbol in modified(loop.body)}
    text = "L writes only other cells than md has"
    yield Require(text, own and None not in rivals.values(), routine=True)
    for put in (each.conclusion for each in body.walk() if not each.premises):
        for place in (write.place for write in writes_in(put.block)):
            others = tuple(apart(place, cell) for cell in rivals[symbol_of(place)] or ())
            yield Entails(text, put.pre, others, premise.fixed, routine=True)
    reached = body.conclusion.post
    yield Entails("each iteration restores φ", reached, premise.post, premise.fixed, routine=True)
    return proofs.consequence(proofs.loop(loop, invariant, body, goal.fixed), pre=pre)
