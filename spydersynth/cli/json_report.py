"""A result as JSON."""

from __future__ import annotations

import json
import sys
from typing import Any

from attrs import asdict, evolve

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.source import Diagnostic
from spydersynth.results.outcomes import Outcome, Result

VERSION = 1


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
    if (witness := outcome.witness) is None:
        return None
    from spydersynth.calculus.syntax.states import dump_state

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
