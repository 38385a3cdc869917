"""Racing strategies, synthesizers and calculi against each other."""

from spydersynth.compare.comparison import compare
from spydersynth.compare.runs import Run

__all__ = ["Run", "compare"]
