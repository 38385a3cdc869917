"""Synth-Base and Synth-Loop as printed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from attrs import evolve

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import writes_in
from spydersynth.calculus.language.statements import Block, modified
from spydersynth.calculus.language.terms import Symbol
from spydersynth.rules.completion import patches
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle, Steps
from spydersynth.rules.hoare import proofs
from spydersynth.rules.rule import Option, Require


def cands(goal: Completion, md: frozenset[Symbol]) -> frozenset[Symbol]:
    """What is related to `md`.

    Completed: ~ is the transitive closure, and is taken over Φ. Over Π, in which Assign has renamed
    the written variable, nothing would be related to `l` after `l := 3`.
    """
    return free(related(goal.wanted, md))


class SynthBase(patches.SynthBase):
    """The rule admits any patch that meets its conditions.

    Completed: the choice among them. The paper's search is over blocks of bare assignments and
    puts, though its listings show guarded ones too. So the synthesizer's patch loses its guards
    wherever the conditions hold without them.
    """

    figure = """
        ─────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ B
        where cands = {v | v ~ y, y ∈ md}
        where mod(B) ⊆ cands ∖ md
        where ⟨Π⟩ B ⟨Φ⟩
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        for option in super().options(goal, oracle):
            find = option.find and partial(_unguarded, option.find, goal, oracle)
            yield evolve(option, find=find)

    def complete(self, goal: Completion, witness: Block, oracle: Oracle) -> Steps:
        yield Require("mod(B) ⊆ cands", modified(witness) <= cands(goal, goal.md))
        return (yield from super().complete(goal, witness, oracle))


def _unguarded(find: Callable[[], Block], goal: Completion, oracle: Oracle) -> Block:
    patch = find()
    bare = tuple(
        evolve(write, restores=statement.restores)
        for statement in patch
        for write in writes_in((statement,))
    )
    reached = proofs.strongest(goal.pre, bare, goal.fixed).conclusion.post
    return bare if oracle.solver.holds(reached, *goal.wanted) else patch


class SynthLoop(patches.SynthLoop):
    """No derivation ends with it: its premise has u in md, and For-Specialize needs md = ∅.

    Besides, u is in md only inside a loop over u, where a second loop over it is ill formed.
    """

    figure = """
        md ⊢ ⟨Π⟩ for v in u: skip ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩ ↪ B
        ───────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩ ↪ B
        where v is fresh
        where u is a uᵢ in cands ∩ md
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        offered = super().options(goal, oracle)
        return [option for option in offered if option.witness.bindings[0].root in goal.md]
