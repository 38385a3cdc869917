"""The promise of a refusal: where no patch is said to exist, none is accepted."""

from __future__ import annotations

from contextlib import suppress
from random import Random
from textwrap import indent

from attrs import evolve

from spydersynth.calculus.language.program import Block, Procedure
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.case import Case
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.searcher import Spent
from spydersynth.lab.tightening import tightened
from spydersynth.rules.completion.judgment import elaborate
from spydersynth.rules.hoare.checker import Rejected, check
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.counterexamples.conflict import conflict
from spydersynth.search.engine.strategies import BreadthFirst, DepthFirst, RandomRestarts, Strategy

LARGEST = 2
"""The sizes up to which the refuter looks."""

SHARE = 0.25
"""Of the tightened copies of a procedure with tables, on which a search is slow to fail."""


class RefusalSoundness(Lemma):
    """No procedure is both refuted and completed, whatever the strategy or the step limit.

    A refusal follows any search that fails, so the refuter is asked even where one would succeed.
    """

    name = "refusal-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        source, solver = case.procedure, Solver()
        frame: Frame = "procedure" if random.random() < 0.2 else "block"
        copies = tightened(source.body, case.program, random)
        if any(table_forms(case.program)):
            copies = [each for each in copies if random.random() < SHARE]
        for body in [source.body, *copies]:
            procedure = evolve(source, body=body)
            found = conflict(case.program, procedure, frame, solver, LARGEST)
            if not (found and found.final):
                continue
            if patched := _accepted(case, procedure, frame, solver, random):
                reason = f"under the frame `{frame}`, no patch is said to exist for\n{_shown(body)}"
                reason += f"\nbut the checker accepts\n{_shown(patched.body)}"
                yield Counterexample(reason, found.witness.state, found.witness.arguments)
            yield Held()


def _accepted(
    case: Case, procedure: Procedure, frame: Frame, solver: Solver, random: Random
) -> Procedure | None:
    others: list[Strategy] = [BreadthFirst(), RandomRestarts()]
    for strategy in (DepthFirst(), *random.sample(others, random.random() < 0.25)):
        phases = evolve(case.searcher().phases(frame), strategy=strategy, seed=case.seed)
        with suppress(Spent, Rejected):
            if found := phases.patched(case.program, procedure):
                return check(case.program, procedure, elaborate(found), solver, frame).procedure
    return None


def _shown(block: Block) -> str:
    return indent(show(block), "  ")
