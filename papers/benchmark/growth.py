"""What ten times the size costs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from attrs import frozen

from papers.benchmark.families import SMALLEST, Family
from papers.benchmark.processes import Command, Run, Stopwatch, spydersynth
from papers.benchmark.report import Report, Target, measured, seconds
from papers.markdown import table

FACTOR = 10
ALLOWED = 15

RESOLUTION = 0.02
"""Two processes that differ by fewer seconds than this cannot be told apart."""


@frozen
class Growth:
    family: Family
    start_up: Run
    small: Run
    large: Run

    @property
    def ok(self) -> bool:
        return self.start_up.code == self.small.code == self.large.code == 0

    @property
    def time(self) -> float:
        return self.large.seconds / self.small.seconds

    @property
    def net_time(self) -> float:
        """A quotient of two small differences, and so too noisy to have a limit."""
        return self._net(self.large) / self._net(self.small)

    def _net(self, run: Run) -> float:
        return max(run.seconds - self.start_up.seconds, RESOLUTION)

    @property
    def memory(self) -> float:
        return self.large.megabytes / self.small.megabytes

    def row(self) -> list[str]:
        ratios = (self.time, self.net_time, self.memory)
        time, net_time, memory = (f"{ratio:.1f}" if self.ok else "–" for ratio in ratios)
        rough = self.ok and self._net(self.small) == RESOLUTION
        return [
            self.family.name,
            f"{self.family.size} → {FACTOR * self.family.size}",
            seconds(self.start_up),
            f"{seconds(self.small)} → {seconds(self.large)}",
            time,
            f"≥ {net_time}" if rough else net_time,
            f"{self.small.megabytes:.0f} → {self.large.megabytes:.0f}",
            memory,
        ]


def measure(family: Family, stopwatch: Stopwatch, folder: Path) -> Growth:
    def synth(kind: Family, size: int) -> Command:
        path = folder / f"{kind.lines.__name__}_{size}.spy"
        path.write_text(kind.program(size))
        return spydersynth("synth", path)

    small, large = synth(family, family.size), synth(family, FACTOR * family.size)
    return Growth(family, *stopwatch.interleaved(synth(SMALLEST, SMALLEST.size), small, large))


def report(found: Sequence[Growth], stopwatch: Stopwatch) -> Report:
    def worst(ratios: Iterable[float]) -> float | None:
        return max(ratios) if all(each.ok for each in found) else None

    net_time = worst(each.net_time for each in found)
    header = ("Family", "Size", "Start-up (s)", "Time (s)", "×", "× net", "Memory (MB)", "×")
    return Report(
        "Growth",
        (
            f"{stopwatch} Each has {stopwatch.limit:g} s.",
            table(header, (each.row() for each in found)),
            f"Worst growth in time net of start-up: {measured(net_time)}.",
        ),
        (
            Target("Worst growth in time", worst(each.time for each in found), ALLOWED),
            Target("Worst growth in memory", worst(each.memory for each in found), ALLOWED),
        ),
    )
