"""An oracle whose suggestions to the rules for tables are wrong, as any oracle's may be.

The tactics for these rules check their own work, so no side condition would ever decide.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from attrs import evolve, field, frozen

from spydersynth.calculus.language.program import Append
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.passes import Passes
from spydersynth.rules.rule import Option
from spydersynth.search.oracle import Oracle

_SPOILT = ("Difference", "Patch-Cell", "Append-Extend", "Recompute", "Synth-Others")


@frozen
class Careless(Oracle):
    """The `slip` says how: 0 forgets what is protected, and the others spoil the witness."""

    slip: int = field(default=0, kw_only=True)

    def suggest(self, rule: str, goal: Completion) -> Iterable[Option]:
        if rule not in _SPOILT:
            return super().suggest(rule, goal)
        if not self.slip:
            free = evolve(goal, md=frozenset(), spared=frozenset(), earlier=())
            return super().suggest(rule, free)
        options = super().suggest(rule, goal)
        return [Option(find=partial(self._spoilt, each, goal)) for each in options]

    def _spoilt(self, option: Option, goal: Completion) -> Any:
        witness = option.witness if option.find is None else option.find()
        if not isinstance(witness, Passes):  # a block, which loses a statement
            at = self.slip % len(witness)
            lost = witness[at]  # or else passes its columns off as the programmer's
            kept = (evolve(lost, added=0),) if isinstance(lost, Append) and lost.added else ()
            return witness[:at] + kept + witness[at + 1 :]
        idle = tuple(evolve(each, loop=evolve(each.loop, body=())) for each in witness.passes)
        spoilt = (
            evolve(witness, lemmas=goal.wanted),
            evolve(witness, passes=idle),
            evolve(witness, passes=tuple(evolve(each, facts=()) for each in idle)),
        )
        return spoilt[self.slip % len(spoilt)]
