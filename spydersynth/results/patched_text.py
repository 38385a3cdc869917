"""The text of a result, which must read back as the program that was checked."""

from attrs import evolve

from spydersynth.results.checking import reads_back, rejected
from spydersynth.results.outcomes import Outcome, Result, Verdict, spliced
from spydersynth.rules.derivation import Rejected


def with_text(result: Result) -> Result:
    """`result` with its text. A patch whose text does not say what was checked is withdrawn."""
    if text := _faithful(result):
        return evolve(result, text=text)
    outcomes = [
        each if _faithful(evolve(result, outcomes=(each,))) else _withdrawn(each)
        for each in result.outcomes
    ]
    result = evolve(result, outcomes=tuple(outcomes))
    return evolve(result, text=spliced(result.program, *outcomes))


def _faithful(result: Result) -> str | None:
    """The patched text, if it reads back as the program that was checked."""
    text = spliced(result.program, *result.outcomes)
    untouched = all(each.verdict is not Verdict.PATCHED for each in result.outcomes)
    return text if untouched or reads_back(text, result.patched) else None


def _withdrawn(outcome: Outcome) -> Outcome:
    rejection = Rejected("Printing", "the patched text does not read back the same", undecided=True)
    reasons = rejected(outcome.program, outcome.source, rejection).diagnostics
    unproved = evolve(outcome, patched=None, proof=None, cost=None, floor=None, progress=())
    return evolve(unproved, verdict=Verdict.UNDECIDED, diagnostics=reasons)
