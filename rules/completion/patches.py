"""The completion rules that make new code: Synth-Base, Synth-Loop, and their kin for tables."""

from __future__ import annotations

from collections.abc import Iterable

from spydersynth.calculus.language.assertions import also
from spydersynth.calculus.language.program import loops_in
from spydersynth.calculus.language.statements import Block, For, modified
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.bindings import bindable
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Entails
from spydersynth.rules.rule import Option, Require


class SynthBase(CompletionRule):
    """The witness is the patch."""

    name = tactic = "Synth-Base"
    keeps_patches = True
    figure = """
        ─────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ B
        where mod(B) ∩ md = ∅
        where ⟨Π⟩ B ⟨Φ⟩
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return () if goal.block else oracle.suggest(self.tactic, goal)

    def complete(self, goal: Completion, witness: Block, oracle: Oracle) -> Steps:
        if loops_in(witness):
            raise DeadEnd("the patch has a loop")
        yield Require("mod(B) ∩ md = ∅", modified(witness).isdisjoint(goal.protected))
        # What a `foreach` says of a cell is spelt out first, since a put makes the `foreach` past.
        failing = set(proofs.broken(goal.wanted, goal.pre, oracle.solver))
        known = also(goal.pre, (fact for fact in goal.wanted if fact not in failing))
        patch = proofs.consequence(proofs.strongest(known, witness, goal.fixed), pre=goal.pre)
        yield Entails("⟨Π⟩ B ⟨Φ⟩", patch.conclusion.post, goal.wanted, goal.fixed)
        return Completed(proofs.learn(patch, *goal.wanted), goal.md)


class Recompute(SynthBase):
    """Synth-Base with a patch that computes an aggregate anew, and so makes a pass."""

    name = tactic = "Recompute"
    tabular = True
    figure = """
        ─────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ B
        where B computes an aggregate of Φ
        where mod(B) ∩ md = ∅
        where ⟨Π⟩ B ⟨Φ⟩
    """


class SynthLoop(CompletionRule):
    """Starts an empty loop, the witness, over the collection of a broken `foreach`.

    The paper asks for a collection in md, but the cause is more often a scalar.
    """

    name = tactic = "Synth-Loop"
    keeps_patches = True
    figure = """
        md ⊢ ⟨Π⟩ for v in u: skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        ──────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        where v is fresh, and no loop around has u
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest(self.tactic, goal) if goal.patchable and not goal.block else ()

    def complete(self, goal: Completion, witness: For, oracle: Oracle) -> Steps:
        free, letters = bindable(witness.bindings, goal), {"u": [v.over for v in witness.bindings]}
        yield Require("no loop around has u", free, routine=True, letters=letters)
        return (yield goal.premise(block=(witness,)))


class SynthReversed(SynthLoop):
    """Synth-Loop for a φ that looks ahead, by `next`, at what it has to change."""

    name = tactic = "Synth-Reversed"
    tabular = True
    figure = """
        md ⊢ ⟨Π⟩ for v in u reversed: skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        ───────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        where v is fresh, and no loop around has u
    """
