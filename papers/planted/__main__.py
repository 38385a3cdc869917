"""Times the lab on each planted rule: `python -m papers.planted [SEEDS]`."""

from __future__ import annotations

import sys
import time
from importlib import import_module
from statistics import median
from typing import Any, NamedTuple

from papers.markdown import table
from spydersynth.extend import SOUND, Rule
from spydersynth.lab import check_lemmas

SETS = ("blind_logic", "blind_compilers", "informed")


class Planted(NamedTuple):
    rule: type[Rule]
    origin: str
    sound: bool


class Timed(NamedTuple):
    verdict: str
    seconds: float


def planted() -> list[Planted]:
    modules = {name: import_module(f"papers.planted.rules.{name}") for name in SETS}
    return [
        Planted(rule, name, sound)
        for sound, listed in ((False, "UNSOUND"), (True, "SOUND_RULES"))
        for name, module in modules.items()
        for rule in getattr(module, listed)
    ]


def timed(rule: type[Rule], seed: int, **options: Any) -> Timed:
    """The lab's verdict on `rule`, and how long it took with the shrinking."""
    began, lemma = time.monotonic(), f"rule-soundness={rule.name}"
    (tally,) = check_lemmas(SOUND.adding(rule()), [lemma], seed=seed, **options).lemmas
    (study,) = tally.studies.values()
    return Timed(study.verdict, time.monotonic() - began)


def main(seeds: int) -> int:
    rows, times, wrong = [], list[float](), 0
    for rule, origin, sound in planted():
        runs = [timed(rule, seed) for seed in range(seeds)]
        right = sum(run.verdict == ("passed" if sound else "failed") for run in runs)
        seconds = [run.seconds for run in runs]
        times += seconds * (not sound)
        wrong += seeds - right
        kind = "sound" if sound else "unsound"
        rows.append([rule.name, origin, kind, f"{right}/{seeds}", f"{median(seconds):.1f}"])
        print(*rows[-1], *(run.verdict for run in runs), file=sys.stderr)
    print(table(["Rule", "Set", "Kind", "Right", "Median (s)"], rows, labels=3))
    print(f"\nMedian time to a counterexample: {median(times):.1f} s. Wrong verdicts: {wrong}.")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 1))
