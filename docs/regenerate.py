"""Remakes docs/images and the rules in docs/rules.md: `python docs/regenerate.py`."""

import runpy
import subprocess
import sys
from pathlib import Path

import spydersynth
from spydersynth.figures import draw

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


def main() -> None:
    for image, (file, view) in TREES.items():
        (outcome,) = spydersynth.synthesize(DOCS.parent / file).outcomes
        draw(outcome, view=view).save(DOCS / "images" / image)
    sequents = runpy.run_path(str(DOCS.parent / "examples/sequents.py"))
    search = spydersynth.derive(sequents["DE_MORGAN"], sequents["G3"])
    draw(search.derivation).save(DOCS / "images" / "sequents.svg")
    (DOCS / "images" / "rules.svg").write_bytes(rules("svg"))
    page = DOCS / "rules.md"
    prose = page.read_text("utf-8").rpartition(FENCE)[0]
    page.write_text(f"{prose}{FENCE}{rules('txt').decode()}```\n", "utf-8")


if __name__ == "__main__":
    main()
