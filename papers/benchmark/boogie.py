"""Finding, proving and checking a patch, against Boogie verifying the finished program."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from attrs import frozen

from papers.benchmark.processes import Run, Stopwatch, spydersynth
from papers.benchmark.report import Report, Target, seconds
from papers.markdown import table


def verified(run: Run) -> bool:
    """Boogie exits with 0 whatever it finds, so its last line decides."""
    ending = r"finished with [1-9]\d* verified, 0 errors\s*\Z"
    return run.code == 0 and re.search(ending, run.output) is not None


@frozen
class Race:
    name: str
    ours: Run
    boogie: Run

    @property
    def ratio(self) -> float | None:
        ok = self.ours.code == 0 and verified(self.boogie)
        return self.ours.seconds / self.boogie.seconds if ok else None

    def row(self) -> list[str]:
        return [
            self.name,
            seconds(self.ours),
            seconds(self.boogie) if verified(self.boogie) else "not verified",
            "–" if self.ratio is None else f"{self.ratio:.2f}",
            f"{self.ours.megabytes:.0f}",
            f"{self.boogie.megabytes:.0f}",
        ]


def measure(source: Path, stopwatch: Stopwatch, folder: Path) -> Race:
    emitted = folder / f"{source.stem}.bpl"
    emitted.write_text(stopwatch.once(spydersynth("emit", source, "--to", "boogie")).output)
    runs = stopwatch.interleaved(spydersynth("synth", source), ("boogie", emitted))
    return Race(source.stem, *runs)


def report(races: Sequence[Race], stopwatch: Stopwatch) -> Report:
    ratios = [race.ratio for race in races if race.ratio is not None]
    complete = len(ratios) == len(races)
    header = ("Program", "synth (s)", "Boogie (s)", "Ratio", "synth (MB)", "Boogie (MB)")
    return Report(
        "Against Boogie",
        (str(stopwatch), table(header, (race.row() for race in races))),
        (
            Target(
                "Geometric mean of the ratios", geometric_mean(ratios) if complete else None, 0.75
            ),
            Target("Worst ratio", max(ratios) if complete else None, 1.5),
            Target("Peak memory of `synth` in MB", max(r.ours.megabytes for r in races), 150),
        ),
    )
