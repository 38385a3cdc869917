"""Judgments, inferences and witnesses as text."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from textwrap import indent
from typing import Any

import attrs

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import Statement
from spydersynth.calculus.language.terms import (
    Collection,
    Expr,
    Iterator,
    Symbol,
    Var,
    conjunction,
    element_of,
)
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.inference import Judgment
from spydersynth.lab.study.specimen import Specimen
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


def goal(specimen: Specimen, completes: bool) -> str:
    md = f"{set_of(frozenset(specimen.md))} ⊢ " * completes
    return "\n".join([md + judgment(Judgment(specimen.triple)), *remarks(specimen, completes)])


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
        case set() | frozenset():
            return "{" + ", ".join(sorted(map(witness, value))) + "}"
        case dict():
            return (
                f"({', '.join(f'{witness(key)} = {witness(each)}' for key, each in value.items())})"
            )
    if attrs.has(type(value)):
        return witness(attrs.asdict(value, recurse=False))
    if dataclasses.is_dataclass(value):
        return witness({each.name: getattr(value, each.name) for each in dataclasses.fields(value)})
    return str(value)


def remarks(specimen: Specimen, completes: bool) -> list[str]:
    """What else one must know to follow a Hoare rule on `specimen`, or one that `completes`."""
    pairs = (", ".join(f"{i.name} in {i.over.name}" for i in each) for each in specimen.loops)
    found = [f"the code is inside `for {each}`" for each in pairs]
    if specimen.invariants:
        found.append(f"the invariants are `{assertion(specimen.invariants)}`")
    if specimen.spared:
        found.append(f"patches are to spare `{set_of(frozenset(specimen.spared))}`")
    if specimen.fixed:
        found.append("a ghost without ∃ is fixed: it has one value in both assertions")
    if not specimen.boundary:
        found.append("no basic block has just ended")
    if specimen.witness is not None and completes:
        found.append(f"the synthesizer answers `{witness(specimen.witness)}`")
    elif specimen.witness is not None or (specimen.tampered and not completes):
        unlisted = ", which the rule does not list" * specimen.tampered
        found.append(f"the witness is `{witness(specimen.witness)}`{unlisted}")
    return found
