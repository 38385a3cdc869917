"""A completion goal as one short line of text."""

from __future__ import annotations

from spydersynth.calculus.language.assertions import Assertion, conjuncts, free
from spydersynth.calculus.language.statements import Block
from spydersynth.calculus.language.terms import Binary, Expr, Foreach, Symbol
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.syntax.wording import abridged

WIDTH = 100
"""Of an assertion or a block, in letters."""

MOST = 6
"""Facts of one assertion."""


def outline(
    md: frozenset[Symbol], pre: Assertion, block: Block, post: Assertion, invariants: Assertion
) -> str:
    """md ⊢ ⟨pre⟩ block ⟨post⟩. Π stands for the `invariants`, and … for what is left out."""
    topic = free(post) or md
    before, after = (_assertion(conjuncts(each), invariants, topic) for each in (pre, post))
    return f"{show(md) if md else '∅'} ⊢ ⟨{before}⟩ {one_line(block)} ⟨{after}⟩"


def one_line(block: Block) -> str:
    return abridged(" ".join(show(block).split()).rstrip(";"), WIDTH)


def _assertion(facts: Assertion, invariants: Assertion, topic: frozenset[Symbol]) -> str:
    if len(facts) == 1:
        return abridged(show(facts[0], "math"), WIDTH)
    named = len(invariants) > 1 and set(invariants) <= set(facts)
    others = [fact for fact in facts if not (named and fact in invariants)]
    room, kept = WIDTH, {}
    # What is on the topic matters most, then the present, and then the latest.
    for fact in sorted(others, key=lambda f: (bool(f.free & topic), not f.newest))[::-1][:MOST]:
        if len(text := abridged(_fact(fact), WIDTH)) <= room:
            room, kept[fact] = room - len(text), text
    shown = [kept[fact] for fact in others if fact in kept]
    return " ∧ ".join(["Π"] * named + shown + ["…"] * (len(shown) < len(others))) or "true"


def _fact(fact: Expr) -> str:
    loose = isinstance(fact, Binary) and fact.op in ("||", "==>", "<=>")
    return f"({show(fact, 'math')})" if loose or isinstance(fact, Foreach) else show(fact, "math")
