"""The programs on which strategies are compared, each with the least cost that is known for it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files
from random import Random

from spydersynth.lab.generation import numbered_program
from spydersynth.suite.families import FAMILIES, objective_of

SIZES = (1, 2, 4, 7, 10, 13, 16, 20)
SEEDS = "ab"

BEST_KNOWN = files(__package__) / "best_known.json"
"""By name, the least cost of a checked patch, and whether that is shown optimal."""


def suite() -> dict[str, str]:
    """The text of each program, by its name."""
    known = json.loads(BEST_KNOWN.read_text("utf-8"))
    texts = dict(family_programs())
    for name in known.keys() - texts.keys():
        texts[name] = random_program(int(name.rpartition("_")[2]))
    return {name: _remark(objective_of(name), *known[name]) + texts[name] for name in known}


def _remark(objective: str, cost: float, optimal: bool) -> str:
    return f"// best known {objective}: {cost} ({'optimal' if optimal else 'not shown optimal'})\n"


def family_programs() -> Iterator[tuple[str, str]]:
    for family, write in FAMILIES.items():
        for name, size in ((f"{family}_{n}{seed}", n) for n in SIZES for seed in SEEDS):
            declarations, body = write(size, Random(name))
            head = [f"// {write.__doc__}", *declarations, "", "procedure p(n: int, m: int):"]
            yield name, "\n".join([*head, *(f"  {line}" for line in body), ""])


def random_program(number: int) -> str:
    return f"// A random program of the lab.\n{numbered_program(0, number).source.text}"
