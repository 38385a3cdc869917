"""Remakes docs/images and the rules in docs/rules.md: `python docs/regenerate.py [--mutate]`."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import spydersynth
from spydersynth.figures import draw
from spydersynth.lab import check_lemmas
from spydersynth.lab.study.figure import judgment_line
from spydersynth.viz.naming.code import Scope
from spydersynth.viz.runs import text_of

DOCS = Path(__file__).resolve().parent
FENCE = "```text\n"
TREES = {
    "weeks.svg": ("examples/weeks.spy", "completion"),
    "weeks-hoare.svg": ("examples/weeks.spy", "hoare"),
    "budget.svg": ("examples/budget.spy", "completion"),
    "failed-search.svg": ("tests/cases/odd_week.spy", "search"),
}


def rules(format: str) -> bytes:
    command = [sys.executable, "-m", "spydersynth", "rules", "--format", format]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def needs() -> str:
    """A row for each side condition and premise, with the conclusion that it prevents."""
    (tally,) = check_lemmas("sound", ["mutate"], jobs=os.cpu_count() or 1, timeout=600).lemmas
    rows = []
    for rule, study in tally.studies.items():
        for part, mutant in study.without.items():
            said = f"*{mutant.need}*"
            if mutant.refutation:
                found = mutant.refutation
                said = (
                    f"`{text_of(judgment_line(found.conclusion, Scope({}, found.specimen.loops)))}`"
                )
            rows.append(f"| {rule} | {part} | {said} |\n")
    return "".join(rows)


def main() -> None:
    for image, (file, view) in TREES.items():
        (outcome,) = spydersynth.synthesize(DOCS.parent / file).outcomes
        draw(outcome, view=view).save(DOCS / "images" / image)
    sequents = runpy.run_path(str(DOCS.parent / "examples/sequents.py"))
    search = spydersynth.derive(sequents["DE_MORGAN"], sequents["G3"])
    draw(search.derivation).save(DOCS / "images" / "sequents.svg")
    (DOCS / "images" / "rules.svg").write_bytes(rules("svg"))
    draft = runpy.run_path(str(DOCS.parent / "examples/count.py"))["DRAFT"]
    (finding,) = check_lemmas(draft, ["rule-soundness=Count"]).lemmas[0].findings.values()
    finding.counterexample.figure.save(DOCS / "images" / "counterexample.svg")
    page = DOCS / "rules.md"
    prose = page.read_text("utf-8").rpartition(FENCE)[0]
    if "--mutate" in sys.argv:
        prose = re.sub(r"(?m)(\| It concludes \|\n.*\n)(\|.*\n)*", lambda m: m[1] + needs(), prose)
    page.write_text(f"{prose}{FENCE}{rules('txt').decode()}```\n", "utf-8")


if __name__ == "__main__":
    main()
