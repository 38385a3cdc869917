"""The default calculus: the paper's rules, mended."""

from spydersynth.rules.calculus import Calculus
from spydersynth.rules.checker import HOARE_RULES
from spydersynth.rules.completion.loops import ForeachExtend, ForExtend, ForSpecialize
from spydersynth.rules.completion.patches import SynthBase, SynthLoop
from spydersynth.rules.completion.statements import Assign, Conditional, Inv, Put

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
