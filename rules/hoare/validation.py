"""Whether what a user's code has given is a formula, a block or a demand of a Hoare rule."""

from __future__ import annotations

from collections.abc import Iterator as Stream
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Put,
    Remove,
    Statement,
    Store,
)
from spydersynth.calculus.language.terms import (
    ARITHMETIC,
    COMPARISONS,
    CONNECTIVES,
    Binary,
    Expr,
    Iterator,
    Subscript,
    Type,
    Var,
    subterms,
)
from spydersynth.calculus.language.wellformed import mistyped
from spydersynth.rules.application import BadOutput
from spydersynth.rules.hoare.statements import Entails, HoareRule, Triple
from spydersynth.rules.rule import Require, Rule

MOST_DEMANDS = 100_000
"""Of one step. A rule that yields for ever would fill the memory before its time ran out."""


def demands_of(rule: HoareRule, goal: Triple, witness: object) -> list[Triple | Require | Entails]:
    """The rule's demands, up to the first `Require` that is not met. Raises `BadOutput`."""
    found: list[Triple | Require | Entails] = []
    try:
        for demand in yielded(rule, goal, witness):
            found.append(_demand(demand))
            if isinstance(demand, Require) and not demand.met:
                break
            if len(found) > MOST_DEMANDS:
                raise Unfit(f"it makes more than {MOST_DEMANDS:,} demands of one step")
    except Unfit as error:
        raise BadOutput(rule, "demands", str(error)) from None
    return found


def yielded(rule: HoareRule, goal: Triple, witness: object) -> Stream[object]:
    """What `demands` yields or lists. Raises `BadOutput`."""
    given: Any = rule.demands(goal, witness)
    # What a generator returns would otherwise go unheeded, though it be a premise or a refusal.
    listed = isinstance(given, Stream | list | tuple)
    returned = (yield from given) if listed else given
    if returned is not None or not listed:
        kind = "None" if returned is None else type(returned).__name__
        fault = f"`demands` must yield its premises and conditions, but it returned {kind}"
        raise BadOutput(rule, "demands", fault)


def triple_by(rule: Rule, method: str, triple: Triple) -> Triple:
    """The `triple` that `method` has made, with tuples for any lists. Raises `BadOutput`."""
    try:
        if not isinstance(triple.fixed, int):
            raise Unfit(f"it gave {type(triple.fixed).__name__} where `fixed` belongs")
        block = valid_block(triple.block, loops=True)
        return Triple(_facts(triple.pre), block, _facts(triple.post), triple.fixed)
    except Unfit as error:
        raise BadOutput(rule, method, str(error)) from None


class Unfit(Exception):
    pass


def _demand(demand: object) -> Triple | Require | Entails:
    if not isinstance(demand, Triple | Require | Entails):
        raise Unfit(f"it gave {type(demand).__name__} where a Triple, Require or Entails belongs")
    if isinstance(demand, Entails):
        sides = isinstance(demand.facts, tuple | list) and isinstance(demand.goals, tuple | list)
        if not (sides and isinstance(demand.fixed, int)):
            raise Unfit("an Entails takes a text, two tuples of formulas and a whole number")
        for fact in (*demand.facts, *demand.goals):
            valid_formula(fact, "side condition")
    return demand


def valid_formula(fact: Any, role: str) -> Expr:
    _expression(fact)
    for term in subterms(fact):
        if isinstance(term, Binary) and term.op not in ARITHMETIC | COMPARISONS | CONNECTIVES:
            raise Unfit(f"there is no operator `{term.op}`")
        if not term.well_typed:
            raise Unfit(f"its {role} is ill-typed ({mistyped(term)})")
    if not isinstance(fact, Expr) or fact.type is not Type.BOOL:
        raise Unfit("it gave a number where a formula belongs")
    if not fact.well_formed:
        raise Unfit(f"its {role} reads a collection at an index that walks one of another size")
    return fact


def _facts(facts: object) -> tuple[Expr, ...]:
    if not isinstance(facts, tuple | list | set | frozenset):
        raise Unfit(f"it gave {type(facts).__name__} where a tuple of formulas belongs")
    for fact in facts:
        _expression(fact)
    return tuple(facts)


def valid_block(block: object, loops: bool = False) -> Block:
    if not isinstance(block, tuple | list):
        raise Unfit(f"it gave {type(block).__name__} where a list of statements belongs")
    return tuple(_statement(each, loops) for each in block)


def _statement(statement: object, loops: bool) -> Statement:
    match statement:
        case Assign(Var(), None):
            return statement
        case Assign(Var(), value) | Put(Iterator(), value) | Store(Subscript(), value):
            _expression(value)
            return statement
        case Append() | Remove() if loops:
            return statement
        case If(test, then, otherwise):
            _expression(test)
            return evolve(
                statement, then=valid_block(then, loops), otherwise=valid_block(otherwise, loops)
            )
        case For((Iterator(), *_) as bindings, body) if loops:
            return evolve(statement, bindings=tuple(bindings), body=valid_block(body, loops))
    raise Unfit(f"it gave {type(statement).__name__} where a write to a place or an If belongs")


def _expression(expr: Any) -> None:
    for term in subterms(expr):
        if not isinstance(term, Expr):
            raise Unfit(f"it gave {type(term).__name__} where an expression, such as Lit, belongs")
