"""A move for a completion goal as numbers, for a strategy that learns."""

from __future__ import annotations

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.program import reads
from spydersynth.calculus.language.statements import For, If, modified, statements
from spydersynth.rules.completion.judgment import Completion
from spydersynth.search.engine.graph import Move


def features(move: Move) -> dict[str, float]:
    if not isinstance(move.goal, Completion):
        return {}
    goal, witness = move.goal, move.option.witness
    code, broken = goal.block + goal.later, move.broken
    left = sum(not each.inserted for each in statements(code))
    whole = sum(1 for _ in statements(goal.setting.procedure.body))
    # The facts that Inv restores now, or Conditional in each branch.
    restored = witness if move.rule.name in ("Inv", "Conditional") and witness else ()
    touched = free(restored) if isinstance(restored, tuple) else frozenset()
    after = goal.block[1:] + goal.later if move.rule.name == "Conditional" else code
    return {
        "broken": len(broken),
        "wanted": len(goal.wanted),
        "known": len(goal.pre),
        "md": len(goal.md),
        "loops": len(goal.loops),
        "at_if": int(isinstance(goal.head, If)),
        "at_loop": int(isinstance(goal.head, For)),
        "statements_left": left,
        "progress": 1 - left / max(whole, left, 1),
        "restores": len(touched),
        "rewritten_later": len(touched & modified(after)),
        "read_later": len(touched & reads(after)),
    }
