"""Put, Inv and Conditional as printed, and the symmetric goals ∅ ⊢ ⟨Φ⟩ B ⟨Φ⟩ that they need."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.language import statements as code
from spydersynth.calculus.language.assertions import free, newest, weaken_prev
from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.language.terms import Expr, Idx, Iterator, subterms
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Proof
from spydersynth.rules.rule import Option


def is_symmetric(goal: Completion) -> bool:
    """Completed: Π may say more than Φ, such as a `requires`. The rules then forget the surplus."""
    return not goal.md and set(goal.wanted) <= set(goal.pre)


def symmetric(goal: Completion, block: Block) -> Completion:
    """∅ ⊢ ⟨Φ⟩ block ⟨Φ⟩, which remembers nothing of what the programmer has written."""
    return evolve(goal, md=frozenset(), written=frozenset(), pre=goal.wanted, block=block)


def followed_by(first: Proof, rest: Completed, goal: Completion) -> Completed:
    """Block Append, for `first`, fitted to ⟨Π⟩ … ⟨Φ⟩, and the completion of a symmetric goal."""
    return rest.after(proofs.consequence(first, goal.pre, goal.wanted))


class Put(CompletionRule):
    """It substitutes for the iterator itself, and so loses what Π says of `x.prev` and `x.idx`.

    Completed: x′ is an unknown iterator. Its `prev` is a ghost, and facts on its `idx` are dropped.
    """

    name = "Put"
    bookkeeping = True
    figure = """
        md ∪ {x} ⊢ ⟨∃x′. Π[x ↦ x′] ∧ x = E[x ↦ x′]⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ x ← E; B ⟨Φ⟩ ↪ x ← E; B′
        where x′ is fresh
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if isinstance(goal.head, code.Put):
            yield Option(goal.head)

    def complete(self, goal: Completion, witness: code.Put, oracle: Oracle) -> Steps:
        write, cell = proofs.assign(goal.pre, witness, goal.fixed), witness.target
        stamp = newest(write.conclusion.post, goal.fixed) + 1
        known = tuple(
            weaken_prev(fact, cell.index, [cell.root], stamp)
            for fact in write.conclusion.post
            if not _mentions_idx(fact, cell)
        )
        md = goal.md | witness.writes & free(goal.setting.invariants)
        rest = yield evolve(goal, md=md, pre=known, block=goal.block[1:])
        return rest.after(proofs.consequence(write, post=known))


def _mentions_idx(fact: Expr, iterator: Iterator) -> bool:
    return any(isinstance(term, Idx) and term.iterator == iterator for term in subterms(fact))


class Inv(CompletionRule):
    """It forgets md, so a later patch may undo an earlier write, even in straight-line code.

    Completed: it is not tried where a premise would be its own conclusion, or the goal that
    Synth-Loop came from. In straight-line code it is the last resort.
    """

    name = "Inv"
    figure = """
        md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ B′
        ∅ ⊢ ⟨Φ⟩ B ⟨Φ⟩ ↪ B″
        ───────────────────────
        md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′; B″
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if goal.head is not None and not goal.head.inserted and not is_symmetric(goal):
            yield Option(label="restore everything here", cost=2)

    def complete(self, goal: Completion, witness: None, oracle: Oracle) -> Steps:
        patch = yield evolve(goal, block=())
        rest = yield symmetric(goal, goal.block)
        return followed_by(patch.proof, rest, goal)


class Conditional(CompletionRule):
    """It forgets md, so a patch in B may undo what a branch wrote. Nothing needed completing."""

    name = "Conditional"
    figure = """
        ∅ ⊢ ⟨E ∧ Φ⟩ B₁ ⟨Φ⟩ ↪ B₁′
        ∅ ⊢ ⟨¬E ∧ Φ⟩ B₂ ⟨Φ⟩ ↪ B₂′
        ∅ ⊢ ⟨Φ⟩ B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────────────────────────
        ∅ ⊢ ⟨Φ⟩ if E then B₁ else B₂; B ⟨Φ⟩ ↪ if E then B₁′ else B₂′; B′
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if isinstance(goal.head, code.If) and is_symmetric(goal):
            yield Option(goal.head)

    def complete(self, goal: Completion, witness: code.If, oracle: Oracle) -> Steps:
        yes, no = proofs.branches(goal.wanted, witness)
        then = yield evolve(symmetric(goal, witness.then), pre=yes)
        otherwise = yield evolve(symmetric(goal, witness.otherwise), pre=no)
        rest = yield symmetric(goal, goal.block[1:])
        sides = (proofs.consequence(side.proof, post=goal.wanted) for side in (then, otherwise))
        return followed_by(proofs.conditional(goal.wanted, witness, *sides), rest, goal)
