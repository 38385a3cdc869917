"""A result as a summary for people, and as JSON."""

from __future__ import annotations

import json
import sys
from typing import Any

from attrs import asdict, evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import Diagnostic, Span
from spydersynth.calculus.syntax.wording import assuming, counted
from spydersynth.results.outcomes import Outcome, Result, Verdict

VERSION = 1

_WORDS = {
    Verdict.CORRECT: "correct as written, checked",
    Verdict.IMPOSSIBLE: "no patch exists",
    Verdict.BROKEN: "breaks an invariant",
    Verdict.REJECTED: "rejected by the checker",
    Verdict.UNDECIDED: "undecided",
}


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


def print_json(result: Result, **more: object) -> None:
    sys.set_int_max_str_digits(0)  # a witness may have longer numbers than Python prints
    report = {
        "version": VERSION,
        "file": result.program.source.name,
        "exit_code": result.exit_code,
        "diagnostics": [_diagnostic(each) for each in result.diagnostics],
        "procedures": [_outcome(outcome) for outcome in result.outcomes],
        **more,
    }
    print(json.dumps(report, indent=2, ensure_ascii=False))


def _outcome(outcome: Outcome) -> dict[str, Any]:
    return {
        "name": outcome.name,
        "verdict": outcome.verdict,
        **_assumptions(outcome),
        "assignments": outcome.assignments,
        "places": outcome.places,
        "cost": outcome.cost,
        "optimal": outcome.optimal,
        "floor": outcome.floor,
        "diagnostics": [_diagnostic(each) for each in outcome.diagnostics],
        "witness": _witness(outcome),
        "alternatives": [other.text for other in outcome.alternatives],
        "statistics": asdict(
            evolve(outcome.statistics, seconds=round(outcome.statistics.seconds, 4))
        ),
    }


def _assumptions(outcome: Outcome) -> dict[str, Any]:
    """Each key is there only if it has a rule to name."""
    others = [other.assumes for other in outcome.alternatives]
    keys = {"assumes": outcome.assumes, "alternatives_assume": others}
    return {key: value for key, value in keys.items() if any(value)}


def _witness(outcome: Outcome) -> dict[str, Any] | None:
    from spydersynth.calculus.semantics.states import dump_state

    if (witness := outcome.witness) is None:
        return None
    states = {"state": witness.state, "arguments": witness.arguments, "final": witness.final}
    return {
        **{key: json.loads(dump_state(state)) for key, state in states.items()},
        "invariants": [{"name": each.name, **_place(each.pos)} for each in witness.invariants],
        "writes": [_place(write.pos) for write in witness.writes],
    }


def _diagnostic(diagnostic: Diagnostic) -> dict[str, Any]:
    return {
        "severity": diagnostic.severity,
        "message": diagnostic.message,
        **_place(diagnostic.span),
    }


def _place(span: Span | None) -> dict[str, int]:
    return {"line": span.line, "column": span.column} if span else {}
