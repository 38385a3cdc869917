"""Whether one inference is sound: if its premises are true, then so is its conclusion."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import indent
from typing import NamedTuple

from spydersynth.calculus.program import Program
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.terms import conjunction
from spydersynth.lab.grounding import magnitude
from spydersynth.lab.lemma import Counterexample, Held
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.validity import Claim, Run
from spydersynth.rules.completion.judgment import Completes
from spydersynth.rules.hoare import Triple
from spydersynth.rules.rule import Condition

RUNS = 3
"""How many runs a conclusion gets."""


class Instance(NamedTuple):
    """What a rule asks for, and what it then concludes. Its syntactic side conditions are met."""

    premises: Sequence[Triple | Completes | Condition]
    conclusion: Triple | Completes


def judge(
    premises: Sequence[Triple],
    conclusion: Triple,
    program: Program,
    proposer: Proposer,
    subject: str = "",
) -> Held | Counterexample | None:
    """None if a premise is false, or the conclusion has no run. Raises `Undecided`.

    Runs may miss what makes a premise false. So before a false conclusion counts, each premise must
    be true of every state with the sizes of the run, and with all sizes 2.
    """
    claim = Claim(conclusion, program, proposer)
    given = [Claim(premise, program, proposer) for premise in premises]
    runs = list(claim.runs(RUNS))
    refuting = next((run for run in runs if claim.refuted_by(run)), None)
    tries = RUNS if refuting else 1
    if not runs or any(each.refuted_by(run) for each in given for run in each.runs(tries)):
        return None
    if refuting is None:
        return Held(subject)
    for sizes in (refuting.sizes, dict.fromkeys(refuting.sizes, 2)):
        if any(each.false_at(sizes) for each in given):
            return None
    others = filter(claim.refuted_by, claim.runs(10 * RUNS, refuting.sizes))
    refuting = min([refuting, *others], key=lambda run: magnitude(run.state))
    return Counterexample(
        _described(premises, conclusion, refuting), refuting.state, subject=subject
    )


def _described(premises: Sequence[Triple], conclusion: Triple, run: Run) -> str:
    lines = []
    for triple in premises:
        lines += ["this premise is true:", _shown(triple)]
    where = ", ".join(f"{index.name} = {at}" for index, at in run.positions.items())
    lines += [f"this conclusion is false{f' at {where}' * bool(where)}:", _shown(conclusion)]
    return "\n".join(lines)


def _shown(triple: Triple) -> str:
    pre, post = (show(conjunction(facts), "math") for facts in (triple.pre, triple.post))
    fixed = f"\nwhere ghosts up to {triple.fixed} are fixed" * bool(triple.fixed)
    return indent(f"⟨{pre}⟩\n{show(triple.block)}\n⟨{post}⟩{fixed}", "  ")
