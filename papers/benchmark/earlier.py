"""This checkout beside another: the growth families at their larger size, and the lab."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from attrs import frozen

from papers.benchmark.families import Family
from papers.benchmark.growth import FACTOR
from papers.benchmark.processes import Command, Run, Stopwatch, elsewhere, spydersynth
from papers.benchmark.report import Report, Target, measured, seconds
from papers.markdown import table
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.lemmas import LEMMAS

NOT_COMPARED = ("rule-soundness", "aggregate-laws", "refusal-soundness")
PROGRAMS = 200
LAB = f"the lab, on {PROGRAMS} programs"


@frozen
class Pair:
    name: str
    ours: Run
    theirs: Run

    @property
    def ratio(self) -> float | None:
        ok = self.ours.code == self.theirs.code == 0
        return self.ours.seconds / self.theirs.seconds if ok else None

    def row(self) -> list[str]:
        ratio = "–" if self.ratio is None else measured(self.ratio)
        return [self.name, seconds(self.theirs), seconds(self.ours), ratio]


def family(kind: Family, folder: Path) -> Command:
    path = folder / f"{kind.lines.__name__}_{FACTOR * kind.size}.spy"
    path.write_text(kind.program(FACTOR * kind.size))
    return spydersynth("synth", path)


def lab(folder: Path) -> Command:
    """On files, so that both have the same programs; with the lemmas that every release has."""
    paths = [folder / f"random_{n}.spy" for n in range(PROGRAMS)]
    for n, path in enumerate(paths):
        path.write_text(show_program(numbered_program(0, n, False)))
    names = [name for name in LEMMAS if name not in NOT_COMPARED]
    return spydersynth("lemmas", *paths, "-o", folder, *(f"--lemma={name}" for name in names))


def measure(name: str, command: Command, other: Path, stopwatch: Stopwatch) -> Pair:
    return Pair(name, *stopwatch.interleaved(command, elsewhere(other, command)))


def report(pairs: Sequence[Pair], stopwatch: Stopwatch) -> Report:
    ratios = [pair.ratio for pair in pairs if pair.ratio is not None]
    header = ("Work", "The other (s)", "This one (s)", "Ratio")
    return Report(
        "Beside another checkout",
        (str(stopwatch), table(header, (pair.row() for pair in pairs))),
        (Target("Worst ratio", max(ratios) if len(ratios) == len(pairs) else None, 0.5),),
    )
