"""The completion rules that make new code: Synth-Base and Synth-Loop."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from attrs import evolve

from spydersynth.calculus.assertions import also
from spydersynth.calculus.program import Block, For, modified, statements
from spydersynth.calculus.terms import Foreach, Place, symbol_of
from spydersynth.rules import proofs
from spydersynth.rules.completion.alignment import bindable, bindings_for, named
from spydersynth.rules.completion.candidates import at_first_element, candidates, find_patch
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.placement import broken
from spydersynth.rules.completion.protocol import CompletionRule, DeadEnd, Option, Oracle, Steps
from spydersynth.rules.rule import Entails, Require


class SynthBase(CompletionRule):
    """The witness is the patch."""

    name = "Synth-Base"
    figure = """
        ─────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ B
        where mod(B) ∩ md = ∅
        where ⟨Π⟩ B ⟨Φ⟩
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if goal.block:
            return
        failing = broken(goal.wanted, goal.pre, oracle.solver)
        if not failing:
            yield Option((), "no patch", 0)
        elif goal.setting.patches and any(fact.quantified for fact in failing):
            if candidates(goal, failing):  # such as the `c` that all elements equal
                find = partial(find_patch, at_first_element(goal, failing), failing, oracle)
                yield Option(find=find, label="a patch without a loop", cost=4)
        elif goal.setting.patches:
            yield Option(find=partial(find_patch, goal, failing, oracle), label="the best patch")
            choices = candidates(goal, failing)
            for place in choices[:3] if len(choices) > 1 else ():
                label = f"a patch that spares {symbol_of(place).name}"
                yield Option(find=partial(self._other, goal, place, oracle), label=label, cost=3)

    def _other(self, goal: Completion, place: Place, oracle: Oracle) -> Block:
        failing = broken(goal.wanted, goal.pre, oracle.solver)
        if symbol_of(place) not in modified(find_patch(goal, failing, oracle)):
            raise DeadEnd("the best patch spares it already")
        return find_patch(evolve(goal, spared=goal.spared | {symbol_of(place)}), failing, oracle)

    def complete(self, goal: Completion, witness: Block, oracle: Oracle) -> Steps:
        if any(isinstance(statement, For) for statement in statements(witness)):
            raise DeadEnd("the patch has a loop")
        yield Require("mod(B) ∩ md = ∅", modified(witness).isdisjoint(goal.protected))
        # What a `foreach` says of a cell is spelt out first, since a put makes the `foreach` past.
        failing = set(broken(goal.wanted, goal.pre, oracle.solver))
        known = also(goal.pre, (fact for fact in goal.wanted if fact not in failing))
        patch = proofs.consequence(proofs.strongest(known, witness, goal.fixed), pre=goal.pre)
        yield Entails("⟨Π⟩ B ⟨Φ⟩", patch.conclusion.post, goal.wanted, goal.fixed)
        return Completed(proofs.learn(patch, *goal.wanted), goal.md)


class SynthLoop(CompletionRule):
    """Starts an empty loop, the witness, over the collection of a broken `foreach`.

    The paper asks for a collection in md, but the cause is more often a scalar.
    """

    name = "Synth-Loop"
    figure = """
        md ⊢ ⟨Π⟩ for v in u: skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        ──────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ skip ⟨foreach v in u: φ ∧ Φ⟩ ↪ B
        where v is fresh
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if goal.block or not goal.setting.patches:
            return
        loops: dict[str, For] = {}
        for fact in broken(goal.wanted, goal.pre, oracle.solver):
            if isinstance(fact, Foreach) and not fact.newest:
                bindings = bindings_for(fact, goal)
                if bindings and bindable(bindings, goal):
                    loop = For(named(bindings[:1], goal, None), (), inserted=True)
                    loops.setdefault(fact.index.dim, loop)
        for loop in loops.values():
            yield Option(loop, f"a new loop over {loop.bindings[0].over.name}", 2)

    def complete(self, goal: Completion, witness: For, oracle: Oracle) -> Steps:
        return (yield evolve(goal, block=(witness,)))
