"""The soundness lab: the paper's lemmas, checked on random programs.

The names in `__all__` are public, as are the Hypothesis strategies in `spydersynth.lab.strategies`.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spydersynth.calculus.solver.undecided import Undecided
    from spydersynth.lab.campaign import check_lemmas
    from spydersynth.lab.case import Case
    from spydersynth.lab.lemma import Counterexample, Held, Lemma
    from spydersynth.lab.report import Report
    from spydersynth.lab.states import valid_states

__all__ = [
    "Case",
    "Counterexample",
    "Held",
    "Lemma",
    "Report",
    "Undecided",
    "check_lemmas",
    "valid_states",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in ("states", "lemma", "case", "campaign"):  # the lightest first
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
