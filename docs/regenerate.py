"""Remakes docs/images, and with `--mutate` the table in papers/conditions.md."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import spydersynth
from spydersynth import draw
from spydersynth.extend import SOUND
from spydersynth.lab import check_lemmas
from spydersynth.lab.study.refutation import judgment_line
from spydersynth.viz.naming.code import Scope
from spydersynth.viz.runs import text_of

DOCS = Path(__file__).resolve().parent
SCREEN = {"width": 560, "font_size": 11}
TREES = {
    "basket.svg": ("examples/basket.spy", "completion"),
    "weeks-hoare.svg": ("examples/weeks.spy", "hoare"),
    "budget.svg": ("examples/budget.spy", "completion"),
    "failed-search.svg": ("tests/cases/odd_week.spy", "search"),
}


def hall() -> spydersynth.Figure:
    """The derivation for the last program that the tutorial writes."""
    page = (DOCS / "tutorial.md").read_text("utf-8")
    source = re.findall(r"(?ms)^cat > hall.spy <<'END'\n(.*?)^END$", page)[-1]
    return draw(spydersynth.synthesize(spydersynth.parse(source))["book"], **SCREEN)


def pictures() -> dict[str, spydersynth.Figure]:
    """The figures in docs/images, but for the counterexample, which takes the lab to find."""
    found = {"rules.svg": draw(SOUND, **SCREEN), "hall.svg": hall()}
    for image, (file, view) in TREES.items():
        (outcome,) = spydersynth.synthesize(DOCS.parent / file).outcomes
        found[image] = draw(outcome, view=view, **SCREEN)
    sequents = runpy.run_path(str(DOCS.parent / "examples/sequents.py"))
    search = spydersynth.derive(sequents["DE_MORGAN"], sequents["G3"])
    return found | {"sequents.svg": draw(search.derivation, **SCREEN)}


def article() -> None:
    with TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, "-m", "papers.article", folder], cwd=DOCS.parent, check=True
        )
        page = ["-f", "2", "-singlefile", "-r", "130", "-png", f"{folder}/article.pdf"]
        subprocess.run(["pdftoppm", *page, DOCS / "images/article"], check=True)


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
                    f"`{text_of(judgment_line(found.conclusion, Scope({}, found.instance.loops)))}`"
                )
            rows.append(f"| {rule} | {part} | {said} |\n")
    return "".join(rows)


def main() -> None:
    for image, figure in pictures().items():
        figure.save(DOCS / "images" / image)
    article()
    draft = runpy.run_path(str(DOCS.parent / "examples/count.py"))["DRAFT"]
    (finding,) = check_lemmas(draft, ["rule-soundness=Count"]).lemmas[0].findings.values()
    finding.counterexample.figure.save(DOCS / "images" / "counterexample.svg", **SCREEN)
    if "--mutate" in sys.argv:
        page = DOCS.parent / "papers/conditions.md"
        table = re.compile(r"(\| It concludes \|\n.*\n)(\|.*\n)*")
        page.write_text(table.sub(lambda m: m[1] + needs(), page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
