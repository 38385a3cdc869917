"""The completion rules that walk through a block: Assign, Put, Conditional and Inv."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus import program
from spydersynth.calculus.assertions import Assertion, also, free
from spydersynth.calculus.program import modified
from spydersynth.rules import proofs
from spydersynth.rules.completion.history import condense, forget
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.placement import broken, due, in_branches
from spydersynth.rules.completion.protocol import CompletionRule, Option, Oracle, Steps


def describe(facts: Assertion) -> str:
    """A few words on `facts`, for the label of an option."""
    names = sorted({symbol.name for symbol in free(facts)})
    return ", ".join(names[:4] + ["…"] * (len(names) > 4)) or "nothing"


class Assign(CompletionRule):
    name = "Assign"
    bookkeeping = True
    figure = """
        md ∪ {v} ⊢ ⟨∃v′. Π[v ↦ v′] ∧ v = E[v ↦ v′]⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ v := E; B ⟨Φ⟩ ↪ v := E; B′
        where v′ is fresh
    """
    form: type[program.Assign | program.Put] = program.Assign

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if isinstance(goal.head, self.form):
            yield Option(goal.head)

    def complete(self, goal: Completion, witness: program.Assign, oracle: Oracle) -> Steps:
        write = condense(proofs.assign(goal.pre, witness, goal.fixed), goal)
        data = witness.writes & goal.setting.data
        rest = yield evolve(
            goal,
            md=goal.md | data,
            pre=write.conclusion.post,
            block=goal.block[1:],
            written=goal.written | data,
            boundary=False,
        )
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
    figure = """
        md ⊢ ⟨Π ∧ E⟩ B₁ ⟨Ψ ∧ Π₁⟩ ↪ B₁′
        md ⊢ ⟨Π ∧ ¬E⟩ B₂ ⟨Ψ ∧ Π₂⟩ ↪ B₂′
        md′ ⊢ ⟨Ψ ∧ (Π₁ ∨ Π₂)⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ if E then B₁ else B₂; B ⟨Φ⟩ ↪ if E then B₁′ else B₂′; B′
        where md′ is what the branches leave unrestored
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if not isinstance(goal.head, program.If):
            return
        choices: list[Assertion] = [()]
        if goal.setting.patches:
            choices = [in_branches(goal, goal.head, oracle.solver), (), goal.wanted]
            if goal.head.writes.isdisjoint(free(goal.wanted)):
                del choices[1:]
        for rank, part in enumerate(dict.fromkeys(choices)):
            yield Option(part, f"the branches restore {describe(part)}", 1 + rank / 4)

    def complete(self, goal: Completion, witness: Assertion, oracle: Oracle) -> Steps:
        branch, solver = goal.head, oracle.solver
        assert isinstance(branch, program.If)
        inside = evolve(
            goal.before(goal.block[1:]),
            md=goal.settled(goal.md, goal.pre, solver),
            post=witness,
            hopes=also(goal.hopes, (fact for fact in goal.wanted if fact not in witness)),
            boundary=True,
        )
        yes, no = proofs.branches(goal.pre, branch)
        then = yield evolve(inside, pre=yes, block=branch.then)
        otherwise = yield evolve(inside, pre=no, block=branch.otherwise)
        both = forget(
            proofs.conditional(goal.pre, branch, then.proof, otherwise.proof), goal, solver
        )
        left = [goal.settled(each.md, each.reached, solver) for each in (then, otherwise)]
        rest = yield evolve(
            goal,
            md=left[0] | left[1],
            pre=both.conclusion.post,
            block=goal.block[1:],
            written=goal.written | branch.writes & goal.setting.data,
            boundary=True,
        )
        return rest.after(both)


class Inv(CompletionRule):
    """Restores a part Ψ of Φ, the witness, where a basic block ends.

    Unlike the paper's, it keeps md. On `skip`, Ψ is the scalar part of Φ, so that the first premise
    is never the conclusion again.
    """

    name = "Inv"
    figure = """
        md ⊢ ⟨Π⟩ skip ⟨Ψ ∧ Π′⟩ ↪ B′
        md ⊢ ⟨Ψ ∧ Π′⟩ B ⟨Φ⟩ ↪ B″
        ───────────────────────────
        md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′; B″
        where a basic block ends before B
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        head = goal.head
        straight = isinstance(head, program.Assign | program.Put) and not goal.boundary
        extended = isinstance(head, program.For) and (head.inserted or head.added)
        if straight or extended or not goal.setting.patches:
            return
        failing = broken(goal.wanted, goal.pre, oracle.solver)
        if head is None:
            scalar = tuple(fact for fact in goal.wanted if not fact.quantified)
            if scalar != goal.wanted and not set(failing).isdisjoint(scalar):
                yield Option(scalar, "the scalars first", 0)
            return
        now, waiting = due(goal, failing)
        choices = [now, now + waiting, *([group] for group in now[:3])]
        parts = dict.fromkeys(also(*choice) for choice in choices)
        for rank, part in enumerate(parts):
            if part:
                yield Option(part, f"restore {describe(part)} here", 2 if rank else 0)

    def complete(self, goal: Completion, witness: Assertion, oracle: Oracle) -> Steps:
        here = evolve(goal.before(goal.block), block=(), post=witness, hopes=())
        if goal.loops and goal.md.isdisjoint(free(witness)):
            # Only an earlier iteration can be the cause. As in the paper, mod(B) is then protected.
            here = evolve(here, spared=here.spared | modified(goal.block))
        patch = yield here
        # Patches that follow at this same point must not undo this one.
        spared = goal.spared if goal.block else goal.spared | modified(patch.block)
        proof = forget(patch.proof, goal, oracle.solver)
        rest = yield evolve(goal, pre=proof.conclusion.post, spared=spared)
        return rest.after(proof)
