"""Derivations: trees of rule applications, for any kind of judgment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from attrs import field, frozen

from spydersynth.calculus.language.forms import Span
from spydersynth.rules.rule import Condition, Rule

Judgment = TypeVar("Judgment", covariant=True)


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


class Rejected(Exception):
    """A derivation fails at `rule`: a Hoare rule's name, or one of the guarantees.

    If `undecided`, the solver could not settle a side condition, and the derivation may be right.
    """

    def __init__(self, rule: str, reason: str, at: Span | None = None, undecided: bool = False):
        super().__init__(rule, reason, at, undecided)
        self.rule, self.reason, self.at, self.undecided = rule, reason, at, undecided

    def __str__(self) -> str:
        return f"{self.rule}: {self.reason}"
