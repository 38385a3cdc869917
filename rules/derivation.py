"""Derivations: trees of rule applications, for any kind of judgment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from attrs import field, frozen

from spydersynth.rules.rule import Rule

Judgment = TypeVar("Judgment", covariant=True)


@frozen(eq=False)
class Derivation(Generic[Judgment]):
    """`rule` gives `conclusion` from `premises`.

    `witness` is what the rule leaves open, such as a patch or an intermediate assertion. A
    derivation is only a claim until the checker has accepted it.
    """

    rule: Rule
    conclusion: Judgment = field(repr=False)
    premises: tuple[Derivation[Judgment], ...] = field(default=(), repr=False)
    witness: Any = field(default=None, repr=False)

    def walk(self) -> Iterator[Derivation[Judgment]]:
        """Every step, each before its premises. A derivation may be too deep for recursion."""
        stack = [self]
        while stack:
            step = stack.pop()
            yield step
            stack.extend(reversed(step.premises))
