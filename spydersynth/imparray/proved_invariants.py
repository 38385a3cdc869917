"""Loop invariants for code that has a proof: few of them, and each step that needs induction."""

from __future__ import annotations

from attrs import evolve

from spydersynth.calculus.language import assertions as spyder
from spydersynth.calculus.language.dependency import without_idle_aggregates
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import Foreach, Prev, subterms
from spydersynth.imparray.checker import entailments
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.ghost_loops import laws_for
from spydersynth.imparray.outline import Outliner, needed, unused_stamp
from spydersynth.imparray.program import Assign, Block, If, While
from spydersynth.imparray.quantifiers import by_induction
from spydersynth.imparray.relative_soundness import derive
from spydersynth.imparray.terms import (
    ONE,
    Assertion,
    Forall,
    Term,
    Var,
    apply,
    substitute,
    within,
)
from spydersynth.imparray.translation import translate_assertion, translate_expression
from spydersynth.rules.hoare.statements import Proof


def proved_outline(proof: Proof, contract: tuple[Assertion, Assertion], prover: Prover) -> Block:
    """The translated block of `proof`, annotated for a verifier to prove the `contract`."""
    first = unused_stamp(proof)
    outliner = Outliner(first)
    full = needed(outliner.block(proof))
    lean = needed(_without_history(full, first))
    pre, post = contract
    conditions = entailments(derive(pre, lean, post, outliner.stamps))
    if all(prover.matches(each.facts, each.goals) for each in conditions):
        return lean

    def lemmas(facts: spyder.Assertion, goals: spyder.Assertion) -> Block:
        return _laws(prover, facts, goals) + _lemmas(prover, facts, goals)

    return needed(Outliner(first, lemmas).block(proof))


def _laws(prover: Prover, facts: spyder.Assertion, goals: spyder.Assertion) -> Block:
    """Ghost loops for the `goals` that follow from `facts` only by the laws of aggregates."""
    loops: list[Block] = []
    # A ghost that an entailment brings in is a copy of its symbol.
    copies = {s: ghost(s, 0) for s in spyder.free(goals) - spyder.free(facts) if s.stamp}
    known = spyder.conjuncts(facts)
    for goal in dict.fromkeys(rename(goal, copies) for goal in spyder.conjuncts(goals)):
        near = tuple(without_idle_aggregates(list(facts), goal))
        due = any(each.aggregated for each in (*near, goal)) and goal not in (*facts, *known)
        if due and not prover.matches(translate_assertion(near), (translate_expression(goal),)):
            loops += laws_for(near, (goal,))
    return sum({repr(each): each for each in loops}.values(), start=())  # == skips invariants


def _without_history(block: Block, first: int) -> Block:
    """`block` without the loop invariants that mention ghosts below the stamp `first`.

    The search keeps past values in case that later code needs them, and mostly it does not.
    """
    parts = []
    for statement in block:
        if isinstance(statement, If):
            then, otherwise = (
                _without_history(side, first) for side in (statement.then, statement.otherwise)
            )
            statement = evolve(statement, then=then, otherwise=otherwise)
        elif isinstance(statement, While):
            kept = (f for f in statement.invariants if not any(0 < v.stamp < first for v in f.free))
            body = _without_history(statement.body, first)
            statement = evolve(statement, body=body, invariants=tuple(kept))
        parts.append(statement)
    return tuple(parts)


def _lemmas(prover: Prover, facts: spyder.Assertion, goals: spyder.Assertion) -> Block:
    """Ghost loops for the `goals` that follow from `facts` only by induction on an index."""
    quantified = (fact for fact in facts + goals if fact.quantified)
    if not any(isinstance(term, Prev) for fact in quantified for term in subterms(fact)):
        return ()
    known = translate_assertion(facts)
    loops: Block = ()
    for goal in spyder.conjuncts(goal for goal in goals if goal not in facts):
        # For-Shared's other index is no variable of the program.
        if isinstance(goal, Foreach) and all(index.name[0] == "i" for index in goal.indices):
            claim = translate_expression(goal)
            direct = prover.matches(known, (claim,))
            if not direct and prover.matches(known, (by_induction(claim),)):
                loops += _induction(claim, 1)
    return loops


def _induction(claim: Term, depth: int) -> Block:
    """A loop that does nothing but count, and whose invariant is `claim` below the counter."""
    if not isinstance(claim, Forall):
        return ()
    counter = Var("proved", stamp=depth, counts="")
    bounds = within(claim.low, counter, claim.high)
    inner = _induction(substitute(claim.body, {claim.variable: counter}), depth + 1)
    body = (*inner, Assign(counter, apply("+", counter, ONE)))
    loop = While(apply("<", counter, claim.high), body, (bounds, evolve(claim, high=counter)))
    return Assign(counter, claim.low), loop
