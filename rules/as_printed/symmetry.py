"""Symmetric goals ∅ ⊢ ⟨Φ⟩ B ⟨Φ⟩, the only ones to which the paper's structural rules apply."""

from __future__ import annotations

from attrs import evolve

from spydersynth.calculus.language.program import Block
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Proof


def is_symmetric(goal: Completion) -> bool:
    """Completed: Π may say more than Φ, such as a `requires`. The rules then forget the surplus."""
    return not goal.md and set(goal.wanted) <= set(goal.pre)


def symmetric(goal: Completion, block: Block) -> Completion:
    """∅ ⊢ ⟨Φ⟩ block ⟨Φ⟩, which remembers nothing of what the programmer has written."""
    return evolve(goal, md=frozenset(), written=frozenset(), pre=goal.wanted, block=block)


def followed_by(first: Proof, rest: Completed, goal: Completion) -> Completed:
    """Block Append, for `first`, fitted to ⟨Π⟩ … ⟨Φ⟩, and the completion of a symmetric goal."""
    return rest.after(proofs.consequence(first, goal.pre, goal.wanted))
