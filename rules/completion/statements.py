"""The completion rules that walk through a block: one for each statement, Patch and Inv."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import takewhile

from spydersynth.calculus.language import statements as code
from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.program import loops_in
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.hoare import proofs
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
    form: type[code.Change] = code.Assign

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        head = goal.head
        return [Option(head)] if isinstance(head, self.form) and not head.inserted else ()

    def complete(self, goal: Completion, witness: code.Change, oracle: Oracle) -> Steps:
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
    form = code.Put


class Store(Assign):
    name = "Store"
    figure = """
        md ∪ {v} ⊢ ⟨Π′⟩ B ⟨Φ⟩ ↪ B′
        ─────────────────────────────────────────
        md ⊢ ⟨Π⟩ v[I] ← E; B ⟨Φ⟩ ↪ v[I] ← E; B′
        where ⟨Π⟩ v[I] ← E ⟨Π′⟩ by Store
    """
    tabular = True
    form = code.Store


class Append(Assign):
    """A column that it does not name is left to a patch."""

    name = "Append"
    figure = """
        md ∪ {v, v.size} ⊢ ⟨Π′⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ append E to v; B ⟨Φ⟩ ↪ append E to v; B′
        where ⟨Π⟩ append E to v ⟨Π′⟩ by Append
        where no added column is spared
    """
    form = code.Append
    keeps_patches = tabular = True

    def complete(self, goal: Completion, witness: code.Change, oracle: Oracle) -> Steps:
        spared = goal.before(goal.block[1:]).spared
        free = spared.isdisjoint(code.patched_symbols((witness,)))
        yield Require("no added column is spared", free, routine=True)
        return (yield from super().complete(goal, witness, oracle))


class Remove(Assign):
    name = "Remove"
    figure = """
        md ∪ {v.size} ⊢ ⟨Π′⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────
        md ⊢ ⟨Π⟩ remove v[I]; B ⟨Φ⟩ ↪ remove v[I]; B′
        where ⟨Π⟩ remove v[I] ⟨Π′⟩ by Remove
    """
    tabular = True
    form = code.Remove


class Patch(CompletionRule):
    """Walks past a patch without loops, the witness, that an earlier step has put in the block."""

    name = "Patch"
    keeps_patches = tabular = True
    bookkeeping = True
    figure = """
        md′ ⊢ ⟨Π′⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────
        md ⊢ ⟨Π⟩ P; B ⟨Φ⟩ ↪ P; B′
        where P is a patch, and ⟨Π⟩ P ⟨Π′⟩
        where mod(P) ∩ md = ∅
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        patch = tuple(takewhile(is_loopless_patch, goal.block))
        return [Option(patch)] if patch else ()

    def complete(self, goal: Completion, witness: code.Block, oracle: Oracle) -> Steps:
        protected = goal.here(goal.post).protected
        yield Require(
            "mod(P) ∩ md = ∅",
            protected.isdisjoint(code.modified(witness) & goal.setting.data),
            routine=True,
        )
        patch = oracle.forget(proofs.strongest(goal.pre, witness, goal.fixed), goal)
        rest = yield goal.after(patch, oracle.solver)
        return rest.after(patch)


def is_loopless_patch(statement: code.Statement) -> bool:
    return statement.inserted and not loops_in((statement,))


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
        own = isinstance(goal.head, code.If) and not is_loopless_patch(goal.head)
        return oracle.suggest("Conditional", goal) if own else ()

    def complete(self, goal: Completion, witness: Assertion, oracle: Oracle) -> Steps:
        branch, solver = goal.head, oracle.solver
        assert isinstance(branch, code.If)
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
