"""The oracle, through which completion rules reach the solver, the plug-ins and the tactics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from attrs import Factory, field, frozen

from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare.statements import Proof
from spydersynth.rules.rule import Option
from spydersynth.search.features import features
from spydersynth.search.loop_invariants.interface import Guesser
from spydersynth.search.loop_invariants.observations import Observations
from spydersynth.search.loop_invariants.patterns import Patterns
from spydersynth.search.tactics import (
    forgetting,
    incremental,
    loops,
    other_cells,
    patches,
    placement,
)


@frozen
class Oracle:
    """A solver, a synthesizer of patches, a guesser of loop invariants, and the tactics."""

    solver: Solver
    synthesize: Callable[[Problem], Block | None]
    guesser: Guesser = Factory(Patterns)
    undivided: bool = False
    """Whether to skip the moves that only spread the same assignments over more new loops."""
    observations: Observations | None = None
    """Runs for the guesser to learn from. If there are any, `forget` keeps every fact."""
    steps: dict[Completion, incremental.Step | None] = field(
        factory=dict, init=False, eq=False, repr=False
    )

    _move_features = staticmethod(features)

    def suggest(self, rule: str, goal: Completion) -> Iterable[Option]:
        options = _TACTICS[rule](goal, self)
        return loops.undivided(rule, goal, options, self) if self.undivided else options

    def forget(self, proof: Proof, goal: Completion) -> Proof:
        return proof if self.observations else forgetting.forget(proof, goal, self.solver)


def _maintain(rule: str, goal: Completion, oracle: Oracle) -> Iterable[Option]:
    if goal not in oracle.steps:  # three rules ask for the same step
        oracle.steps[goal] = incremental.next_step(goal, oracle)
    if (step := oracle.steps[goal]) and step.rule == rule:
        yield Option(step.block, step.label, 0.5)


_TACTICS: Mapping[str, Callable[[Completion, Oracle], Iterable[Option]]] = {
    "Synth-Base": patches.synth_base,
    "Synth-Loop": loops.synth_loop,
    "Inv": placement.inv,
    "Conditional": placement.conditional,
    "For-Extend": loops.for_extend,
    "Foreach-Extend": loops.foreach_extend,
    "For-Specialize": loops.for_specialize,
    "Recompute": patches.recompute,
    "Synth-Reversed": loops.synth_reversed,
    "Synth-Others": other_cells.synth_others,
    **{rule: partial(_maintain, rule) for rule in ("Difference", "Patch-Cell", "Append-Extend")},
}
