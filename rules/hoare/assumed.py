"""Proofs with steps by a rule of the user's. Only those have to trust this file.

The check of the frame follows the shape of the built-in rules, so it reads an outline of such a
proof, which has no other steps.
"""

from __future__ import annotations

from collections.abc import Callable

from attrs import evolve

from spydersynth.calculus.language.statements import Procedure, Specification, blocks
from spydersynth.calculus.solver.prover import Answer, Prover
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.checker import HOARE_RULES, Checked, Rules, check_correctness
from spydersynth.rules.hoare.frame import Frame
from spydersynth.rules.hoare.framing import overwrites
from spydersynth.rules.hoare.statements import Conditional, Consequence, Proof, Sequence, Triple


def check_assuming(
    program: Specification,
    source: Procedure,
    proof: Proof,
    solver: Prover,
    frame: Frame,
    trusted: Rules,
) -> Checked:
    """As `check`, with further rules that the user has said to take for sound."""
    patched = check_correctness(program, source, proof, solver, {**trusted, **HOARE_RULES})
    return patched, overwrites(program, source, outline(proof, solver), frame, solver)


def outline(proof: Proof, solver: Prover) -> Proof:
    """`proof`, which has been replayed, with a stand-in for each step by an assumed rule."""
    return rebuilt(proof, lambda s: s if s.rule.name in HOARE_RULES else _stand_in(s, solver))


def _stand_in(step: Proof, solver: Prover) -> Proof:
    """For a step of a user's rule, steps with each statement between assertions that hold."""
    goal = step.conclusion
    for premise in step.premises:
        inner = premise.conclusion
        same = (inner.block, inner.fixed) == (goal.block, goal.fixed)
        # The assertions in a premise hold only on the runs that start in its precondition.
        if same and solver.entails(goal.pre, inner.pre, goal.fixed) is Answer.YES:
            return Derivation(Consequence(), goal, (premise,))
    return _expanded(goal)


def _expanded(goal: Triple) -> Proof:
    """A step for each statement, with nothing known but at the two ends. It is no derivation."""
    parts = []
    for number, statement in enumerate(goal.block, 1):
        pre, post = goal.pre if number == 1 else (), goal.post if number == len(goal.block) else ()
        inside = tuple(_expanded(Triple((), block, ())) for block in blocks(statement))
        parts.append(Derivation(Conditional(), Triple(pre, (statement,), post), inside))
    return Derivation(Sequence(), goal, tuple(parts))


def rebuilt(root: Proof, change: Callable[[Proof], Proof]) -> Proof:
    """`root` with `change` applied to every step, each after its premises."""
    done: dict[Proof, Proof] = {}
    for step in reversed(list(root.walk())):
        done[step] = change(evolve(step, premises=tuple(done[each] for each in step.premises)))
    return done[root]
