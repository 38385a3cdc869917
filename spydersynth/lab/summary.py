"""A report as plain data, and that as text."""

from __future__ import annotations

from textwrap import indent
from typing import Any

from spydersynth.calculus.states import dump_state
from spydersynth.calculus.syntax.wording import counted
from spydersynth.lab.campaign import Report, Tally
from spydersynth.lab.trial import Finding, Status

VERSION = 1


def summarise(report: Report, calculus: str, seed: int) -> dict[str, Any]:
    return {
        "version": VERSION,
        "calculus": calculus,
        "seed": seed,
        "exit_code": report.exit_code,
        "interrupted": report.interrupted,
        "trouble": report.trouble,
        "programs": report.cases,
        "needed_a_patch": report.needed,
        "patched": report.patched,
        "lemmas": [_tally(tally) for tally in report.lemmas],
        "fired": dict(report.fired),
    }


def _tally(tally: Tally) -> dict[str, Any]:
    return {
        "name": tally.name,
        "passed": tally.passed,
        "non_vacuous": tally.non_vacuous,
        "vacuous": tally.cases[Status.VACUOUS],
        "undecided": tally.cases[Status.UNDECIDED],
        "failed": tally.cases[Status.FAILED],
        "crashed": tally.cases[Status.CRASHED],
        "instances": dict(tally.subjects),
        "findings": [_finding(finding) for finding in tally.findings.values()],
    }


def _finding(finding: Finding) -> dict[str, Any]:
    found = finding.counterexample
    return {
        "status": finding.verdict.status.value,
        "subject": found.subject,
        "text": finding.text,
        "reason": found.reason,
        "start": " ".join(dump_state({**found.state, **found.arguments}).split()),
    }


def _described(lemma: str, found: dict[str, Any]) -> str:
    subject = f", by {found['subject']}," * bool(found["subject"])
    program = indent(found["text"].replace("\n\n", "\n").rstrip(), "  ")
    lines = [f"{lemma} {found['status']}{subject} on", program, found["reason"]]
    lines += [f"from {found['start']}"] * (found["start"] != "{}")
    lines += [f"To reproduce: {found['command']}"] if "command" in found else []
    return "\n".join(lines)


def as_text(summary: dict[str, Any]) -> str:
    lemmas = summary["lemmas"]
    parts = [_described(each["name"], found) for each in lemmas for found in each["findings"]]
    columns = ("non_vacuous", "undecided", "failed")
    rows = [[each["name"], *(each[c] for c in columns), _outcome(each)] for each in lemmas]
    parts.append(_table(["lemma", "non-vacuous", "undecided", "failed", ""], rows))
    tested = {
        rule: sum(each["instances"].get(rule, 0) for each in lemmas) for rule in summary["fired"]
    }
    rows = [[rule, fired, tested[rule] or "-", ""] for rule, fired in summary["fired"].items()]
    parts.append(_table(["rule", "fired", "instances tested", ""], rows))
    programs = "interrupted after " * summary["interrupted"] + counted(
        summary["programs"], "program"
    )
    parts.append(
        f"{programs}, calculus {summary['calculus']}, seed {summary['seed']}: "
        f"{summary['needed_a_patch']} needed a patch, and {summary['patched']} of them got one"
    )
    return "\n\n".join(parts)


def _outcome(lemma: dict[str, Any]) -> str:
    if lemma["passed"] or lemma["failed"]:
        return "passed" if lemma["passed"] else "FAILED"
    if lemma["crashed"]:
        return f"not passed: it crashed on {counted(lemma['crashed'], 'program')}"
    unmet = [subject for subject, count in lemma["instances"].items() if not count]
    return "not passed: no real case" + f" of {', '.join(unmet)}" * bool(lemma["non_vacuous"])


def _table(head: list[str], rows: list[list[Any]]) -> str:
    """Names on the left, then numbers, and last a remark."""
    cells = [list(map(str, row)) for row in (head, *rows)]
    first, *widths, _ = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), remark]).rstrip()
        for name, *numbers, remark in cells
    )
