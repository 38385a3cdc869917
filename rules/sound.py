"""The default calculus: the paper's rules, mended, and those for tables."""

from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion import loops, passes, patches, statements, upkeep
from spydersynth.rules.hoare.checker import HOARE_RULES

SOUND = Calculus(
    "sound",
    (
        *HOARE_RULES.values(),
        patches.SynthBase(),
        patches.SynthLoop(),
        statements.Assign(),
        statements.Put(),
        statements.Inv(),
        loops.ForExtend(),
        loops.ForeachExtend(),
        loops.ForSpecialize(),
        statements.Conditional(),
        statements.Store(),
        statements.Append(),
        statements.Remove(),
        statements.Patch(),
        upkeep.Difference(),
        upkeep.PatchCell(),
        upkeep.AppendExtend(),
        patches.Recompute(),
        patches.SynthReversed(),
        passes.SynthOthers(),
    ),
)
