"""Each contestant over all programs, and the virtual best: on each one, whichever does best."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from attrs import frozen

from spydersynth.compare.runs import CHECKED, SOLVED, Run
from spydersynth.compare.summary import rows

VIRTUAL = "virtual best"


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


def _merit(run: Run) -> tuple[bool, float, bool, float]:
    """The lower the better."""
    return run.outcome not in SOLVED, run.cost or 0, not run.optimal, run.seconds or 0


def typical(runs: Sequence[Run]) -> dict[str, dict[str, Run]]:
    """For each contestant and program, the median of its repeats by merit."""
    found: dict[str, dict[str, Run]] = defaultdict(dict)
    for row in rows(runs):
        ranked = sorted(row.runs, key=_merit)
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
        virtual = {p: min((own[p] for own in field if p in own), key=_merit) for p in field[0]}
        contestants.append((VIRTUAL, virtual))
    return [_standing(name, own, contestants[0][1], best) for name, own in contestants]


def _standing(
    name: str, own: dict[str, Run], first: dict[str, Run], best: dict[str, float]
) -> Standing:
    pairs = [(_merit(run)[:2], _merit(first[p])[:2]) for p, run in own.items() if p in first]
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
        at_best=sum(run.outcome in CHECKED and run.cost == best[run.program] for run in known),
        optimal=sum(bool(run.optimal) for run in runs),
        quality=round(sum(quality(r.cost, best[r.program]) for r in known) / (len(known) or 1), 3),
    )
