"""The planted rules, and the lab's verdict on one."""

from __future__ import annotations

import time
from importlib import import_module
from typing import Any, NamedTuple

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


def trial(task: tuple[Planted, int]) -> Timed:
    return timed(task[0].rule, task[1])
