"""Targeted synthesis for programming with data invariants, as a proof-rule engine.

The names in `__all__` are the public API. Each is imported when it is first used, so that a command
starts with no more than it needs.
"""

from __future__ import annotations

TYPE_CHECKING = False  # nothing is imported here, where the command cannot yet catch Ctrl-C
if TYPE_CHECKING:
    from typing import Any

    from spydersynth.api.deriving import derive
    from spydersynth.api.functions import derivations, run, synthesize, verify
    from spydersynth.api.job import load
    from spydersynth.api.saving import save
    from spydersynth.api.stepping import Stepper
    from spydersynth.calculus.language.program import Program
    from spydersynth.calculus.language.source import InputError
    from spydersynth.calculus.syntax.reader import parse
    from spydersynth.figures.drawing import draw
    from spydersynth.figures.figure import Figure
    from spydersynth.proofs.replay import check
    from spydersynth.results.outcomes import Outcome, Result, Verdict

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
    "spydersynth.calculus.language.program": ("Program",),
    "spydersynth.calculus.language.source": ("InputError",),
    "spydersynth.calculus.syntax.reader": ("parse",),
    "spydersynth.api.job": ("load",),
    "spydersynth.api.functions": ("derivations", "run", "synthesize", "verify"),
    "spydersynth.api.stepping": ("Stepper",),
    "spydersynth.api.deriving": ("derive",),
    "spydersynth.proofs.replay": ("check",),
    "spydersynth.figures.drawing": ("draw",),
    "spydersynth.figures.figure": ("Figure",),
    "spydersynth.results.outcomes": ("Outcome", "Result", "Verdict"),
    "spydersynth.api.saving": ("save",),
}


def __getattr__(name: str) -> Any:
    from spydersynth.calculus.importing import import_whole

    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_whole(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
