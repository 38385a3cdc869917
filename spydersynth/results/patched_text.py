"""The user's text with the checked patches in it, confirmed by reading it back."""

from __future__ import annotations

from attrs import evolve

from spydersynth.calculus.language.program import Append, For, Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.statements import Statement, rewrite_block
from spydersynth.calculus.syntax.reader import parse
from spydersynth.calculus.syntax.splice import spliced_pieces
from spydersynth.results.explanations import Explainer
from spydersynth.results.outcomes import Outcome, Result, Verdict
from spydersynth.rules.hoare.checker import Rejected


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


def spliced(program: Program, *outcomes: Outcome) -> str:
    return "".join(text for text, _ in pieces(program, *outcomes))


def pieces(program: Program, *outcomes: Outcome) -> list[tuple[str, bool]]:
    """The text with the patches of `outcomes`, and for each piece whether it is inserted."""
    bodies = {
        o.name: o.patched.body for o in outcomes if o.patched and o.verdict is Verdict.PATCHED
    }
    return spliced_pieces(program, bodies) if bodies else [(program.source.text, False)]


def _faithful(result: Result) -> str | None:
    """The patched text, if it reads back as the program that was checked."""
    text = spliced(result.program, *result.outcomes)
    untouched = all(each.verdict is not Verdict.PATCHED for each in result.outcomes)
    return text if untouched or reads_back(text, result.patched) else None


def reads_back(text: str, checked: Program) -> bool:
    """Whether `text` is the program `checked`, but for the marks on its patches."""
    try:
        return parse(text) == as_written(checked)
    except InputError:
        return False


def _withdrawn(outcome: Outcome) -> Outcome:
    rejection = Rejected("Printing", "the patched text does not read back the same", undecided=True)
    reason = Explainer(outcome.program, outcome.source).rejected(rejection)
    unproved = evolve(outcome, patched=None, proof=None, cost=None, floor=None, progress=())
    return evolve(unproved, verdict=Verdict.UNDECIDED, diagnostics=(reason,))


def as_written(program: Program) -> Program:
    """`program` as if the programmer had written its patches too."""
    procedures = tuple(evolve(p, body=rewrite_block(p.body, _unmarked)) for p in program.procedures)
    return program if procedures == program.procedures else evolve(program, procedures=procedures)


def _unmarked(statement: Statement) -> Statement:
    added = {"added": 0} if isinstance(statement, For | Append) else {}
    return evolve(statement, inserted=False, **added)  # type: ignore[arg-type]
