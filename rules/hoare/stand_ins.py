"""Steps of the built-in rules' shape in place of trusted ones, for the frame to be followed along.

A trusted step may cover several statements, and have no premises, or some about other code.
"""

from __future__ import annotations

from collections.abc import Container

from spydersynth.calculus.language.program import blocks
from spydersynth.calculus.solver.prover import Answer, Prover
from spydersynth.rules.derivation import Derivation, rebuilt
from spydersynth.rules.hoare.statements import Consequence, Proof, Sequence, Triple
from spydersynth.rules.rule import Rule


class _Statement(Rule):
    name = "Statement"


def with_stand_ins(proof: Proof, built_in: Container[str], solver: Prover) -> Proof:
    """No derivation, but a tree with each statement in its place, between assertions that hold."""
    return rebuilt(proof, lambda s: s if s.rule.name in built_in else _stand_in(s, solver))


def _stand_in(step: Proof, solver: Prover) -> Proof:
    goal = step.conclusion
    for premise in step.premises:
        inner = premise.conclusion
        same = (inner.block, inner.fixed) == (goal.block, goal.fixed)
        # The assertions in a premise hold only on the runs that start in its precondition.
        if same and solver.entails(goal.pre, inner.pre, goal.fixed) is Answer.YES:
            return Derivation(Consequence(), goal, (premise,))
    return _expanded(goal)


def _expanded(goal: Triple) -> Proof:
    """A step for each statement, with nothing known but at the two ends."""
    parts = []
    for number, statement in enumerate(goal.block, 1):
        pre, post = goal.pre if number == 1 else (), goal.post if number == len(goal.block) else ()
        inside = tuple(_expanded(Triple((), block, ())) for block in blocks(statement))
        parts.append(Derivation(_Statement(), Triple(pre, (statement,), post), inside))
    return Derivation(Sequence(), goal, tuple(parts))
