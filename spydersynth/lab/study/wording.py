"""Judgments, inferences and witnesses as text."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import indent
from typing import Any

import attrs

from spydersynth.calculus.assertions import Assertion, free
from spydersynth.calculus.program import Statement
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.terms import (
    Collection,
    Expr,
    Iterator,
    Symbol,
    Var,
    conjunction,
    element_of,
)
from spydersynth.lab.inference import Judgment
from spydersynth.lab.validity import in_order


def name_of(symbol: Symbol) -> str:
    return show(Var(symbol.name, element_of(symbol), symbol.stamp))


def assertion(facts: Assertion, fixed: int = 0) -> str:
    ghosts = [name_of(each) for each in in_order(free(facts)) if each.stamp > fixed]
    return f"∃{', '.join(ghosts)}. " * bool(ghosts) + show(conjunction(facts), "math")


def set_of(symbols: frozenset[Symbol]) -> str:
    return "{" + ", ".join(map(name_of, in_order(symbols))) + "}" if symbols else "∅"


def judgment(claim: Judgment) -> str:
    triple, promise = claim.triple, claim.promise
    pre, post = (assertion(each, triple.fixed) for each in (triple.pre, triple.post))
    if claim.entailment:
        return f"{pre} entails {post}"
    if promise is None:
        return f"⟨{pre}⟩\n{show(triple.block)}\n⟨{post}⟩"
    patched = f"↪\n{show(triple.block)}" if triple.block != promise.source else "↪ the same code"
    goal = f"{set_of(promise.md)} ⊢ ⟨{pre}⟩\n{show(promise.source)}\n⟨{post}⟩"
    return f"{goal} {patched}\nending with md = {set_of(promise.left)}"


def spelt_out(premises: Sequence[Judgment], conditions: Sequence[str], conclusion: Judgment) -> str:
    """An inference that is unsound."""
    lines = [f"this premise is true:\n{indent(judgment(each), '  ')}" for each in premises]
    lines += [f"this side condition is met: {each}" for each in conditions]
    return "\n".join([*lines, "this conclusion is false:", indent(judgment(conclusion), "  ")])


def witness(value: Any) -> str:
    match value:
        case Expr():
            return show(value, "math")
        case Collection() | Iterator():
            return value.name
        case Statement() | (Statement(), *_):
            return " ".join(show(value).split()).removesuffix(";")
        case tuple() | list():
            return f"({', '.join(map(witness, value))})"
    if attrs.has(type(value)):
        fields = attrs.asdict(value, recurse=False)
        return f"({', '.join(f'{name} = {witness(each)}' for name, each in fields.items())})"
    return str(value)
