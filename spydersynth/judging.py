"""From one procedure to its outcome: search, then the checker, and failing that a witness."""

from __future__ import annotations

from collections import deque
from contextlib import suppress

from attrs import Factory, evolve, frozen

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import Procedure, Program, writes_in
from spydersynth.calculus.terms import FALSE, Expr, Symbol, symbol_of
from spydersynth.explanations import Explainer
from spydersynth.results import Outcome, Verdict
from spydersynth.rules.checker import Rejected, Trusted, check
from spydersynth.rules.completion.judgment import Completes, elaborate
from spydersynth.rules.derivation import Derivation, rebuilt
from spydersynth.rules.frame import Frame
from spydersynth.rules.hoare import Proof
from spydersynth.search.phases import Phases
from spydersynth.trust import Watched


def checked_outcome(
    program: Program,
    procedure: Procedure,
    proof: Proof,
    solver: Solver,
    frame: Frame,
    trusted: Trusted,
) -> Outcome:
    """What the checker makes of `proof`. This is the only way to an outcome that is `ok`."""
    explain = Explainer(program, procedure)
    if trusted:  # so that a figure shows the rule that was replayed, whichever object a step had
        proof = rebuilt(proof, lambda s: evolve(s, rule=trusted.get(s.rule.name, s.rule)))
    watched = {name: Watched(rule) for name, rule in trusted.items()}
    try:
        checked = check(program, procedure, proof, solver, frame, watched)
    except Rejected as rejection:
        verdict = Verdict.UNDECIDED if rejection.undecided else Verdict.REJECTED
        return Outcome(program, procedure, verdict, diagnostics=(explain.rejected(rejection),))
    warnings = [*dict.fromkeys(map(explain.overwrite, checked.overwrites))]
    if procedure.requires and solver.holds(proof.conclusion.pre, FALSE):
        warnings.append(explain.never_callable())
    verdict = Verdict.CORRECT if checked.procedure == procedure else Verdict.PATCHED
    outcome = Outcome(program, procedure, verdict, checked.procedure, proof)
    return evolve(outcome, diagnostics=tuple(warnings))


@frozen
class Judge:
    program: Program
    procedure: Procedure
    phases: Phases
    trusted: Trusted = Factory(dict)

    @property
    def _explain(self) -> Explainer:
        return Explainer(self.program, self.procedure)

    def verify(self) -> Outcome:
        from spydersynth.search.witnesses.counterexample import counterexample

        if derivation := self.phases.unchanged(self.program, self.procedure):
            return self._checked(derivation)
        if witness := counterexample(self.program, self.procedure, self.phases.solver):
            diagnostics = tuple(self._explain.breaks(witness))
            return evolve(self._failed(Verdict.BROKEN), witness=witness, diagnostics=diagnostics)
        return self.undecided("proof", "no small run breaks an invariant")

    def synthesize(self, alternatives: int) -> Outcome:
        program, procedure, phases = self.program, self.procedure, self.phases
        derivation = phases.unchanged(program, procedure) or phases.patched(program, procedure)
        if derivation is None:
            return self._refused()
        outcome = self._checked(derivation)
        if outcome.verdict is Verdict.PATCHED and alternatives:
            others = self._alternatives(outcome, alternatives)
            notes = outcome.diagnostics + (self._explain.no_alternative(),) * (not others)
            return evolve(outcome, alternatives=others, diagnostics=notes)
        return outcome

    def undecided(self, sought: str, cause: str) -> Outcome:
        diagnostics = self._explain.undecided(sought, cause, self.phases.searches)
        return evolve(self._failed(Verdict.UNDECIDED), diagnostics=tuple(diagnostics))

    def _failed(self, verdict: Verdict) -> Outcome:
        searches = self.phases.searches
        return Outcome(
            self.program, self.procedure, verdict, search=searches[-1] if searches else None
        )

    def _checked(self, derivation: Derivation[Completes]) -> Outcome:
        phases, search = self.phases, self.phases.searches[-1]
        solver = phases.solver.fresh()  # one that no plug-in has had its hands on
        try:
            proof = elaborate(derivation)
            outcome = checked_outcome(
                self.program, self.procedure, proof, solver, phases.frame, self.trusted
            )
        finally:
            phases.solver.calls += solver.calls
        notes = self._explain.open_choices(derivation, search) if outcome.ok else []
        diagnostics = (*outcome.diagnostics, *notes)
        return evolve(outcome, derivation=derivation, search=search, diagnostics=diagnostics)

    def _refused(self) -> Outcome:
        from spydersynth.search.witnesses.conflict import conflict
        from spydersynth.search.witnesses.remedy import precondition

        phases, failed = self.phases, self._failed(Verdict.IMPOSSIBLE)
        found = conflict(self.program, self.procedure, phases.frame, phases.solver)
        if not (found and found.final):
            spent = any(search.steps >= search.max_steps for search in phases.searches)
            cause = "the search used up its steps" if spent else "the search is exhausted"
            outcome = self.undecided("patch", cause + ", and no small run rules a patch out")
            notes = [self._explain.obstacle(found.witness)] if found else []
            return evolve(outcome, diagnostics=(*outcome.diagnostics, *notes))
        witness = found.witness
        requires = None
        with suppress(Undecided):
            requires = precondition(self.program, self.procedure, witness, phases.solver)
        requires = requires if requires is not None and self._helps(requires) else None
        diagnostics = self._explain.impossible(witness, requires, phases.frame)
        return evolve(failed, witness=witness, diagnostics=tuple(diagnostics))

    def _helps(self, requires: Expr) -> bool:
        narrower = evolve(self.procedure, requires=(*self.procedure.requires, requires))
        # It trusts no rule, since the advice that comes of it names no assumption.
        judge = Judge(self.program, narrower, evolve(self.phases, searches=[]))
        derivation = judge.phases.patched(self.program, narrower)
        return derivation is not None and judge._checked(derivation).ok

    def _alternatives(self, first: Outcome, wanted: int) -> tuple[Outcome, ...]:
        """Other checked patches, each found by pinning what one before it writes."""
        found = {first.patched: first}
        queue: deque[tuple[frozenset[Symbol], Outcome]] = deque([(frozenset(), first)])
        tried = set()
        while queue and len(found) <= wanted:
            pinned, outcome = queue.popleft()
            body = outcome.patched.body if outcome.patched else ()
            for symbol in [symbol_of(write.place) for write in writes_in(body) if write.inserted]:
                if (pins := pinned | {symbol}) in tried or len(found) > wanted:
                    continue
                tried.add(pins)
                derivation = self.phases.patched(self.program, self.procedure, pins)
                if derivation and (other := self._checked(derivation)).ok:
                    found.setdefault(other.patched, other)
                    queue.append((pins, other))
        return tuple(found.values())[1:]
