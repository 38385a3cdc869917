"""Builds the sample article: `python -m papers.article [FOLDER]`. It needs pdflatex."""

from __future__ import annotations

import runpy
import shutil
import subprocess
from pathlib import Path
from typing import Any

import click

from spydersynth import Figure, draw, synthesize
from spydersynth.extend import SOUND, Calculus
from spydersynth.lab import check_lemmas

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "examples"

COLUMN: dict[str, Any] = {"width": "240pt", "font_size": "7pt"}
PAGE: dict[str, Any] = COLUMN | {"width": "504pt"}


def figures() -> dict[str, Figure]:
    (weeks,) = synthesize(EXAMPLES / "weeks.spy").outcomes
    (budget,) = synthesize(EXAMPLES / "budget.spy").outcomes
    (odd,) = synthesize(HERE / "odd_week.spy").outcomes
    names = ("Synth-Base", "For-Extend", "Conditional")
    rules = Calculus("rules", [each for each in SOUND.completion_rules if each.name in names])
    draft = runpy.run_path(str(EXAMPLES / "count.py"))["DRAFT"]
    (finding,) = check_lemmas(draft, ["rule-soundness=Count"]).lemmas[0].findings.values()
    assert finding.counterexample.figure
    return {
        "rules": draw(rules, **COLUMN),
        "weeks": draw(weeks, **COLUMN),
        "budget": draw(budget, detail="patches", rename={"Phi1": "Inv"}, **PAGE),
        "search": draw(
            odd, view="search", detail="outline", fold=[5, 15, 17], show="tree", **COLUMN
        ),
        "counterexample": finding.counterexample.figure.fitted(**COLUMN),
    }


@click.command()
@click.argument("folder", default="out/article", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Draw the figures into FOLDER, and set article.pdf there."""
    if not shutil.which("pdflatex"):
        raise click.ClickException("pdflatex is not installed")
    for name, figure in figures().items():
        figure.save(folder / f"{name}.fragment.tex")
    command = [
        "pdflatex",
        "-halt-on-error",
        "-interaction=batchmode",
        str(HERE / "article.tex"),
    ]
    for _ in range(2):  # the second run has the figures' numbers
        if subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL).returncode:
            raise click.ClickException(f"pdflatex failed: see {folder / 'article.log'}")
    print(f"wrote {folder / 'article.pdf'}")


if __name__ == "__main__":
    main()
