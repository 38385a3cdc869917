"""A result as a summary for people, or else as JSON."""

from __future__ import annotations

import sys

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.wording import assuming, counted
from spydersynth.results.outcomes import Outcome, Result, Verdict

_WORDS = {
    Verdict.CORRECT: "correct as written, checked",
    Verdict.IMPOSSIBLE: "no patch exists",
    Verdict.BROKEN: "breaks an invariant",
    Verdict.REJECTED: "rejected by the checker",
    Verdict.UNDECIDED: "undecided",
}


def report(result: Result, as_json: bool, **more: object) -> int:
    """Print `result`, in JSON with `more` keys, and give its exit code."""
    if as_json:
        from spydersynth.cli.json_report import print_json

        print_json(result, **more)
    else:
        summarise(result)
    return result.exit_code


def summarise(result: Result) -> None:
    """Print the diagnostics and one line for each procedure, on standard error."""
    lines: list[object] = [*result.diagnostics]
    for outcome in result.outcomes:
        lines += [*outcome.diagnostics, f"{outcome.name}: {_status(outcome)}"]
        for number, other in enumerate(outcome.alternatives, 1):
            lines += [f"{outcome.name}, alternative {number}: {_status(other)}", *_changes(other)]
    for line in lines:
        print(line, file=sys.stderr)


def warn(*programs: Program) -> None:
    """Print what the reader had to say, where no result will."""
    for warning in (each for program in programs for each in program.warnings):
        print(warning, file=sys.stderr)


def _status(outcome: Outcome) -> str:
    if outcome.verdict is not Verdict.PATCHED:
        return _WORDS[outcome.verdict] + assuming(outcome.assumes)
    size, places = counted(outcome.assignments, "assignment"), counted(outcome.places, "place")
    return f"patched with {size} in {places}, checked{assuming(outcome.assumes)}{_cost(outcome)}"


def _cost(outcome: Outcome) -> str:
    if outcome.floor is None:
        return ""
    doubt = f"not shown optimal: none costs less than {outcome.floor}"
    return f"; cost {outcome.cost}, {'optimal' if outcome.optimal else doubt}"


def _changes(outcome: Outcome) -> list[str]:
    from difflib import unified_diff

    old, new = outcome.program.source.text, outcome.text
    lines = list(unified_diff(old.splitlines(), new.splitlines(), n=1, lineterm=""))
    return [f"  {line}" for line in lines[2:]]
