"""The report of a campaign: as an object, as plain data for JSON, and as text or HTML."""

from __future__ import annotations

from collections import Counter
from textwrap import indent
from typing import Any

from attrs import Factory, define

from spydersynth.calculus.syntax.states import dump_state
from spydersynth.calculus.syntax.wording import counted
from spydersynth.figures import notebook
from spydersynth.figures.figure import for_a_screen, inline_svg
from spydersynth.lab.lemma import Finding, Status
from spydersynth.lab.study.fuzzer import ENOUGH
from spydersynth.lab.study.studies import StudyResult

VERSION = 1

LINES = 6
"""How many lines that never ran are named."""


@define
class Tally:
    """The results of one lemma. `cases` counts them by status, and `subjects` the real instances.

    `findings` has the smallest program for each kind of failure or crash. A lemma about rules has
    `studies`, by their labels, and its cases are instances.
    """

    name: str
    subjects: Counter[str]
    cases: Counter[str] = Factory(Counter)
    findings: dict[tuple[Status, str], Finding] = Factory(dict)
    studies: dict[str, StudyResult] = Factory(dict)

    @property
    def non_vacuous(self) -> int:
        return self.cases[Status.HELD] + self.cases[Status.FAILED]

    @property
    def unmet(self) -> list[str]:
        """The subjects that have met no real case."""
        return [subject for subject, count in self.subjects.items() if not count]

    @property
    def passed(self) -> bool:
        unsettled = any(study.verdict != "passed" for study in self.studies.values())
        return self.non_vacuous > 0 and not (self.findings or self.unmet or unsettled)

    def keep(self, finding: Finding) -> None:
        """Keep the shortest of each kind, in whatever order they are found."""
        rivals = finding, self.findings.get(finding.fault, finding)
        best = min(rivals, key=lambda each: (len(each.text), each.text, each.seed))
        self.findings = dict(sorted({**self.findings, finding.fault: best}.items()))


@define
class Report:
    """What a campaign has found. Of its `cases`, some `needed` a patch, and of these some got one.

    `fired` counts the uses of each rule in the derivations. A campaign ends early if it is
    `interrupted`, or on `trouble` with its workers, before all its `tasks` are done.
    """

    lemmas: list[Tally]
    fired: Counter[str]
    cases: int = 0
    needed: int = 0
    patched: int = 0
    interrupted: bool = False
    trouble: str | None = None
    tasks: int = 0
    calculus: str = "sound"
    seed: int = 0

    @property
    def exit_code(self) -> int:
        """0 if every lemma passed, 1 if one failed, 3 if neither, and 130 after an interrupt."""
        if self.interrupted:
            return 130
        if any(tally.cases[Status.FAILED] for tally in self.lemmas):
            return 1
        return 0 if all(tally.passed for tally in self.lemmas) and not self.trouble else 3

    def _repr_html_(self) -> str:
        return as_html(self)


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
        "rules": [_study(*each) for each in tally.studies.items()],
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
    return "\n\n".join(each if isinstance(each, str) else _table(*each) for each in _parts(summary))


def as_html(report: Report) -> str:
    """What Jupyter displays: the counterexamples' figures, and then what the command prints."""
    found = [each.counterexample for tally in report.lemmas for each in tally.findings.values()]
    drawn = [inline_svg(for_a_screen(each.figure)) for each in found if each.figure]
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
        parts += [_coverage_text(each) for each in studies if each["verdict"] in told]
        parts += [text for each in studies for text in _mutants_text(each)]
        parts += [] if few else [_overview(studies)]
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


def _study(rule: str, study: StudyResult) -> dict[str, Any]:
    coverage, obstacle = study.coverage, study.coverage.obstacle
    keys = ("name", "stopped", "reached")
    return {
        "rule": rule,
        "verdict": study.verdict,
        "offered": coverage.offered,
        "accepted": coverage.accepted,
        "true_premises": coverage.true,
        "undecided": coverage.undecided,
        "exhaustive_size": coverage.size,
        "exhaustive_blocks": coverage.blocks,
        "cut_short": coverage.cut_short,
        "parts": [
            {"name": name, "reached": reached, "decisive": coverage.decisive[name]}
            for name, reached in coverage.asked.items()
        ],
        "obstacle": dict(zip(keys, obstacle, strict=True)) if obstacle else None,
        "unvisited": [f"{file}:{line}" for file, line in coverage.unvisited],
        "counterexample": study.refutation.data() if study.refutation else None,
        "mutants": [_mutant(part, each) for part, each in study.without.items()],
    }


def _mutant(part: str, study: StudyResult) -> dict[str, Any]:
    coverage, found = study.coverage, study.refutation
    return {
        "without": part,
        "verdict": study.need,
        "true_premises": coverage.true,
        "reason": str(found) if found else None,
        "counterexample": found.data() if found else None,
    }


def _overview(studies: list[dict[str, Any]]) -> str:
    head = ["rule", "goals", "accepted", "true premises", "all blocks up to", ""]
    keys = ("rule", "offered", "accepted", "true_premises", "exhaustive_size")
    return _table(head, [[*(each[key] for key in keys), _remark(each)] for each in studies])


def _remark(study: dict[str, Any]) -> str:
    idle = [f"`{each['name']}`" for each in study["parts"] if not each["decisive"]]
    if study["verdict"] != "passed":
        return "FAILED" if study["verdict"] == "failed" else str(study["verdict"])
    return "passed" + f"; never decisive: {', '.join(idle)}" * bool(idle)


def _coverage_text(study: dict[str, Any]) -> str:
    """What a study that found no counterexample has covered."""
    rule, true, size = study["rule"], study["true_premises"], study["exhaustive_size"]
    head = f"{rule} passed: none of {true:,} instances with true premises has a false conclusion."
    if study["verdict"] != "passed":
        head = f"{rule} is inconclusive: {counted(true, 'instance')} had true premises, "
        head += f"and a pass takes {ENOUGH}."
    lines = [f"It was offered {study['offered']:,} goals, and accepted {study['accepted']:,}."]
    if size is not None:
        blocks = f"{study['exhaustive_blocks']:,} enumerated blocks"
        lines.append(f"Among them were all {blocks} of up to {counted(size, 'statement')}.")
    if study["verdict"] != "passed" and (obstacle := study["obstacle"]):
        name, stopped, reached = obstacle.values()
        lines.append(f"What kept rejecting them: `{name}`, for {stopped:,} of {reached:,}.")
        lines.append("Raise --effort, or give a FILE with code that the rule applies to.")
    if study["cut_short"]:
        lines.append("The time ran out before the work was done; a longer --timeout gives more.")
    if places := study["unvisited"]:
        more = ", …" * (len(places) > LINES)
        lines.append(f"These lines of it never ran: {', '.join(places[:LINES])}{more}")
    if rows := [[each["name"], each["reached"], each["decisive"], ""] for each in study["parts"]]:
        lines.append(_table(["side condition or premise", "reached", "decisive", ""], rows))
    return "\n".join([head, *(indent(line, "  ") for line in lines)])


def _mutants_text(study: dict[str, Any]) -> list[str]:
    """The verdict on the rule without each of its side conditions and premises."""
    found = []
    for mutant in study["mutants"]:
        head = f"{study['rule']} without `{mutant['without']}`"
        match mutant["verdict"]:
            case "needed":
                saved = f"\nSaved as {mutant['figure']}" if "figure" in mutant else ""
                found.append(f"{head} is unsound:\n{indent(mutant['reason'] + saved, '  ')}")
            case "needed to go on":
                found.append(f"{head} raises an exception wherever that is not met.")
            case "never decisive":
                found.append(
                    f"{head}: no counterexample was found, nor a goal that it alone stops."
                )
            case _:
                instances = counted(mutant["true_premises"], "instance")
                found.append(f"{head}: no counterexample was found among {instances}.")
    return found


def _table(head: list[str], rows: list[list[Any]]) -> str:
    """Names on the left, then numbers, and last a remark."""
    cells = [list(map(_cell, row)) for row in (head, *rows)]
    first, *widths, _ = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), remark]).rstrip()
        for name, *numbers, remark in cells
    )


def _cell(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else str(value)
