"""The paper's rules as they stand, faults and all, completed only where the paper is silent.

Each rule supplies its case of the paper's soundness proof, so where that proof fails, the checker
rejects the derivation. papers/errata.md lists the faults.
"""

from spydersynth.rules.as_printed.loops import For, ForeachExtend, ForExtend, ForSpecialize
from spydersynth.rules.as_printed.patches import SynthBase, SynthLoop
from spydersynth.rules.as_printed.statements import Conditional, Inv, Put
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.statements import Assign
from spydersynth.rules.hoare.checker import HOARE_RULES

__all__ = ["AS_PRINTED"]

_UNCHANGED = ("Consequence", "Conditional", "Assign", "Put", "Sequence", "Skip")

AS_PRINTED = Calculus(
    "as-printed",
    (
        *(rule for name, rule in HOARE_RULES.items() if name in _UNCHANGED),
        For(),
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
    tables=False,
)
