"""The work on one procedure: a search, then the checker, and failing that a counterexample."""

from __future__ import annotations

from contextlib import suppress

from attrs import Factory, define, evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import Expr
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.results.checking import checked_outcome
from spydersynth.results.explanations import Explainer
from spydersynth.results.outcomes import Outcome, Verdict
from spydersynth.rules.completion.judgment import Completes, elaborate
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.checker import Rules
from spydersynth.search.engine.strategies import DepthFirst, Strategy
from spydersynth.search.examination import SMALL, Examination, greatest_size
from spydersynth.search.phases import Phases
from spydersynth.system.deadlines import Clock

LARGEST_CONFLICT = 64
"""A run with larger collections is too long to be unrolled with all its patches."""


@define(eq=False)
class Task:
    """`outcome` is the best answer so far, which is what a time-out leaves."""

    program: Program
    procedure: Procedure
    phases: Phases
    trusted: Rules = Factory(dict)
    outcome: Outcome | None = None
    clock: Clock = Factory(Clock)
    solver_calls: int = 0
    examination: Examination | None = None

    @property
    def explain(self) -> Explainer:
        return Explainer(self.program, self.procedure)

    def verify(self) -> None:
        found = Examination(self.program, self.procedure, self.phases)
        if derivation := found.proof():
            self.outcome = self.checked(derivation)
        elif witness := found.witness():
            notes = tuple(self.explain.breaks(witness))
            self.outcome = evolve(self._failed(Verdict.BROKEN), witness=witness, diagnostics=notes)
        else:
            self.outcome = self.undecided("proof", "no run that was tried breaks an invariant")

    def synthesize(self, strategy: Strategy | None = None) -> None:
        program, procedure = self.program, self.procedure
        self.examination = found = Examination(program, procedure, self.phases)
        if derivation := found.proof():
            self.outcome = self.checked(derivation)
        elif derivation := self.phases.patched(program, procedure, strategy=strategy):
            self.outcome = outcome = self.checked(derivation)
            if outcome.verdict is Verdict.PATCHED and not found.broken:
                notes = (*outcome.diagnostics, self.explain.perhaps_needless())
                self.outcome = evolve(outcome, diagnostics=notes)
                with suppress(OutOfTime):  # a time-out here must not lose the patch
                    self.outcome = outcome if found.shown_broken() else self.outcome
        else:
            self.outcome = self.refused()

    def undecided(self, sought: str, cause: str) -> Outcome:
        diagnostics = self.explain.undecided(sought, cause, self.phases.searches)
        return evolve(self._failed(Verdict.UNDECIDED), diagnostics=tuple(diagnostics))

    def _failed(self, verdict: Verdict) -> Outcome:
        searches = self.phases.searches
        return Outcome(
            self.program, self.procedure, verdict, search=searches[-1] if searches else None
        )

    def checked(self, derivation: Derivation[Completes]) -> Outcome:
        phases, search = self.phases, self.phases.searches[-1]
        solver = phases.solver.fresh()  # no plug-in has touched its cache
        try:
            proof = elaborate(derivation)
            outcome = checked_outcome(
                self.program, self.procedure, proof, solver, phases.frame, self.trusted
            )
        finally:
            phases.solver.calls += solver.calls
        notes = self.explain.open_choices(derivation, search) if outcome.ok else []
        notes += self.explain.free_elements(outcome.patched) if outcome.patched else []
        diagnostics = (*outcome.diagnostics, *notes)
        return evolve(outcome, derivation=derivation, search=search, diagnostics=diagnostics)

    def refused(self) -> Outcome:
        """No search found a patch: `impossible` if a run shows that, and else `undecided`."""
        from spydersynth.search.counterexamples.conflict import conflict
        from spydersynth.search.counterexamples.preconditions import precondition

        phases, failed = self.phases, self._failed(Verdict.IMPOSSIBLE)
        found = conflict(self.program, self.procedure, phases.frame, phases.solver)
        run = None if found else Examination(self.program, self.procedure, phases).witness()
        if run and SMALL < (size := greatest_size(run.state)) <= LARGEST_CONFLICT:
            found = conflict(
                self.program, self.procedure, phases.frame, phases.solver, sizes=[size]
            )
        if not (found and found.final):
            spent = any(search.steps >= search.max_steps for search in phases.searches)
            cause = "the search used up its steps" if spent else "the search is exhausted"
            if phases.budget and phases.budget.seconds <= 0:
                cause = "the synthesizer's time ran out"
            outcome = self.undecided("patch", cause + ", and no small run rules a patch out")
            notes = [self.explain.obstacle(found.witness)] if found else []
            notes += [self.explain.need(run)] if run and not found else []
            return evolve(outcome, diagnostics=(*outcome.diagnostics, *notes))
        witness = found.witness
        requires = None
        with suppress(Undecided):
            requires = precondition(self.program, self.procedure, witness, phases.solver)
        requires = requires if requires is not None and self._helps(requires) else None
        diagnostics = self.explain.impossible(witness, requires, phases.frame)
        return evolve(failed, witness=witness, diagnostics=tuple(diagnostics))

    def _helps(self, requires: Expr) -> bool:
        narrower = evolve(self.procedure, requires=(*self.procedure.requires, requires))
        # It trusts no rule, since the advice to add this `requires` states no assumption.
        task = Task(self.program, narrower, self.phases.anew())
        derivation = task.phases.patched(self.program, narrower, strategy=DepthFirst())
        return derivation is not None and task.checked(derivation).ok
