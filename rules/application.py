"""Applying a rule in a search: how that may end, and checks on the values that the rule gives."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import Any, Generic, TypeVar

from attrs import frozen

from spydersynth.rules.rule import Condition, Option, Rule

Goal = TypeVar("Goal")
Result = TypeVar("Result")


@frozen
class Solved(Generic[Goal, Result]):
    """The judgment `goal` ↪ `result`, which a rule concludes if it has a result."""

    goal: Goal
    result: Result

    def __str__(self) -> str:
        return f"{self.goal} ↪ {self.result}"


class DeadEnd(Exception):
    """Raised by a rule whose application fails, with the reason and perhaps a better option."""

    def __init__(self, reason: str, instead: Option | None = None) -> None:
        super().__init__(reason)
        self.instead = instead


class BadOutput(TypeError):
    """The `method` of the plug-in `author` has returned or yielded a value of the wrong kind."""

    def __init__(self, author: object, method: str, fault: str) -> None:
        super().__init__(fault)
        self.author, self.method = author, method


def options_of(rule: Rule, goal: object, oracle: object) -> list[Option]:
    given: object = rule.options(goal, oracle) if isinstance(goal, rule.judgment) else ()
    if type(given) is tuple and not given:  # as most rules answer most goals
        return []
    options: list[Any] = list(given or ()) if isinstance(given, Iterable | None) else [None]
    if not all(isinstance(each, Option) for each in options):
        raise BadOutput(rule, "options", "`options` must yield or list `Option`s")
    return options


def steps_of(
    rule: Rule, goal: object, witness: object, oracle: object, rules: Iterable[Rule]
) -> Generator[Any, Any, Any]:
    """The rule's generator. An axiom may simply return its result."""
    given: object = rule.complete(goal, witness, oracle)
    if isinstance(given, Generator):
        return given
    judgments = (type(goal), *(each.judgment for each in rules if each.judgment is not object))
    if type(given) in (bool, list, tuple, set) or isinstance(
        given, (Iterator, Condition, *judgments)
    ):
        # Taken for a result, it would go unproved.
        fault = "`complete` must yield its premises and conditions, not return them"
        raise BadOutput(rule, "complete", f"{fault}; before such a result, write `yield from ()`")

    def axiom() -> Generator[Any, Any, Any]:
        yield from ()
        return given

    return axiom()


def vet_premise(rule: Rule, premise: object, rules: Iterable[Rule]) -> None:
    what = f"it yielded {type(premise).__name__}"
    if not any(isinstance(premise, each.judgment) for each in rules):
        raise BadOutput(rule, "complete", f"{what}, which is the judgment of no rule")
    try:
        hash(premise)
    except TypeError as error:
        raise BadOutput(rule, "complete", f"{what}, which cannot be hashed: {error}") from None


def vet_result(rule: Rule, result: object) -> None:
    if not isinstance(result, rule.result_type):
        fault = f"it returned {type(result).__name__} where a {rule.result_type.__name__} belongs"
        raise BadOutput(rule, "complete", fault)
