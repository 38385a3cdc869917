"""A report as plain data, and that as text."""

from __future__ import annotations

from textwrap import indent
from typing import Any

from spydersynth.calculus.semantics.states import dump_state
from spydersynth.calculus.syntax.wording import counted
from spydersynth.figures import notebook
from spydersynth.lab.campaign import Report, Tally
from spydersynth.lab.study.summary import account, needs, overview, summarise_study
from spydersynth.lab.tables import table
from spydersynth.lab.trial import Finding, Status

VERSION = 1


def summarise(report: Report) -> dict[str, Any]:
    return {
        "version": VERSION,
        "calculus": report.calculus,
        "seed": report.seed,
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
        "rules": [summarise_study(*each) for each in tally.studies.items()],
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


def _described(lemma: dict[str, Any], found: dict[str, Any]) -> str:
    if lemma["rules"]:
        unsound = found["status"] == Status.FAILED
        lines = [f"{found['subject']} is unsound:" if unsound else f"{found['subject']} crashed:"]
        lines.append(indent(found["reason"], "  "))
    else:
        subject = f", by {found['subject']}," * bool(found["subject"])
        program = indent(found["text"].replace("\n\n", "\n").rstrip(), "  ")
        lines = [f"{lemma['name']} {found['status']}{subject} on", program, found["reason"]]
        lines += [f"from {found['start']}"] * (found["start"] != "{}")
    lines += [f"Saved as {found['figure']}"] if "figure" in found else []
    lines += [f"To reproduce: {found['command']}"] if "command" in found else []
    return "\n".join(lines)


def as_text(summary: dict[str, Any]) -> str:
    return "\n\n".join(each if isinstance(each, str) else table(*each) for each in _parts(summary))


def as_html(report: Report) -> str:
    """What Jupyter displays: the counterexamples' figures, and then what the command prints."""
    found = [each.counterexample for tally in report.lemmas for each in tally.findings.values()]
    drawn = [notebook.pictures(notebook.for_a_screen(each.figure)) for each in found if each.figure]
    told = (
        notebook.preformatted(each) if isinstance(each, str) else notebook.table(*each)
        for each in _parts(summarise(report))
    )
    return "".join([*drawn, *told])


def _parts(summary: dict[str, Any]) -> list[str | tuple[list[str], list[list[Any]]]]:
    """Paragraphs, and tables as their heads and rows."""
    lemmas = summary["lemmas"]
    parts: list[Any] = [_described(each, found) for each in lemmas for found in each["findings"]]
    for studies in (each["rules"] for each in lemmas if each["rules"]):
        few = len(studies) <= 2
        told = ("passed", "inconclusive") if few else ("inconclusive",)
        parts += [account(each) for each in studies if each["verdict"] in told]
        parts += [text for each in studies for text in needs(each)]
        parts += [] if few else [overview(studies)]
    columns = ("non_vacuous", "undecided", "failed")
    rows = [[each["name"], *(each[c] for c in columns), _outcome(each)] for each in lemmas]
    parts.append((["lemma", "non-vacuous", "undecided", "failed", ""], rows))
    setting = f"calculus {summary['calculus']}, seed {summary['seed']}"
    if not summary["programs"] or all(each["rules"] for each in lemmas):
        return [*parts, "interrupted, " * summary["interrupted"] + setting]
    parts.append((["rule", "fired", ""], [[*each, ""] for each in summary["fired"].items()]))
    programs = "interrupted after " * summary["interrupted"]
    parts.append(
        f"{programs}{counted(summary['programs'], 'program')}, {setting}: "
        f"{summary['needed_a_patch']} needed a patch, and {summary['patched']} of them got one"
    )
    return parts


def _outcome(lemma: dict[str, Any]) -> str:
    if lemma["passed"] or lemma["failed"]:
        return "passed" if lemma["passed"] else "FAILED"
    if lemma["rules"]:
        return "not passed: a rule crashed" if lemma["crashed"] else "inconclusive"
    if lemma["crashed"]:
        return f"not passed: it crashed on {counted(lemma['crashed'], 'program')}"
    unmet = [subject for subject, count in lemma["instances"].items() if not count]
    return "not passed: no real case" + f" of {', '.join(unmet)}" * bool(lemma["non_vacuous"])
