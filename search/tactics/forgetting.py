"""Dropping facts about old values, so that the cost of a statement does not grow with the code."""

from __future__ import annotations

from collections.abc import Callable

from spydersynth.calculus.language.assertions import Assertion, also, free, groups
from spydersynth.calculus.language.program import substitute
from spydersynth.calculus.language.statements import Assign, Change, Put
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Lit,
    Symbol,
    Type,
    Val,
    Var,
    subterms,
    symbol_of,
)
from spydersynth.calculus.semantics.linear import Linear, size
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.limits import MAX_LITERAL_LENGTH
from spydersynth.calculus.syntax.notation import spelt
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.proofs import broken
from spydersynth.rules.hoare.statements import Proof

REMEMBERED = 12
"""Up to this many facts about old values are all kept, unless a long block follows."""

LONGEST = 48
"""A longer chain of such facts is dropped even if its invariant is not restored yet."""

HIGHEST = 32
"""The history of a value is dropped once it is a polynomial of this degree in the inputs."""


def forget(proof: Proof, goal: Completion, solver: Solver) -> Proof:
    """`proof`, of the first step of `goal`, with a weaker postcondition if that has grown long."""
    if isinstance(write := proof.conclusion.statement, Change) and not write.inserted:
        if isinstance(write, Assign | Put):
            proof = _without_high_degrees(proof, write, goal, solver)
        return _condensed(proof, goal)
    if _within_a_basic_block(proof, goal):
        return proof
    return _without_restored(proof, goal, solver)


def _within_a_basic_block(proof: Proof, goal: Completion) -> bool:
    """Whether `proof` only saves old values that the next statement overwrites."""
    rest = goal.block[len(proof.conclusion.block) :]
    return bool(goal.head and goal.head.inserted and rest and isinstance(rest[0], Change))


def _without_high_degrees(
    proof: Proof, write: Assign | Put, goal: Completion, solver: Solver
) -> Proof:
    """`proof` without the history of a value whose degree is too high for the solver."""
    if write.value is None or write.value.linear:
        return proof
    known, degrees = proof.conclusion.post, dict[Expr, int]()

    def degree(term: Expr) -> int:
        if isinstance(term, Lit):
            return len(spelt(term.value)) // 20  # a long number is as hard as a power
        if isinstance(term, Binary) and term.op in ("*", "/", "div"):
            return sum(map(degree, term.parts))
        return max(map(degree, term.parts), default=degrees.get(term, 1))

    for fact in known:
        if isinstance(fact, Binary) and fact.op == "=" and not fact.left.parts:
            degrees[fact.left] = max(1, degree(fact.right))
    if degrees[write.place] < HIGHEST:
        return proof
    facts = [fact for fact in also(goal.wanted, goal.hopes) if solver.holds(known, fact)]
    kept = _without_history(known, goal.fixed, lambda chain: bool(free(chain) & write.writes))
    return proofs.consequence(proof, post=also(kept, facts))


def _without_restored(proof: Proof, goal: Completion, solver: Solver) -> Proof:
    """`proof` without the history of the invariants that now hold."""
    known = proof.conclusion.post
    history = [fact for fact in known if fact.newest > goal.fixed]
    facts = also(goal.wanted, goal.hopes)
    costly = any(fact.aggregated for fact in history)  # each pair of sums is compared in a query
    short = (
        len(history) <= (REMEMBERED if len(goal.block) <= LONGEST else 2) or len(goal.block) <= 1
    )
    if short and not costly:
        return proof

    failing = broken(facts, known, solver)
    if short:
        if not any(fact.aggregated for fact in failing):
            known = tuple(f for f in known if not (f.aggregated and f.newest > goal.fixed))
        return proofs.consequence(proof, post=also(known, (f for f in facts if f not in failing)))
    unrestored = free(failing)
    kept = _without_history(known, goal.fixed, lambda chain: unrestored.isdisjoint(free(chain)))
    return proofs.consequence(proof, post=also(kept, (f for f in facts if f not in failing)))


def _without_history(known: Assertion, fixed: int, over: Callable[[Assertion], bool]) -> Assertion:
    """`known` without the chains of facts on old values that are too long, or no longer needed."""

    def ghosts(fact: Expr) -> list[Symbol]:
        return [symbol for symbol in fact.free if symbol.stamp > fixed]

    chains = groups((fact for fact in known if fact.newest > fixed), ghosts)
    dropped = {fact for chain in chains if len(chain) > LONGEST or over(chain) for fact in chain}
    return tuple(fact for fact in known if fact not in dropped)


def _condensed(proof: Proof, goal: Completion) -> Proof:
    """`proof`, of a write in a long block, with old values and dead locals substituted away."""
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
                if _is_short(folded := Linear.of(right).expr()):
                    return Binary("=", left, folded)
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
    """Whether `value` is a short sum of variables, so that substituting it blows nothing up."""
    atoms = [value] if value.type is Type.BOOL else Linear.of(value).terms
    return size(value) <= LONGEST and not any(atom.parts for atom in atoms)


def _is_short(value: Expr) -> bool:
    """Whether its literals are within the length limit that reading a saved proof enforces."""
    numbers = (term.value for term in subterms(value) if isinstance(term, Lit))
    return all(len(spelt(number)) <= MAX_LITERAL_LENGTH for number in numbers)
