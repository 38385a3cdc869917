"""The checker, which every result passes before it is shown.

It takes a Hoare derivation from anywhere, and trusts no strategy, synthesizer or completion rule.
"""

from __future__ import annotations

from collections.abc import Mapping
from shlex import quote
from typing import TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import conjuncts
from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.statements import Procedure, Specification, erase, modified
from spydersynth.calculus.language.wellformed import IllFormed, check_procedure
from spydersynth.calculus.solver.prover import Answer, Prover
from spydersynth.rules.hoare import loops as hoare_loops
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.framing import FrameError, Overwrite, overwrites
from spydersynth.rules.hoare.statements import Entails, HoareRule, Proof, Triple
from spydersynth.rules.rule import Require

HOARE_RULES: Mapping[str, HoareRule] = {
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

Trusted: TypeAlias = Mapping[str, HoareRule]
"""Further rules, by name, that the user has said to take for sound."""


class Rejected(Exception):
    """A derivation fails at `rule`: a Hoare rule's name, or one of the guarantees.

    If `undecided`, the solver could not settle a side condition, and the derivation may be right.
    """

    def __init__(self, rule: str, reason: str, at: Span | None = None, undecided: bool = False):
        super().__init__(rule, reason, at, undecided)
        self.rule, self.reason, self.at, self.undecided = rule, reason, at, undecided

    def __str__(self) -> str:
        return f"{self.rule}: {self.reason}"


@frozen
class Checked:
    """A patched procedure with the three guarantees, and the proof that they were read from."""

    procedure: Procedure
    proof: Proof
    overwrites: tuple[Overwrite, ...]


def check(
    program: Specification,
    source: Procedure,
    proof: Proof,
    solver: Prover,
    frame: Frame = "block",
    trusted: Trusted | None = None,
) -> Checked:
    """Establish the guarantees for `source` as `proof` patches it, or raise `Rejected`."""
    patched = evolve(source, body=proof.conclusion.block)
    if erase(patched.body) != source.body:
        raise Rejected("Embedding", "erasing the patches does not give the source", source.pos)
    try:
        check_procedure(program, patched)
        _check_invariants(program, source, proof.conclusion)
        check_proof(proof, solver, trusted)
        found = overwrites(program, source, proof, frame, solver, HOARE_RULES)
        return Checked(patched, proof, tuple(found))
    except IllFormed as error:
        raise Rejected("Well-formedness", str(error), source.pos) from None
    except FrameError as error:
        raise Rejected("Frame", error.args[0], error.args[1].pos) from None


def _check_invariants(program: Specification, source: Procedure, triple: Triple) -> None:
    """The triple assumes no more than it may, and concludes each invariant that can change."""
    if not set(conjuncts(triple.pre)) - set(conjuncts(source.requires)) <= program.known:
        raise Rejected("Invariants", "the precondition assumes too much", source.pos)
    changed = modified(triple.block)
    at_risk = {fact for fact in program.facts if not changed.isdisjoint(fact.free)}
    if not at_risk <= set(conjuncts(triple.post)):
        raise Rejected("Invariants", "the postcondition lacks an invariant", source.pos)


def assumed(proof: Proof) -> tuple[str, ...]:
    """The names of the rules in `proof` that the checker accepts only on trust."""
    return tuple(sorted({step.rule.name for step in proof.walk()} - HOARE_RULES.keys()))


def check_proof(proof: Proof, solver: Prover, trusted: Trusted | None = None) -> None:
    """Replay every step against the sound or `trusted` rule of its name, or raise `Rejected`."""
    rules = {**(trusted or {}), **HOARE_RULES}
    for step in proof.walk():
        name, goal = step.rule.name, step.conclusion
        at = next((statement.pos for statement in goal.block if statement.pos), None)
        if name not in rules:
            advice = f"`--trust {quote(name)}` would assume it"
            raise Rejected(name, f"there is no such Hoare rule; {advice}", at)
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
