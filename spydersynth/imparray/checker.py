"""The checker for ImpArray derivations."""

from __future__ import annotations

from collections.abc import Mapping

from spydersynth.calculus.solver.prover import Answer
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.imparray import hoare
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.hoare import HoareRule, Proof, Triple, Valid
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.rule import Require

RULES: Mapping[str, HoareRule] = {
    rule.name: rule
    for rule in (
        hoare.Consequence(),
        hoare.Skip(),
        hoare.Sequence(),
        hoare.Conditional(),
        hoare.AssignVar(),
        hoare.AssignArray(),
        hoare.While(),
    )
}


@deep_recursion()
def check_proof(proof: Proof, prover: Prover | None = None) -> None:
    """Replay every step against the rule of its name, or raise `Rejected`.

    The rejection is `undecided` only if no step is found to be wrong.
    """
    prover = prover or Prover()
    doubt = None
    for condition in entailments(proof):
        answer = prover.entails(condition.facts, condition.goals)
        if answer is Answer.NO:
            raise Rejected(hoare.Consequence.name, f"{condition.text} is false")
        if answer is Answer.UNKNOWN:
            doubt = doubt or f"Z3 cannot decide {condition.text}"
    if doubt:
        raise Rejected(hoare.Consequence.name, doubt, undecided=True)


def entailments(proof: Proof) -> list[Valid]:
    """Check all that is syntactic about `proof`, and return what is left for a prover."""
    return [condition for step in proof.walk() for condition in _replay(step)]


def _replay(step: Proof) -> list[Valid]:
    name = step.rule.name
    if name not in RULES:
        raise Rejected(name, "ImpArray has no such rule")
    demands = []
    for demand in RULES[name].demands(step.conclusion, step.witness):
        if isinstance(demand, Require) and not demand.met:
            raise Rejected(name, f"it needs that {demand.text}")
        demands.append(demand)
    if [d for d in demands if isinstance(d, Triple)] != [p.conclusion for p in step.premises]:
        raise Rejected(name, "it needs other premises")
    return [demand for demand in demands if isinstance(demand, Valid)]
