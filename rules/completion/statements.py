"""The completion rules that walk through a block: Assign, Put, Conditional and Inv."""

from __future__ import annotations

from collections.abc import Iterable

from spydersynth.calculus import program
from spydersynth.calculus.assertions import Assertion
from spydersynth.rules import proofs
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.rule import Option, Require


class Assign(CompletionRule):
    name = "Assign"
    keeps_patches = True
    bookkeeping = True
    figure = """
        md ∪ {v} ⊢ ⟨∃v′. Π[v ↦ v′] ∧ v = E[v ↦ v′]⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ v := E; B ⟨Φ⟩ ↪ v := E; B′
        where v′ is fresh
    """
    form: type[program.Assign | program.Put] = program.Assign

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return [Option(goal.head)] if isinstance(goal.head, self.form) else ()

    def complete(self, goal: Completion, witness: program.Assign, oracle: Oracle) -> Steps:
        write = oracle.forget(proofs.assign(goal.pre, witness, goal.fixed), goal)
        rest = yield goal.after(write, oracle.solver)
        return rest.after(write)


class Put(Assign):
    name = "Put"
    figure = """
        md ∪ {x} ⊢ ⟨∃v′. Π[x.val ↦ v′] ∧ x.val = E[x.val ↦ v′]⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ x ← E; B ⟨Φ⟩ ↪ x ← E; B′
        where v′ is fresh
    """
    form = program.Put


class Conditional(CompletionRule):
    """The witness Ψ is the part of Φ that each branch restores. The rest is left to B."""

    name = "Conditional"
    keeps_patches = True
    figure = """
        md ⊢ ⟨Π ∧ E⟩ B₁ ⟨Ψ ∧ Π₁⟩ ↪ B₁′
        md ⊢ ⟨Π ∧ ¬E⟩ B₂ ⟨Ψ ∧ Π₂⟩ ↪ B₂′
        md′ ⊢ ⟨Ψ ∧ (Π₁ ∨ Π₂)⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ if E then B₁ else B₂; B ⟨Φ⟩ ↪ if E then B₁′ else B₂′; B′
        where md′ is what the branches leave unrestored
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest("Conditional", goal) if isinstance(goal.head, program.If) else ()

    def complete(self, goal: Completion, witness: Assertion, oracle: Oracle) -> Steps:
        branch, solver = goal.head, oracle.solver
        assert isinstance(branch, program.If)
        yes, no = proofs.branches(goal.pre, branch)
        then = yield goal.inside(yes, branch.then, witness, solver)
        otherwise = yield goal.inside(no, branch.otherwise, witness, solver)
        both = proofs.conditional(goal.pre, branch, then.proof, otherwise.proof)
        both = oracle.forget(both, goal)
        rest = yield goal.after(both, solver)
        return rest.after(both)


class Inv(CompletionRule):
    """Restores a part Ψ of Φ, the witness. Unlike the paper's, it keeps what is left of md."""

    name = "Inv"
    keeps_patches = True
    figure = """
        md ⊢ ⟨Π⟩ skip ⟨Ψ ∧ Π′⟩ ↪ B′
        md′ ⊢ ⟨Ψ ∧ Π′⟩ B ⟨Φ⟩ ↪ B″
        ───────────────────────────
        md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′; B″
        where a basic block ends before B
        where md′ is what B′ leaves unrestored
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest("Inv", goal) if goal.patchable else ()

    def complete(self, goal: Completion, witness: Assertion, oracle: Oracle) -> Steps:
        yield Require("a basic block ends before B", goal.patchable, routine=True)
        patch = yield goal.here(witness)
        first = oracle.forget(patch.proof, goal)
        rest = yield goal.after(first, oracle.solver)
        return rest.after(first)
