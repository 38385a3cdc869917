"""The runs of a comparison, with the repeats of each taken together."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import median_low

from attrs import frozen

from spydersynth.compare.runs import SOLVED, Run

CHOICES = ("strategy", "synthesizer", "guesser", "calculus")


@frozen
class Row:
    """The repeats of one program under one `choice` of those plug-ins that are compared."""

    program: str
    choice: tuple[str, ...]
    runs: Sequence[Run]

    @property
    def outcome(self) -> str:
        counts = Counter(run.outcome for run in self.runs)
        if len(counts) == 1:
            return self.runs[0].outcome
        return ", ".join(f"{number} {outcome}" for outcome, number in counts.most_common())

    def median(self, measure: str) -> float | None:
        """Over the runs that have this figure."""
        figures = [each for run in self.runs if (each := getattr(run, measure)) is not None]
        return median_low(figures) if figures else None

    def cost(self, measure: str) -> float | None:
        """The median if a run that solves nothing costs without end; None if that is the median."""
        figures = sorted(getattr(run, measure) for run in self.runs if finished(run))
        middle = (len(self.runs) - 1) // 2
        return figures[middle] if middle < len(figures) else None


def finished(run: Run) -> bool:
    """Whether it has solved its program, and under an objective shown its patch optimal."""
    return run.outcome in SOLVED and run.optimal is not False


def compared(runs: Sequence[Run]) -> list[str]:
    """The kinds of plug-in of which `runs` have more than one; failing that, the strategy."""
    varying = [kind for kind in CHOICES if len({getattr(run, kind) for run in runs}) > 1]
    return varying or ["strategy"]


def rows(runs: Sequence[Run]) -> list[Row]:
    kinds = compared(runs)
    repeats: dict[tuple[str, tuple[str, ...]], list[Run]] = defaultdict(list)
    for run in runs:
        repeats[run.program, tuple(getattr(run, kind) for kind in kinds)].append(run)
    return [Row(program, choice, own) for (program, choice), own in repeats.items()]
