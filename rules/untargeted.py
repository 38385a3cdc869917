"""The baseline that the paper argues against: patches at the end of the procedure alone."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.language.assertions import also
from spydersynth.calculus.language.statements import For, If
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.loops import ForeachExtend, ForExtend, ForSpecialize
from spydersynth.rules.completion.protocol import CompletionRule, Oracle
from spydersynth.rules.completion.statements import Conditional, Inv
from spydersynth.rules.rule import Option
from spydersynth.rules.sound import SOUND


def _at_the_end(goal: Completion) -> bool:
    """Whether none of the programmer's code is left in `goal`."""
    return goal.head is None or goal.head.inserted


class _OnlyAtTheEnd(CompletionRule):
    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return super().options(goal, oracle) if _at_the_end(goal) else ()


class LateInv(_OnlyAtTheEnd, Inv):
    figure = Inv.figure + "    where B is skip"


class LateForExtend(_OnlyAtTheEnd, ForExtend):
    figure = ForExtend.figure + "    where the loop is a patch"


class LateForeachExtend(_OnlyAtTheEnd, ForeachExtend):
    figure = ForeachExtend.figure + "    where B is a patch"


class LateForSpecialize(ForSpecialize):
    figure = ForSpecialize.figure + "    where B₁′ is B₁, unless the loop is a patch"

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if _at_the_end(goal):
            return super().options(goal, oracle)
        if isinstance(goal.head, For):
            idle = evolve(goal, post=(), hopes=also(goal.wanted, goal.hopes))
            return list(super().options(idle, oracle))[-1:]  # it remembers what the loop does
        return ()


class LateConditional(Conditional):
    figure = Conditional.figure + "    where Ψ is true"

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return [Option(())] if isinstance(goal.head, If) else ()


UNTARGETED = (
    SOUND.called("untargeted")
    .without("Difference", "Patch-Cell", "Append-Extend", "Patch")
    .replacing(
        LateInv(), LateForExtend(), LateForeachExtend(), LateForSpecialize(), LateConditional()
    )
)
