"""The comment in which a program states the least cost that is known for it."""

from __future__ import annotations

import re

_REMARK = re.compile(r"(?m)^// best known (.+): (\d{1,15}(?:\.\d{1,15})?)\b")


def remark(objective: str, cost: float, optimal: bool) -> str:
    return f"// best known {objective}: {cost} ({'optimal' if optimal else 'not shown optimal'})\n"


def best_known(text: str, objective: str) -> float | None:
    costs = [cost for name, cost in _REMARK.findall(text) if name == objective]
    return min((float(each) if "." in each else int(each) for each in costs), default=None)
