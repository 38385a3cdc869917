"""What a study of a rule has covered, and whether that is evidence enough."""

from __future__ import annotations

from collections import Counter

from attrs import Factory, define

from spydersynth.lab.inference import Ruling, Standing
from spydersynth.lab.study.application import Application

ENOUGH = 100
"""With fewer instances that have true premises, a study is inconclusive."""


@define
class Coverage:
    """The rule was `offered` so many goals, `accepted` some, and of these some had `true` premises.

    Among the goals were all enumerated `blocks` of up to `size` statements. `asked` counts, for
    each side condition and premise, the goals that reached it. It was `decisive` for those that it
    refused, or saved from a false conclusion, and made others `void`. `refusals` counts the other
    reasons for which the rule did not apply. `unvisited` has the lines of its code that never ran.
    A study is `cut_short` if its time ran out before its budget of work.
    """

    offered: int = 0
    accepted: int = 0
    true: int = 0
    undecided: int = 0
    size: int | None = None
    blocks: int = 0
    cut_short: bool = False
    asked: Counter[str] = Factory(Counter)
    decisive: Counter[str] = Factory(Counter)
    void: Counter[str] = Factory(Counter)
    refusals: Counter[str] = Factory(Counter)
    unvisited: list[tuple[str, int]] = Factory(list)

    @property
    def conclusive(self) -> bool:
        return self.true >= ENOUGH

    @property
    def obstacle(self) -> tuple[str, int, int] | None:
        """What stopped the greatest share of the goals that reached it, with both numbers."""
        found = [(name, n, self.asked[name]) for name, n in (self.decisive + self.void).items()]
        found += [(reason, n, self.offered) for reason, n in self.refusals.items()]
        return max(found, key=lambda each: each[1] / (each[2] + 1), default=None)

    def count(self, done: Application, ruling: Ruling | None) -> None:
        self.offered += 1
        self.asked.update(dict.fromkeys(done.asked, 1))
        if done.conclusion is None:
            (self.refusals if done.refusal else self.decisive)[done.obstacle] += 1
            return
        self.accepted += 1
        if ruling is None:
            self.undecided += 1
        elif ruling.standing in (Standing.HELD, Standing.REFUTED):
            self.true += 1
        elif ruling.standing is Standing.SAVED:
            self.decisive[ruling.excuse] += 1
        elif ruling.standing is Standing.VOID:
            self.void[ruling.excuse] += 1
