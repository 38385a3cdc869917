"""The checker, which every result passes before it is shown.

It takes a Hoare derivation from anywhere, and trusts no strategy, synthesizer or completion rule.
"""

from __future__ import annotations

from collections.abc import Mapping
from operator import attrgetter
from shlex import quote
from typing import TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, conjuncts
from spydersynth.calculus.language.statements import Procedure, Specification, erase, modified
from spydersynth.calculus.language.terms import Type
from spydersynth.calculus.language.wellformed import IllFormed, check_procedure
from spydersynth.calculus.solver.prover import Answer, Prover
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare import loops as hoare_loops
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.framing import Overwrite, overwrites
from spydersynth.rules.hoare.statements import Entails, HoareRule, Proof, Triple
from spydersynth.rules.rule import Require

Rules: TypeAlias = Mapping[str, HoareRule]
Checked: TypeAlias = tuple[Procedure, list[Overwrite]]

HOARE_RULES: Rules = {
    rule.name: rule
    for rule in (
        hoare.Consequence(),
        hoare.Conditional(),
        hoare.Assign(),
        hoare.Put(),
        hoare.Sequence(),
        hoare_loops.For(),
        hoare_loops.ForShared(),
        hoare.Skip(),
        hoare.Store(),
        hoare.Append(),
        hoare.Remove(),
        hoare_loops.ForReversed(),
    )
}


def check(
    program: Specification, source: Procedure, proof: Proof, solver: Prover, frame: Frame = "block"
) -> Checked:
    """Establish the three guarantees for `source` as `proof` patches it, or raise `Rejected`."""
    patched = check_correctness(program, source, proof, solver, HOARE_RULES)
    return patched, overwrites(program, source, proof, frame, solver)


def check_correctness(
    program: Specification, source: Procedure, proof: Proof, solver: Prover, rules: Rules
) -> Procedure:
    """The patched procedure, if it embeds `source` and keeps the invariants."""
    triple = proof.conclusion
    if erase(triple.block) != source.body:
        raise Rejected("Embedding", "erasing the patches does not give the source", source.pos)
    try:
        check_procedure(program, patched := evolve(source, body=triple.block))
    except IllFormed as error:
        raise Rejected("Well-formedness", str(error), source.pos) from None
    if not set(conjuncts(triple.pre)) - set(conjuncts(source.requires)) <= program.known:
        raise Rejected("Invariants", "the precondition assumes too much", source.pos)
    changed = modified(triple.block)
    at_risk = {fact for fact in program.facts if not changed.isdisjoint(fact.free)}
    if not at_risk <= set(conjuncts(triple.post)):
        raise Rejected("Invariants", "the postcondition lacks an invariant", source.pos)
    check_proof(proof, solver, rules)
    return patched


def check_proof(proof: Proof, solver: Prover, rules: Rules = HOARE_RULES) -> None:
    """Replay every step against the rule of its name, or raise `Rejected`."""
    for step in proof.walk():
        name, goal = step.rule.name, step.conclusion
        at = next((statement.pos for statement in goal.block if statement.pos), None)
        if name not in rules:
            advice = f"`--trust {quote(name)}` would assume it"
            raise Rejected(name, f"there is no such Hoare rule; {advice}", at)
        if not (goal.fixed >= 0 and _is_assertion(goal.pre) and _is_assertion(goal.post)):
            raise Rejected(name, "an assertion is ill formed", at)
        premises = []
        for demand in rules[name].demands(goal, step.witness):
            match demand:
                case Triple():
                    premises.append(demand)
                case Require(text, met):
                    if not met:
                        raise Rejected(name, f"the side condition fails: {text}", at)
                case Entails(text, facts, goals, fixed):
                    answer = solver.entails(facts, goals, fixed)
                    if answer is not Answer.YES:
                        reason = f"the side condition is not proved: {text}"
                        raise Rejected(name, reason, at, undecided=answer is Answer.UNKNOWN)
                case _:
                    raise Rejected(name, "it demands what the checker cannot judge", at)
        if premises != [premise.conclusion for premise in step.premises]:
            raise Rejected(name, "its premises are not those that the rule demands", at)


def _is_assertion(facts: Assertion) -> bool:
    kinds = map(attrgetter("well_formed", "type"), facts)
    return isinstance(facts, tuple) and list(kinds) == [(True, Type.BOOL)] * len(facts)
