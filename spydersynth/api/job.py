"""One call of the API: a program, a deadline and plug-ins, and a task for each procedure."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from random import Random
from typing import TypeAlias

from attrs import evolve

from spydersynth.api.task import Task
from spydersynth.calculus.language.program import Program, dimensions
from spydersynth.calculus.language.source import Diagnostic, InputError
from spydersynth.calculus.language.statements import Invariant
from spydersynth.calculus.language.table_forms import table_forms
from spydersynth.calculus.solver.entailment import OutOfTime, Solver
from spydersynth.calculus.solver.vacuity import vacuity
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.reader import parse
from spydersynth.plugins import loading
from spydersynth.plugins.trust import trusted_rules
from spydersynth.results.checking import as_written, vacuous
from spydersynth.results.outcomes import Result, Statistics, procedure_named
from spydersynth.results.patched_text import with_text
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.counterexamples.sampling import Sampler, Style, read_by
from spydersynth.search.objectives import CostFunction
from spydersynth.search.phases import Phases
from spydersynth.system.deadlines import by_deadline, deadline_in

Subject: TypeAlias = Program | str | os.PathLike[str]
"""A program, or the path of its file."""

SHARE = 0.75
"""The fraction of the remaining time that a procedure may use if others follow it."""

_DEFAULTS = {"calculus": "sound", "strategy": "dfs", "synthesizer": "auto", "guesser": "inference"}


def load(path: str | os.PathLike[str], *, encoding: str | None = None) -> Program:
    """Read a `.spy` file of either dialect; `-` is standard input. Raises `InputError`."""
    return parse(read(path, encoding))


def vet_forms(program: Program, calculus: Calculus) -> None:
    """Raises `InputError` if `program` has forms that `calculus` lacks."""
    if not calculus.tables and (uses := list(table_forms(program))):
        forms = ", ".join(dict.fromkeys(name for name, _ in uses))
        message = f"the calculus {calculus.name} has only the paper's forms, and lacks {forms}"
        raise program.source.error(f"{message}; the calculus sound has them", uses[0][1])


def _has_example(program: Program, part: Sequence[Invariant]) -> bool:
    """Whether a state with one element in each collection is easily found."""
    facts = tuple(invariant.formula for invariant in part)
    symbols = program.data_among(read_by(facts))
    sizes = dict.fromkeys(dimensions(symbols), 1)
    return Sampler(symbols, facts, (), Random(0)).state(sizes, Style(0, 0)) is not None


class Job:
    """It has `tasks` for the named procedure, or for all; none if no state is valid."""

    @deep_recursion()
    def __init__(
        self,
        program: Subject,
        name: str | None,
        timeout: float | None,
        *,
        trust: str | Iterable[str] = (),
        frame: Frame = "block",
        seed: int = 0,
        max_steps: int | None = None,
        **choices: object,
    ) -> None:
        if frame not in ("block", "procedure"):
            raise InputError(f"error: the frame is `block` or `procedure`, not `{frame}`")
        if not isinstance(program, Program | str | bytes | os.PathLike):
            calls = "call derive(goal, calculus), which also takes `minimize`"
            raise InputError(f"error: this takes a program or its file; for a goal, {calls}")
        self.deadline, self.frame = deadline_in(timeout), frame
        self.program = program = (
            as_written(program) if isinstance(program, Program) else load(program)
        )
        self.chosen = chosen = loading.Chosen(self.deadline, **_DEFAULTS | choices)
        vet_forms(program, chosen["calculus"])
        self.costs = CostFunction(chosen["objective"]) if "objective" in chosen.names else None
        trusted, self.solver = trusted_rules(chosen["calculus"], trust), Solver(self.deadline)
        parts = chosen["calculus"], chosen["strategy"], chosen["synthesizer"], self.solver
        phases = Phases(*parts, frame, seed, max_steps, chosen["guesser"])
        procedures = program.procedures if name is None else (procedure_named(program, name),)
        self._blank = Result(program, (), program.source.text, frame, program.warnings)
        with suppress(OutOfTime):  # each procedure will say so
            if found := vacuity(program, self.solver, partial(_has_example, program)):
                diagnostics = (*program.warnings, vacuous(program, found))
                self._blank, procedures = evolve(self._blank, diagnostics=diagnostics), ()
        self.tasks = [Task(program, each, phases.anew(), trusted) for each in procedures]

    def only_task(self) -> Task:
        """Raises `InputError` unless there is just one."""
        if len(self.tasks) == 1:
            return self.tasks[0]
        if not self._blank.ok:
            raise InputError(self._blank.diagnostics[-1])
        names = ", ".join(each.name for each in self.program.procedures)
        message = f"name one of the procedures {names}" if names else "there is no procedure"
        raise InputError(Diagnostic("error", message, self.program.source))

    def share(self, work: Callable[[Task], object], part: float = 1) -> None:
        """Do `work` for each task, within this `part` of the remaining time."""
        end = self.after(part)
        for task in self.tasks:
            share = 1.0 if task is self.tasks[-1] else SHARE
            self.work_on(task, work, (now := time.monotonic()) + share * (end - now))

    def after(self, part: float) -> float:
        """When this part of the time that is left will be over."""
        return (now := time.monotonic()) + part * (self.deadline - now)

    @deep_recursion()
    def work_on(self, task: Task, work: Callable[[Task], object], deadline: float) -> bool:
        """Do `work` until `deadline`, and return whether it ended in time."""
        solver, calls, ended = self.solver, self.solver.calls, False
        solver.deadline = deadline
        with task.clock, suppress(OutOfTime), self.chosen.blamed():
            by_deadline(deadline, lambda: work(task))
            ended = True
        task.solver_calls += solver.calls - calls
        return ended

    @deep_recursion()
    def result(self, sought: str = "patch") -> Result:
        outcomes = []
        for task in self.tasks:
            searches, explored = task.phases.searches, task.phases.explored
            statistics = Statistics(
                seconds=task.clock.seconds,
                goals=sum(search.goals for search in searches),
                steps=sum(search.steps for search in searches),
                backtracks=sum(search.backtracks for search in searches),
                solver_calls=task.solver_calls,
                strategy_steps=sum(search.steps for search in explored),
            )
            late = f"the time ran out ({self.chosen})"
            outcome = task.outcome or task.undecided(sought, late)
            outcomes.append(evolve(outcome, statistics=statistics))
        return with_text(evolve(self._blank, outcomes=tuple(outcomes)))
