"""The functions of the Python API."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from attrs import evolve

from spydersynth import plugins
from spydersynth.alarm import TIMEOUT, by_deadline, deadline_in
from spydersynth.calculus import interpreter
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import OutOfTime
from spydersynth.calculus.program import Program
from spydersynth.calculus.source import Diagnostic, InputError
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.reader import parse
from spydersynth.explanations import vacuous
from spydersynth.judging import Judge
from spydersynth.patched_text import with_text
from spydersynth.results import Outcome, Result, Statistics, procedure_named
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.frame import Frame
from spydersynth.search.guessers.interface import Guesser
from spydersynth.search.phases import Phases
from spydersynth.search.strategies import Strategy
from spydersynth.search.synthesizers.interface import Synthesizer
from spydersynth.search.witnesses.vacuity import vacuity
from spydersynth.trust import trusted_rules

Subject: TypeAlias = Program | str | os.PathLike[str]
"""A program, or the path of its file."""


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> Program:
    """Read a `.spy` file of either dialect; `-` is standard input. Raises `InputError`."""
    return parse(read(path, encoding))


def synthesize(
    program: Subject,
    *,
    strategy: Strategy | str = "dfs",
    synthesizer: Synthesizer | str = "auto",
    guesser: Guesser | str = "patterns",
    calculus: Calculus | str = "sound",
    trust: str | Iterable[str] = (),
    frame: Frame = "block",
    procedure: str | None = None,
    alternatives: int = 0,
    timeout: float | None = TIMEOUT,
    max_steps: int | None = None,
    seed: int = 0,
) -> Result:
    """Patch each procedure, or the one named, so that it keeps the invariants.

    `timeout` is in seconds, for the whole call. `max_steps` limits each search. `trust` names
    the Hoare rules of your own in `calculus` that the checker is to assume.
    """
    if frame not in ("block", "procedure"):
        raise InputError(f"error: the frame is `block` or `procedure`, not `{frame}`")
    job = _Job(program, timeout, guesser, strategy, synthesizer, calculus, trust)
    job.phases = evolve(job.phases, frame=frame, seed=seed, max_steps=max_steps)
    return job.run(procedure, "patch", lambda judge: judge.synthesize(alternatives))


def verify(
    program: Subject,
    *,
    guesser: Guesser | str = "patterns",
    procedure: str | None = None,
    timeout: float | None = TIMEOUT,
) -> Result:
    """Prove that each procedure, or the one named, keeps the invariants, or show it does not."""
    return _Job(program, timeout, guesser).run(procedure, "proof", Judge.verify)


@deep_recursion()
def run(
    program: Program,
    procedure: str,
    state: Mapping[str, Any],
    arguments: Mapping[str, Any] | None = None,
) -> interpreter.State:
    """The data after `procedure`, as `program` has it, has run from a valid `state`."""
    from spydersynth.calculus.states import check_arguments, check_state

    chosen = procedure_named(program, procedure)
    start, values = check_state(state, program), check_arguments(arguments or {}, chosen)
    machine = interpreter.launch(chosen, start, values)
    for clause in chosen.requires:
        if not machine.value(clause):
            message = f"the state and arguments do not meet this `requires` of `{procedure}`"
            raise InputError(Diagnostic("error", message, program.source, clause.pos))
    return interpreter.run(chosen, start, values)


class _Job:
    """One call: a program, a deadline, and the plug-ins."""

    def __init__(
        self,
        program: Subject,
        timeout: float | None,
        guesser: object,
        strategy: object = "dfs",
        synthesizer: object = "auto",
        calculus: object = "sound",
        trust: str | Iterable[str] = (),
    ) -> None:
        self._deadline = deadline = deadline_in(timeout)
        self._program = program if isinstance(program, Program) else load(program)
        self._chosen = chosen = plugins.Chosen(
            deadline, calculus=calculus, strategy=strategy, synthesizer=synthesizer, guesser=guesser
        )
        self._trusted = trusted_rules(chosen["calculus"], trust)
        self.phases = Phases(
            chosen["calculus"],
            chosen["strategy"],
            chosen["synthesizer"],
            Solver(deadline),
            guesser=chosen["guesser"],
        )

    @deep_recursion()
    def run(self, name: str | None, sought: str, decide: Callable[[Judge], Outcome]) -> Result:
        program, solver = self._program, self.phases.solver
        chosen = program.procedures if name is None else (procedure_named(program, name),)
        result = Result(program, (), program.source.text, self.phases.frame, program.warnings)
        with suppress(OutOfTime):  # each procedure will say so
            if found := vacuity(program, solver):
                return evolve(result, diagnostics=(*program.warnings, vacuous(program, found)))
        outcomes = []
        for procedure in chosen:
            # One hard procedure leaves some time to those after it.
            share = 1.0 if procedure is chosen[-1] else 0.75
            solver.deadline = (now := time.monotonic()) + share * (self._deadline - now)
            judge = Judge(program, procedure, evolve(self.phases, searches=[]), self._trusted)
            outcomes.append(self._judged(judge, sought, decide))
        return with_text(evolve(result, outcomes=tuple(outcomes)))

    def _judged(self, judge: Judge, sought: str, decide: Callable[[Judge], Outcome]) -> Outcome:
        solver, searches = judge.phases.solver, judge.phases.searches
        started, calls = time.monotonic(), solver.calls
        try:
            with self._chosen.blamed():
                outcome = by_deadline(solver.deadline, lambda: decide(judge))
        except OutOfTime:
            outcome = judge.undecided(sought, f"the time ran out ({self._chosen})")
        statistics = Statistics(
            seconds=time.monotonic() - started,
            goals=sum(search.goals for search in searches),
            steps=sum(search.steps for search in searches),
            backtracks=sum(search.backtracks for search in searches),
            solver_calls=solver.calls - calls,
        )
        return evolve(outcome, statistics=statistics)
