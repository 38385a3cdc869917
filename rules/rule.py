"""What all rules have: a name, a schema that can be drawn, and side conditions."""

from __future__ import annotations

import re
from textwrap import dedent
from typing import ClassVar, TypeAlias

from attrs import frozen

from spydersynth.calculus.assertions import Assertion


@frozen
class Schema:
    """A rule as it is printed."""

    premises: tuple[str, ...]
    conclusion: str
    conditions: tuple[str, ...]


@frozen
class Require:
    """A syntactic side condition, and whether it is met."""

    text: str
    met: bool


@frozen
class Entails:
    """The side condition that `facts` entail `goals`. Ghosts above `fixed` are existential."""

    text: str
    facts: Assertion
    goals: Assertion
    fixed: int


Condition: TypeAlias = Require | Entails


class Rule:
    """An inference rule.

    `figure` draws it: one premise a line, a bar of `─` or `-`, the conclusion, and then one side
    condition a line, each after the word `where`.
    """

    name: ClassVar[str]
    figure: ClassVar[str] = ""
    bookkeeping: ClassVar[bool] = False
    """Whether a drawing may fold its steps away."""

    @property
    def schema(self) -> Schema:
        above, _, below = re.sub(r"(?m)^[─-]{3,}$", "\0", dedent(self.figure)).rpartition("\0")
        premises, rest = (
            [line.strip() for line in part.splitlines() if line.strip()] for part in (above, below)
        )
        conditions = [line.removeprefix("where ") for line in rest if line.startswith("where ")]
        conclusion = " ".join(line for line in rest if not line.startswith("where "))
        return Schema(tuple(premises), conclusion, tuple(conditions))

    def __repr__(self) -> str:
        return f"<rule {self.name}>"
