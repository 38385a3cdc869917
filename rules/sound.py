"""The default calculus: the paper's rules, mended, and those for tables."""

from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion import incremental, loops, passes, patches, statements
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
        incremental.Difference(),
        incremental.PatchCell(),
        incremental.AppendExtend(),
        patches.Recompute(),
        patches.SynthReversed(),
        passes.SynthOthers(),
    ),
)
