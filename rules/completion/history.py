"""Forgetting old values, so that a long procedure costs no more for each statement."""

from __future__ import annotations

from calculus.assertions import also, free
from calculus.dependency import groups
from calculus.entailment import Solver
from calculus.linear import Linear, size
from calculus.substitution import substitute
from calculus.terms import Binary, Expr, Symbol, Type, Val, Var, symbol_of
from rules import proofs
from rules.completion.judgment import Completion
from rules.completion.placement import broken
from rules.hoare import Proof

REMEMBERED = 12
"""Up to so many facts about past values, nothing is forgotten."""

LONGEST = 48
"""A chain of more such facts is forgotten even if its invariant is yet to be restored."""


def forget(proof: Proof, goal: Completion, solver: Solver) -> Proof:
    """`proof`, a first step for `goal`, without the history of the invariants that now hold."""
    known = proof.conclusion.post
    history = [fact for fact in known if fact.newest > goal.fixed]
    facts = also(goal.wanted, goal.hopes)
    if len(history) <= REMEMBERED or len(goal.block) <= 1:
        return proof

    def ghosts(fact: Expr) -> list[Symbol]:
        return [symbol for symbol in fact.free if symbol.stamp > goal.fixed]

    failing = broken(facts, known, solver)
    open_symbols = free(failing)
    dropped = {
        fact
        for group in groups(history, ghosts)
        if len(group) > LONGEST or open_symbols.isdisjoint(free(group))
        for fact in group
    }
    lemmas = [fact for fact in facts if fact not in failing]
    return proofs.consequence(proof, post=also((f for f in known if f not in dropped), lemmas))


def condense(proof: Proof, goal: Completion) -> Proof:
    """`proof`, of a write in a long block, with old values and spent locals substituted away."""
    known = proof.conclusion.post
    if len(goal.block) % REMEMBERED or len(known) <= REMEMBERED or goal.at is None:
        return proof
    setting, now = goal.setting, goal.at.start

    def spent(symbol: Symbol) -> bool:
        local = symbol not in setting.data and not (goal.loops or symbol.stamp)
        return symbol.stamp > goal.fixed or (
            local and setting.last_reads.get(symbol, now + 1) <= now
        )

    values: dict[Expr, Expr] = {}
    replaced: set[Symbol] = set()

    def updated(fact: Expr) -> Expr:
        if replaced.isdisjoint(fact.free):
            return fact
        match fact := substitute(fact, values):
            case Binary("=", left, right) if right.type is not Type.BOOL:
                return Binary("=", left, Linear.of(right).expr())
        return fact

    kept = []
    for fact in map(updated, known):
        match fact:
            case Binary("=", Var() | Val() as old, value) if (
                spent(symbol_of(old)) and old.free.isdisjoint(value.free) and size(value) <= LONGEST
            ):
                values[old] = value
                replaced.update(old.free)
            case _:
                kept.append(fact)
    # Once more, for a value that was used before its definition came along.
    return proofs.consequence(proof, post=also(map(updated, kept)))
