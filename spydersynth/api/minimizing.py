"""From the default patch of each procedure to a cheapest one."""

from __future__ import annotations

import math
from contextlib import suppress

from attrs import Factory, define, evolve

from spydersynth.api.job import SHARE, Job
from spydersynth.api.task import Task
from spydersynth.calculus.language.program import pinned
from spydersynth.calculus.language.source import Diagnostic
from spydersynth.calculus.language.statements import patched_symbols
from spydersynth.calculus.language.terms import Symbol
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.results.outcomes import Outcome, Verdict
from spydersynth.rules.completion.judgment import Completes
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.sound import SOUND
from spydersynth.search.counterexamples.conflict import landmarks
from spydersynth.search.counterexamples.stale_reads import stale_reads
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.search.objectives import Assignments, CostFunction, Nodes, PatchTally
from spydersynth.search.synthesizers.auto import Auto
from spydersynth.search.synthesizers.projection import Projection

# The fraction of the remaining time that each stage may use.
FOR_THE_DEFAULT = 0.4
FOR_LANDMARKS = 0.25
FOR_SEARCHES = 0.95


def minimize(job: Job, costs: CostFunction, part: float) -> None:
    """Give each task the cheapest outcome that this `part` of the time allows."""
    own = {task: _Minimizer(task, costs) for task in job.tasks}
    for task in job.tasks:
        first = FOR_THE_DEFAULT if len(own) == 1 else SHARE
        job.work_on(task, lambda t: own[t].begin(), job.after(first))
    job.share(lambda task: own[task].bound(), FOR_LANDMARKS)
    unsettled = [task for task in job.tasks if not own[task].settled]
    for number, task in enumerate(unsettled):
        job.work_on(task, lambda t: own[t].improve(), job.after(part / (len(unsettled) - number)))
    for each in own.values():
        each.conclude()


@define(eq=False)
class _Minimizer:
    """Keeps the best checked outcome so far in the task, so that no time-out loses it."""

    task: Task
    costs: CostFunction
    default: Outcome | None = None
    owed: list[frozenset[Symbol]] = Factory(list)
    _searches: list[Search] = Factory(list)
    _settings: list[Setting] = Factory(list)
    _refused: list[tuple[float, Search, Derivation[Completes], Verdict]] = Factory(list)
    _notes: list[Diagnostic] | None = None

    @property
    def cost(self) -> float:
        outcome = self.task.outcome
        return math.inf if outcome is None or outcome.cost is None else outcome.cost

    @property
    def floor(self) -> float:
        """No derivation costs less."""
        least = PatchTally(self.costs, frozenset(self.owed)).bound
        unsearched = not self._searches or len(self._searches) < len(self._settings)
        examination = self.task.examination  # its inferred invariants may make patches needless
        if unsearched or (examination and examination.unsettled and not self.owed):
            return least
        doubts = [
            cost
            for cost, search, derivation, verdict in self._refused
            if verdict is Verdict.UNDECIDED or not search.merged.isdisjoint(derivation.walk())
        ]
        return max(least, min(self.cost, *doubts, *(each.floor for each in self._searches)))

    @property
    def settled(self) -> bool:
        outcome = self.task.outcome
        return self.floor >= self.cost or bool(outcome and outcome.verdict is Verdict.IMPOSSIBLE)

    def begin(self) -> None:
        """Start from the default patch, so that the result is never worse."""
        task = self.task
        task.synthesize(DepthFirst())
        if task.outcome and task.outcome.patched:
            self._adopt(task.outcome, self.costs.cost(task.outcome.patched.body))
            self.default = task.outcome

    def bound(self) -> None:
        """Find landmarks: sets of variables of which every patch must write one."""
        task, phases = self.task, self.task.phases
        if self.settled or not self.costs.least:
            return
        setting = Setting(task.program, task.procedure)
        suspects = setting.related(setting.source_writes) - pinned(task.procedure.body)
        if self.default and self.default.patched:
            suspects = frozenset(patched_symbols(self.default.patched.body))
        # One by one, so that a time-out keeps those that were found.
        for each in landmarks(task.program, task.procedure, suspects, phases.frame, phases.solver):
            self.owed.append(each)

    def improve(self) -> None:
        """Search for cheaper patches, by branch and bound."""
        task, phases, default = self.task, self.task.phases, self.default
        self._settings = phases.settings(task.program, task.procedure)
        if default and default.derivation and default.derivation.conclusion.goal.setting.overwrites:
            sparing = self._settings[0]
            self._settings = [evolve(sparing, overwrites=True), sparing]
        solver, known = phases.solver, self._takes_short_cuts()
        tally = PatchTally(self.costs, frozenset(self.owed), ignores_retries=known)
        with suppress(Undecided), solver.limited(FOR_SEARCHES * solver.seconds_left()):
            for setting in self._settings:
                search = phases.enumeration(setting, tally)
                search.oracle = evolve(search.oracle, undivided=known)
                search.cost, search.consider = self.cost, self._consider
                self._searches.append(search)
                if search.floor < search.cost:
                    phases.explore(search)
        best = task.outcome
        if best is None and all(search.done for search in self._searches):
            task.outcome = task.refused()
        if default and default.patched and best and best.patched and best is not default:
            found = stale_reads(task.program, default.patched, best.patched, phases.solver)
            restored = patched_symbols(default.patched.body)
            self._notes = [task.explain.stale_read(r, s, s in restored) for r, s in found]

    def _takes_short_cuts(self) -> bool:
        """Whether to assume that a split loop, or a weaker loop invariant, is never cheaper."""
        phases = self.task.phases
        return (
            phases.calculus.rules == SOUND.rules
            and type(phases.synthesizer) in (Auto, Projection)
            and type(self.costs.objective) in (Assignments, Nodes)
        )

    def _consider(self, derivation: Derivation[Completes]) -> None:
        search = self._searches[-1]
        if (cost := self.costs.cost(derivation.conclusion.result.block)) >= self.cost:
            return
        if (outcome := self.task.checked(derivation)).ok:
            self._adopt(outcome, cost)
            search.cost = cost
        else:
            self._refused.append((cost, search, derivation, outcome.verdict))

    def _adopt(self, outcome: Outcome, cost: float) -> None:
        before = self.task.outcome.progress if self.task.outcome else ()
        progress = (*before, (round(self.task.clock.seconds, 4), cost))
        self.task.outcome = evolve(outcome, cost=cost, progress=progress)

    def conclude(self) -> None:
        best, default, explain = self.task.outcome, self.default, self.task.explain
        if best is None or not best.ok:
            return
        if best.cost is None:
            self.task.outcome = evolve(best, diagnostics=(*best.diagnostics, explain.not_costed()))
            return
        floor, notes = min(self.floor, best.cost), list(best.diagnostics)
        if default and best is not default:
            notes += [explain.reads_not_compared()] if self._notes is None else self._notes
        self.task.outcome = evolve(best, floor=floor, diagnostics=tuple(notes))
