"""The default calculus: the paper's rules, mended."""

from rules.calculus import Calculus
from rules.checker import HOARE_RULES
from rules.completion.loops import ForeachExtend, ForExtend, ForSpecialize
from rules.completion.patches import SynthBase, SynthLoop
from rules.completion.statements import Assign, Conditional, Inv, Put

SOUND = Calculus(
    "sound",
    (
        *HOARE_RULES.values(),
        SynthBase(),
        SynthLoop(),
        Assign(),
        Put(),
        Inv(),
        ForExtend(),
        ForeachExtend(),
        ForSpecialize(),
        Conditional(),
    ),
)
