"""Forgetting old values, so that a long procedure costs no more for each statement."""

from __future__ import annotations

from collections.abc import Callable

from spydersynth.calculus.assertions import Assertion, also, free
from spydersynth.calculus.dependency import groups
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.linear import Linear, size
from spydersynth.calculus.substitution import substitute
from spydersynth.calculus.terms import Binary, Expr, Symbol, Type, Val, Var, symbol_of
from spydersynth.rules import proofs
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.placement import broken
from spydersynth.rules.hoare import Proof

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

    failing = broken(facts, known, solver)
    unrestored = free(failing)
    kept = _without_history(known, goal.fixed, lambda chain: unrestored.isdisjoint(free(chain)))
    return proofs.consequence(proof, post=also(kept, (f for f in facts if f not in failing)))


def _without_history(known: Assertion, fixed: int, over: Callable[[Assertion], bool]) -> Assertion:
    """`known` without the chains of facts on past values that are `over`, or too long."""

    def ghosts(fact: Expr) -> list[Symbol]:
        return [symbol for symbol in fact.free if symbol.stamp > fixed]

    chains = groups((fact for fact in known if fact.newest > fixed), ghosts)
    dropped = {fact for chain in chains if len(chain) > LONGEST or over(chain) for fact in chain}
    return tuple(fact for fact in known if fact not in dropped)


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
                spent(symbol_of(old)) and old.free.isdisjoint(value.free) and _is_plain(value)
            ):
                values[old] = value
                replaced.update(old.free)
            case _:
                kept.append(fact)
    # Once more, for a value that was used before its definition came along.
    post = _without_history(also(map(updated, kept)), goal.fixed, lambda _: False)
    return proofs.consequence(proof, post=post)


def _is_plain(value: Expr) -> bool:
    """Whether `value` is a short sum of variables, which stays one however often it is put in."""
    atoms = [value] if value.type is Type.BOOL else Linear.of(value).terms
    return size(value) <= LONGEST and not any(atom.parts for atom in atoms)
