"""The functions of the Python API."""

from __future__ import annotations

import os
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, cast

from spydersynth.api.deriving import GoalJob, is_goal
from spydersynth.api.job import Job, Subject
from spydersynth.api.task import Task
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, InputError
from spydersynth.calculus.semantics import interpreter
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.plugins.loading import Chosen
from spydersynth.results.outcomes import Result, procedure_named
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.engine.strategies import Strategy
from spydersynth.search.loop_invariants.interface import Guesser
from spydersynth.search.objectives import Objective
from spydersynth.search.synthesizers.interface import Synthesizer
from spydersynth.system.deadlines import TIMEOUT, deadline_in


def synthesize(
    program: Subject,
    *,
    strategy: Strategy | str | None = None,
    synthesizer: Synthesizer | str = "auto",
    guesser: Guesser | str = "inference",
    calculus: Calculus | str = "sound",
    trust: str | Iterable[str] = (),
    frame: Frame = "block",
    procedure: str | None = None,
    alternatives: int = 0,
    timeout: float | None = TIMEOUT,
    max_steps: int | None = None,
    seed: int = 0,
    minimize: Objective | str | None = None,
    record: str | os.PathLike[str] | None = None,
    replay: str | os.PathLike[str] | None = None,
) -> Result:
    """Patch each procedure, or the one named, so that it keeps the invariants.

    `timeout` is in seconds, for the whole call. `max_steps` limits each search. `trust` names
    the Hoare rules of your own in `calculus` that the checker is to assume.
    With `minimize`, the search goes on for a cheapest patch. `record` is a file to write the
    strategy's moves to, and `replay` is one to take them from in its stead.
    """
    if strategy is None:
        strategy = "dfs" if minimize is None else "mcts"
    if record is not None or replay is not None:
        from spydersynth.api import recording
    recorded = None if replay is None else recording.Recording(replay)
    job = Job(
        program,
        procedure,
        timeout,
        trust=trust,
        frame=frame,
        seed=seed,
        max_steps=max_steps,
        strategy=recorded or strategy,
        synthesizer=synthesizer,
        guesser=guesser,
        calculus=calculus,
        objective=minimize,
    )
    if recorded:
        recorded.expect(job)
    if job.costs is None:
        job.share(Task.synthesize)
    else:
        from spydersynth.api import minimizing

        minimizing.minimize(job, job.costs, 0.7 if alternatives else 1)
    if alternatives:
        from spydersynth.api.alternatives import add_alternatives

        job.share(lambda task: add_alternatives(task, alternatives, job.costs))
    job.solver.release()  # the result keeps its search, and so its solver
    result = job.result()
    if recorded:
        recorded.confirm(result)
    if record is not None:
        recording.write(record, job, result, replay)
    return result


def derivations(
    program: Subject | Hashable,
    procedure: str | None = None,
    *,
    strategy: Strategy | str = "dfs",
    synthesizer: Synthesizer | str = "auto",
    guesser: Guesser | str = "inference",
    calculus: Calculus | str = "sound",
    trust: str | Iterable[str] = (),
    frame: Frame = "block",
    timeout: float | None = TIMEOUT,
    seed: int = 0,
    oracle: object = None,
) -> Iterator[Any]:
    """A checked `Outcome` for each patch of the procedure, searched for only when it is asked for.

    For a goal of any judgment in place of `program`, a `Derivation` for each distinct result; its
    rules are given `oracle`. `timeout` is for each item, and raises `TimeoutError`: so at the end,
    all have been seen.
    """
    from spydersynth.api.alternatives import lazily

    if is_goal(program, [calculus]):
        if procedure is not None:
            raise InputError("error: a goal has no procedure; call derivations(goal, calculus=...)")
        chosen = Chosen(deadline_in(timeout), calculus=calculus, strategy=strategy)
        (on_goal := GoalJob(program, oracle, sys.maxsize, seed, chosen)).require_rule()
        return on_goal.derivations(timeout)
    job = Job(
        cast(Subject, program),
        procedure,
        timeout,
        trust=trust,
        frame=frame,
        seed=seed,
        strategy=strategy,
        synthesizer=synthesizer,
        guesser=guesser,
        calculus=calculus,
    )
    return lazily(job, job.only_task(), timeout)


def verify(
    program: Subject,
    *,
    guesser: Guesser | str = "inference",
    procedure: str | None = None,
    timeout: float | None = TIMEOUT,
) -> Result:
    """Prove that each procedure, or the one named, keeps the invariants, or show it does not."""
    job = Job(program, procedure, timeout, guesser=guesser)
    job.share(Task.verify)
    job.solver.release()
    return job.result("proof")


@deep_recursion()
def run(
    program: Program,
    procedure: str,
    state: Mapping[str, Any],
    arguments: Mapping[str, Any] | None = None,
) -> interpreter.State:
    """The data after `procedure`, as `program` has it, has run from a valid `state`."""
    from spydersynth.calculus.syntax.states import check_arguments, check_state

    chosen = procedure_named(program, procedure)
    start, values = check_state(state, program), check_arguments(arguments or {}, chosen)
    machine = interpreter.launch(chosen, start, values)
    for clause in chosen.requires:
        if not machine.value(clause):
            message = f"the state and arguments do not meet this `requires` of `{procedure}`"
            raise InputError(Diagnostic("error", message, program.source, clause.pos))
    return interpreter.run(chosen, start, values)
