"""Summaries of runs: over the repeats of a program, and for each contestant over all programs."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import median_low

from attrs import frozen

from spydersynth.compare.runs import SOLVED, Run

VIRTUAL = "virtual best"
"""The contestant that does, on each program, as well as the best one there."""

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
        """The median, where an unfinished run counts as infinite. None if the median is one."""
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


@frozen
class Standing:
    """Counts of programs. `wins` and `losses`, in solving or cost, are against the first.

    `quality` is the mean of the best known cost over the cost, with 0 where there is no patch.
    """

    name: str
    solved: int
    seconds: float
    wins: int
    losses: int
    at_best: int | None = None
    optimal: int | None = None
    quality: float | None = None


def _rank(run: Run) -> tuple[bool, float, bool, float]:
    """The lower the better."""
    return run.outcome not in SOLVED, run.cost or 0, not run.optimal, run.seconds or 0


def typical(runs: Sequence[Run]) -> dict[str, dict[str, Run]]:
    """For each contestant and program, the median of its repeats by `_rank`."""
    found: dict[str, dict[str, Run]] = defaultdict(dict)
    for row in rows(runs):
        ranked = sorted(row.runs, key=_rank)
        found[", ".join(row.choice)][row.program] = ranked[(len(ranked) - 1) // 2]
    return dict(found)


def best_costs(runs: Sequence[Run]) -> dict[str, float]:
    """For each program, the least of what it states and of what any run has found."""
    found: dict[str, float] = {}
    for run in runs:
        for cost in (each for each in (run.cost, run.best_known) if each is not None):
            found[run.program] = min(cost, found.get(run.program, math.inf))
    return found


def quality(cost: float | None, best: float) -> float:
    return 0 if cost is None else best / cost if cost else 1


def standings(runs: Sequence[Run]) -> list[Standing]:
    contestants, best = list(typical(runs).items()), best_costs(runs)
    if len(contestants) > 1:
        field = [own for _, own in contestants]
        virtual = {p: min((own[p] for own in field if p in own), key=_rank) for p in field[0]}
        contestants.append((VIRTUAL, virtual))
    return [_standing(name, own, contestants[0][1], best) for name, own in contestants]


def _standing(
    name: str, own: dict[str, Run], first: dict[str, Run], best: dict[str, float]
) -> Standing:
    pairs = [(_rank(run)[:2], _rank(first[p])[:2]) for p, run in own.items() if p in first]
    runs = list(own.values())
    general = (
        sum(run.outcome in SOLVED for run in runs),
        round(math.fsum(run.seconds or 0 for run in runs), 3),
        sum(mine < theirs for mine, theirs in pairs),
        sum(mine > theirs for mine, theirs in pairs),
    )
    if runs[0].objective is None:
        return Standing(name, *general)
    known = [run for run in runs if run.program in best]
    return Standing(
        name,
        *general,
        at_best=sum(run.cost == best[run.program] for run in known),
        optimal=sum(bool(run.optimal) for run in runs),
        quality=round(sum(quality(r.cost, best[r.program]) for r in known) / (len(known) or 1), 3),
    )
