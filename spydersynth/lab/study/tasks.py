"""Studies as the tasks of a campaign, and their findings as the campaign's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.figures.figure import Figure
from spydersynth.lab.lemma import Counterexample
from spydersynth.lab.study.figure import refutation_sheet
from spydersynth.lab.study.refutation import Refutation
from spydersynth.lab.study.seeds import seeds_in
from spydersynth.lab.study.studies import Findings, Study
from spydersynth.lab.study.table_world import table_seeds
from spydersynth.lab.trial import Finding, Status, Verdict
from spydersynth.rules.calculus import Calculus


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, in the middle of a study that has come to these findings."""

    def __init__(self, task: Inquiry, findings: Findings) -> None:
        self.task, self.findings = task, findings


class Inquiry(NamedTuple):
    """A study, for the `lemma` of this number, of the `rule` at this place in the calculus.

    It also starts from the code of `programs`. `Study` explains the other fields.
    """

    lemma: int
    rule: int
    programs: Sequence[Program]
    effort: float
    enough: float
    mutate: bool

    def carry_out(self, calculus: Calculus, seed: int, timeout: float, tables: bool) -> Findings:
        rule = calculus.rules[self.rule]
        seeds = [each for program in self.programs for each in seeds_in(program)]
        seeds += table_seeds() if tables or rule.tabular else []
        study = Study(rule, calculus, seed, timeout, seeds)
        try:
            study.run(self.effort, self.enough)
            if self.mutate and study.findings.verdict == "passed":
                study.mutate(self.effort)
        except KeyboardInterrupt:
            raise Interrupted(self, study.findings) from None
        return study.findings


def findings_in(findings: Findings, name: str, seed: int) -> Iterator[Finding]:
    """What is wrong with the rule, which the report calls by this `name`."""
    rule = findings.label
    if findings.refutation:
        yield finding_of(findings.refutation, name, rule, seed)
    if fault := findings.fault:
        crash = Counterexample(fault.message, subject=name)
        verdict = Verdict(Status.CRASHED, counterexample=crash)
        yield Finding(
            f"rule-soundness={rule}",
            show_program(fault.specimen.program()),
            seed,
            verdict,
            of_rule=True,
        )


def finding_of(
    refutation: Refutation, name: str, rule: str, seed: int, without: str | None = None
) -> Finding:
    """`refutation` of that rule, perhaps `without` one of its parts."""
    figure = Figure(refutation_sheet(refutation, rule.removeprefix("Hoare "), without))
    found = Counterexample(str(refutation), refutation.start.state, {}, name, figure)
    verdict = Verdict(Status.FAILED, counterexample=found)
    text = show_program(refutation.specimen.program())
    lemma = "mutate" if without else "rule-soundness"
    return Finding(f"{lemma}={rule}", text, seed, verdict, of_rule=True)
