"""Targeted synthesis for programming with data invariants, as a proof-rule engine.

The names in `__all__` are the public API. Each is imported when it is first used, so that a command
starts with no more than it needs.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from spydersynth.calculus.importing import import_whole

if TYPE_CHECKING:
    from spydersynth.api import derivations, run, synthesize, verify
    from spydersynth.calculus.program import Program
    from spydersynth.calculus.source import InputError
    from spydersynth.calculus.syntax.reader import parse
    from spydersynth.deriving import derive
    from spydersynth.drawing import draw
    from spydersynth.evidence.replay import check
    from spydersynth.figures import Figure
    from spydersynth.job import load
    from spydersynth.results import Outcome, Result, Verdict
    from spydersynth.saving import save
    from spydersynth.stepping import Stepper

__all__ = [
    "Figure",
    "InputError",
    "Outcome",
    "Program",
    "Result",
    "Stepper",
    "Verdict",
    "check",
    "derivations",
    "derive",
    "draw",
    "load",
    "parse",
    "run",
    "save",
    "synthesize",
    "verify",
]

_HOMES = {
    "spydersynth.calculus.program": ("Program",),
    "spydersynth.calculus.source": ("InputError",),
    "spydersynth.calculus.syntax.reader": ("parse",),
    "spydersynth.job": ("load",),
    "spydersynth.api": ("derivations", "run", "synthesize", "verify"),
    "spydersynth.stepping": ("Stepper",),
    "spydersynth.deriving": ("derive",),
    "spydersynth.evidence.replay": ("check",),
    "spydersynth.drawing": ("draw",),
    "spydersynth.figures": ("Figure",),
    "spydersynth.results": ("Outcome", "Result", "Verdict"),
    "spydersynth.saving": ("save",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_whole(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
