"""Derivations: trees of rule applications, for any kind of judgment."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from attrs import evolve, field, frozen

from spydersynth.rules.rule import Condition, Rule

Judgment = TypeVar("Judgment", covariant=True)
Goal = TypeVar("Goal")
Result = TypeVar("Result")


@frozen
class Solved(Generic[Goal, Result]):
    """The judgment `goal` ↪ `result`, which a rule concludes if it has a result."""

    goal: Goal
    result: Result

    def __str__(self) -> str:
        return f"{self.goal} ↪ {self.result}"


@frozen(eq=False)
class Derivation(Generic[Judgment]):
    """`rule` gives `conclusion` from `premises`.

    `witness` is what the rule leaves open, such as a patch or an intermediate assertion. A
    search records the side `conditions` that it met. A derivation is only a claim until a checker
    has accepted it.
    """

    rule: Rule
    conclusion: Judgment = field(repr=False)
    premises: tuple[Derivation[Judgment], ...] = field(default=(), repr=False)
    witness: Any = field(default=None, repr=False)
    conditions: tuple[Condition, ...] = field(default=(), repr=False)

    def walk(self) -> Iterator[Derivation[Judgment]]:
        """Every step, each before its premises. A derivation may be too deep for recursion."""
        stack = [self]
        while stack:
            step = stack.pop()
            yield step
            stack.extend(reversed(step.premises))


def rebuilt(
    root: Derivation[Goal], change: Callable[[Derivation[Goal]], Derivation[Goal]]
) -> Derivation[Goal]:
    """`root` with `change` applied to every step, each after its premises."""
    done: dict[Derivation[Goal], Derivation[Goal]] = {}
    for step in reversed(list(root.walk())):
        done[step] = change(evolve(step, premises=tuple(done[each] for each in step.premises)))
    return done[root]
