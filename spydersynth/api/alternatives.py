"""The other patches of a procedure."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Iterator
from functools import partial

from attrs import evolve

from spydersynth.api.deriving import one_by_one
from spydersynth.api.job import Job
from spydersynth.api.task import Task
from spydersynth.calculus.language.statements import Block, patched_symbols
from spydersynth.calculus.language.terms import Symbol
from spydersynth.results.outcomes import Outcome, Verdict
from spydersynth.rules.completion.judgment import Completes
from spydersynth.rules.derivation import Derivation
from spydersynth.search.counterexamples.conflict import landmarks
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import BestFirst, DepthFirst, Strategy
from spydersynth.search.objectives import Assignments, CostFunction, PatchTally
from spydersynth.search.phases import usual_steps
from spydersynth.system.deadlines import deadline_in

CANDIDATES = 5
"""So many more patches than are wanted are looked for, so that the shortest can be chosen."""


def add_alternatives(task: Task, wanted: int, costs: CostFunction | None) -> None:
    """First patches that write other variables, then the shortest that are placed elsewhere."""
    if not ((first := task.outcome) and first.verdict is Verdict.PATCHED):
        return
    task.outcome = evolve(first, diagnostics=(*first.diagnostics, task.explain.no_alternative()))
    # Best-first tries each single change to the default choices before any two changes.
    elsewhere = by_enumeration(task, BestFirst(), usual_steps(task.procedure))
    seen, chosen = {first.patched}, list[Outcome]()
    for source, enough in ((by_pinning(task, first), wanted), (elsewhere, wanted + CANDIDATES)):
        if (before := len(chosen)) >= wanted:
            return
        for other in (each for each in source if each.patched not in seen):
            seen.add(other.patched)
            cost = costs.cost(other.patched.body) if costs and other.patched else None
            chosen.append(evolve(other, cost=cost))
            if source is elsewhere:
                chosen[before:] = sorted(chosen[before:], key=lambda each: each.assignments)
            task.outcome = evolve(first, alternatives=tuple(chosen[:wanted]))
            if len(chosen) >= enough:
                break


def by_pinning(task: Task, first: Outcome) -> Iterator[Outcome]:
    """Checked patches that write other variables: each avoids one that an earlier patch writes."""
    queue: deque[tuple[frozenset[Symbol], Outcome]] = deque([(frozenset(), first)])
    phases, program, procedure = task.phases, task.program, task.procedure
    written = frozenset(patched_symbols(first.patched.body if first.patched else ()))
    needed, tried = list(landmarks(program, procedure, written, phases.frame, phases.solver)), set()
    while queue:
        pinned, outcome = queue.popleft()
        patched = patched_symbols(outcome.patched.body if outcome.patched else ())
        for symbol in (each for each in patched if each in program.data):
            if (pins := pinned | {symbol}) not in tried and not any(map(pins.issuperset, needed)):
                tried.add(pins)
                derivation = phases.patched(program, procedure, pins, DepthFirst())
                if derivation and (other := task.checked(derivation)).ok:
                    queue.append((pins, other))
                    yield other


def by_enumeration(
    task: Task, strategy: Strategy | None = None, steps: int = sys.maxsize
) -> Iterator[Outcome]:
    """A checked derivation of each patch. The search runs only while the next one is asked for."""
    phases, seen = task.phases, set[Block]()

    def is_new(derivation: Derivation[Completes]) -> bool:
        return derivation.conclusion.result.block not in seen

    def explore(search: Search) -> None:
        search.deadline = phases.solver.deadline
        phases.explore(search, strategy)

    def candidates() -> Iterator[Derivation[Completes]]:
        yield from filter(None, [phases.unchanged(task.program, task.procedure)])
        for setting in phases.settings(task.program, task.procedure):
            search = phases.enumeration(setting, PatchTally(CostFunction(Assignments())), steps)
            yield from one_by_one(search, partial(explore, search), is_new)

    for derivation in filter(is_new, candidates()):
        if (outcome := task.checked(derivation)).ok:
            seen.add(derivation.conclusion.result.block)
            yield outcome


def lazily(job: Job, task: Task, timeout: float | None) -> Iterator[Outcome]:
    """`by_enumeration`, with a time-out for each patch, and a plug-in's errors reported as such."""
    patches = by_enumeration(task)

    def advance(task: Task) -> None:
        task.outcome = next(patches, None)

    while job.work_on(task, advance, deadline_in(timeout)):
        if task.outcome is None:
            return
        yield from filter(lambda outcome: outcome.ok, job.result().outcomes)
    raise TimeoutError(f"the time ran out in the search for `{task.procedure.name}`")
