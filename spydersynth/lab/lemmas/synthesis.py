"""The two promises of synthesis, tried on completions that no checker has seen."""

from __future__ import annotations

from random import Random
from textwrap import indent

from spydersynth.calculus.language.program import Procedure, Statement
from spydersynth.calculus.language.terms import Scalar
from spydersynth.calculus.semantics.interpreter import broken, launch, run
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.case import Case
from spydersynth.lab.grounding import cell_name, values_of
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.search.counterexamples.trials import Start


def _completed(patched: Procedure) -> str:
    return f"the calculus completes `{patched.name}` to\n{indent(show(patched.body), '  ')}\n"


class SynthesisSoundness(Lemma):
    """If ∅ ⊢ ⟨Π⟩ B ⟨Π⟩ ↪ B′, then B′ takes each valid state to a valid state."""

    name = "synthesis-soundness"

    def check(self, case: Case, random: Random) -> Evidence:
        if (patched := case.patched()) is None:
            return
        for start in case.starts:
            for invariant in broken(case.program, run(patched, *start)):
                reason = f"{_completed(patched)}which breaks `{invariant.name}`"
                yield Counterexample(reason, *start)
            yield Held()


class Extension(Lemma):
    """A completion extends its source: each cell that the source writes ends with its value.

    The sound calculus promises this under the frame `procedure` alone. That second search is dear,
    so it is made where the first completion is no extension, and for a sample of the rest.
    """

    name = "extension"

    def check(self, case: Case, random: Random) -> Evidence:
        found = list(self._runs(case, case.patched()))
        if found and (random.random() < 0.2 or not all(isinstance(each, Held) for each in found)):
            return self._runs(case, case.patched("procedure"))
        return found

    def _runs(self, case: Case, patched: Procedure | None) -> Evidence:
        if patched is None or patched == case.procedure:
            return
        for start in case.starts:
            expected = {cell: value for _, cell, value in _writes(case.procedure, start)}
            log = _writes(patched, start)
            final = values_of(run(patched, *start))
            own = {cell: value for write, cell, value in log if not write.inserted}
            for cell, value in expected.items():
                if final.get(cell) != value:
                    undone = cell in own and own[cell] == value
                    subject = (
                        "a patch that undoes a write" if undone else "code that runs otherwise"
                    )
                    ends = f"which leaves `{cell}` at {final.get(cell)}, and the source at {value}"
                    yield Counterexample(_completed(patched) + ends, *start, subject=subject)
            if expected:
                yield Held()


def _writes(procedure: Procedure, start: Start) -> list[tuple[Statement, str, Scalar]]:
    """The writes to data on one run, each with the cell's name and its new value."""
    machine = launch(procedure, *start)
    machine.execute(procedure.body)
    return [
        (w, cell_name(*cell), value) for w, cell, value in machine.log if cell[0] in start.state
    ]
