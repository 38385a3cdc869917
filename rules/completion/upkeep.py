"""The completion rules that keep an invariant up in constant time, within one basic block.

As For-Extend extends a loop, each extends the basic block W that the goal starts with. Its premise
then walks through the longer block, and whatever is still broken after it is left to other rules.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile

from attrs import evolve, frozen

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.program import Block, Change, modified, pinned, reads
from spydersynth.calculus.terms import Symbol
from spydersynth.rules import proofs
from spydersynth.rules.checker import erase
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.completion.statements import is_upkeep
from spydersynth.rules.hoare import Entails
from spydersynth.rules.rule import Option, Require


@frozen
class Upkeep:
    """W′, the extended `block`, which restores Ψ, the `facts`."""

    block: Block
    facts: Assertion


def basic_block(goal: Completion) -> Block:
    """W, as far as it has been extended."""
    return tuple(takewhile(lambda each: isinstance(each, Change) or is_upkeep(each), goal.block))


def at_its_end(goal: Completion, block: Block) -> Completion:
    """The goal of a patch after `block`, which stands for W."""
    data, rest = pinned(erase(block)) & goal.setting.data, goal.block[len(basic_block(goal)) :]
    end = evolve(
        goal,
        md=goal.md | data,
        pre=proofs.strongest(goal.pre, block, goal.fixed).conclusion.post,
        block=rest,
        written=goal.written | goal.md | data,
        unprompted=goal.unprompted - goal.setting.related(data),
    )
    return end.here(goal.wanted)


class _Extension(CompletionRule):
    keeps_patches = True

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        starts = goal.setting.patches and goal.boundary and basic_block(goal)
        return oracle.suggest(self.name, goal) if starts else ()

    def complete(self, goal: Completion, witness: Upkeep, oracle: Oracle) -> Steps:
        block, end = basic_block(goal), at_its_end(goal, witness.block)
        yield Require("W′ is W with patches", erase(witness.block) == erase(block), routine=True)
        yield Require("mod(P) ∩ md = ∅", not self._trespass(goal, witness.block, end))
        letters = {"Ψ": witness.facts}
        yield Entails("W′ restores Ψ", end.pre, witness.facts, goal.fixed, letters=letters)
        return (yield goal.premise(block=witness.block + goal.block[len(block) :]))

    def _trespass(self, goal: Completion, block: Block, end: Completion) -> frozenset[Symbol]:
        return modified(tuple(each for each in block if each.inserted)) & end.protected


class Difference(_Extension):
    """Moves what holds an aggregate by as much as W changes it. Locals remember the old values."""

    name = "Difference"
    figure = """
        md ⊢ ⟨Π⟩ W′; B ⟨Ψ ∧ Φ⟩ ↪ B′
        ───────────────────────────
        md ⊢ ⟨Π⟩ W; B ⟨Ψ ∧ Φ⟩ ↪ B′
        where Ψ is v = an aggregate
        where W′ is let t = old; W; P
        where P is v := v + (new − t)
        where mod(P) ∩ md = ∅
        where W′ restores Ψ
    """


class PatchCell(_Extension):
    """Restores a `foreach` at just the positions that W disturbs."""

    name = "Patch-Cell"
    figure = """
        md ⊢ ⟨Π⟩ W′; B ⟨Ψ ∧ Φ⟩ ↪ B′
        ───────────────────────────
        md ⊢ ⟨Π⟩ W; B ⟨Ψ ∧ Φ⟩ ↪ B′
        where Ψ is foreach φ
        where W′ is W; P
        where P restores φ at the cells that W disturbs
        where mod(P) ∩ md = ∅
        where W′ restores Ψ
    """


class AppendExtend(_Extension):
    """Gives an `append` values for columns that it does not name. No write has their new cell."""

    name = "Append-Extend"
    figure = """
        md ⊢ ⟨Π⟩ W; append E to v, F to u; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        ─────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ W; append E to v; B ⟨foreach φ ∧ Φ⟩ ↪ B′
        where u is of the table of v
        where the append then restores foreach φ
    """

    def _trespass(self, goal: Completion, block: Block, end: Completion) -> frozenset[Symbol]:
        added = {column for each in block for column in getattr(each, "added_columns", ())}
        observed = reads(erase(block)) if goal.setting.frame == "procedure" else frozenset()
        return (end.spared | observed) & added
