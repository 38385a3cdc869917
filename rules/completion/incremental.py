"""The completion rules that maintain an invariant in constant time, within one basic block.

As For-Extend extends a loop, each extends the basic block W that the goal starts with. The witness
is the longer block. The premise walks through it, where Patch and Append see to the frame, and
whatever is still broken after it is left to other rules.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile

from spydersynth.calculus.language.statements import Block, Change, erase
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.completion.statements import is_loopless_patch
from spydersynth.rules.rule import Option, Require


def basic_block(goal: Completion) -> Block:
    """W, as far as it has been extended."""
    return tuple(
        takewhile(lambda each: isinstance(each, Change) or is_loopless_patch(each), goal.block)
    )


class _Extension(CompletionRule):
    keeps_patches = tabular = True
    tactic: str  # its own name, which a subclass may change

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        starts = goal.setting.patches and goal.boundary and basic_block(goal)
        return oracle.suggest(self.tactic, goal) if starts else ()

    def complete(self, goal: Completion, witness: Block, oracle: Oracle) -> Steps:
        block = basic_block(goal)
        yield Require("W stays as it is", erase(witness) == erase(block), routine=True)
        return (yield goal.premise(block=witness + goal.block[len(block) :]))


class Difference(_Extension):
    """Adds W's change of an aggregate to the variable that equals it. Locals keep old values."""

    name = tactic = "Difference"
    figure = """
        md ⊢ ⟨Π⟩ let t = E; W; v := v + (E − t); B ⟨v = sum E ∧ Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ W; B ⟨v = sum E ∧ Φ⟩ ↪ B′
        where E is read at each row that W changes
        where W stays as it is
    """


class PatchCell(_Extension):
    """Restores a `foreach` at just the positions that W disturbs."""

    name = tactic = "Patch-Cell"
    figure = """
        md ⊢ ⟨Π⟩ W; u[I] ← F; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        ────────────────────────────────────────────
        md ⊢ ⟨Π⟩ W; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        where W disturbs φ at I, and F restores it there
        where W stays as it is
    """


class AppendExtend(_Extension):
    """Gives an `append` values for columns that it does not name."""

    name = tactic = "Append-Extend"
    figure = """
        md ⊢ ⟨Π⟩ W; append E to v, F to u; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        ─────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ W; append E to v; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        where F gives the new row φ
        where W stays as it is
    """
