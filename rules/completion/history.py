"""Forgetting old values, so that a long procedure costs no more for each statement."""

from __future__ import annotations

from calculus.assertions import also, free
from calculus.dependency import related
from calculus.entailment import Solver
from calculus.terms import Expr, Symbol
from rules import proofs
from rules.completion.judgment import Completion
from rules.completion.placement import broken
from rules.hoare import Proof

REMEMBERED = 16
"""Up to so many facts about past values, nothing is forgotten."""


def forget(proof: Proof, goal: Completion, solver: Solver) -> Proof:
    """`proof` of the head of `goal`, without the history of the invariants that hold after it."""
    known = proof.conclusion.post
    history = [fact for fact in known if fact.newest > goal.fixed]
    facts = also(goal.wanted, goal.hopes)
    if len(history) <= REMEMBERED or len(goal.block) == 1:
        return proof
    # A history that has resisted for long is likely to resist again: ask less often.
    if len(history) > 4 * REMEMBERED and len(goal.block) % 31 and not set(facts) <= set(known):
        return proof

    def ghosts(fact: Expr) -> list[Symbol]:
        return [symbol for symbol in fact.free if symbol.stamp > goal.fixed]

    failing = broken(facts, known, solver)
    open_symbols = free(failing)
    seeds = [g for fact in history if not open_symbols.isdisjoint(fact.free) for g in ghosts(fact)]
    dropped = set(history) - set(related(history, seeds, ghosts))
    lemmas = [fact for fact in facts if fact not in failing]
    return proofs.consequence(proof, post=also((f for f in known if f not in dropped), lemmas))
