"""What the rules of any judgment have: a name, a figure, premises and side conditions."""

from __future__ import annotations

import re
from collections.abc import Callable, Generator, Iterable, Mapping
from textwrap import dedent
from typing import Any, ClassVar

from attrs import field, frozen, validators


@frozen
class Schema:
    """A rule as it is printed."""

    premises: tuple[str, ...]
    conclusion: str
    conditions: tuple[str, ...]


@frozen
class Condition:
    """A side condition. A `routine` one is drawn only in full detail.

    `letters` says what those in its `text` stand for in this step, for a figure to put in.
    """

    text: str = field(validator=validators.instance_of(str))
    routine: bool = field(default=False, kw_only=True)
    letters: Mapping[str, object] = field(factory=dict, kw_only=True, eq=False, repr=False)

    def fault(self, oracle: Any) -> str | None:
        """Why it is not met, if it is not."""
        raise NotImplementedError


@frozen
class Require(Condition):
    """A syntactic side condition, and whether it is met."""

    met: bool = field(validator=validators.not_(validators.is_callable()))

    def fault(self, oracle: Any) -> str | None:
        return None if self.met else f"{self.text} fails"


@frozen
class Option:
    """One way to apply a rule. The lower its `cost`, the sooner it is worth a try.

    A witness that is expensive to find is left to `find`, which runs only if the option is taken.
    """

    witness: Any = None
    label: str = ""
    cost: float = 1
    find: Callable[[], Any] | None = None


class Rule:
    """An inference rule for the goals of the class `judgment`, with results of `result_type`.

    `figure` draws it: one premise a line, a bar of `─` or `-`, the conclusion, and then one side
    condition a line, each after the word `where`.
    """

    name: ClassVar[str]
    figure: ClassVar[str] = ""
    bookkeeping: ClassVar[bool] = False
    """Whether a drawing may fold its steps away."""
    tabular: ClassVar[bool] = False
    """Whether it is about the forms of tables, which the lab must then offer it."""
    judgment: ClassVar[type] = object
    result_type: ClassVar[type] = object

    def options(self, goal: Any, oracle: Any) -> Iterable[Option]:
        """The ways in which the rule applies to `goal`: none if it does not. By default, one."""
        return [Option()]

    def complete(self, goal: Any, witness: Any, oracle: Any) -> Generator[Any, Any, Any]:
        """Yield the side conditions and premises in turn, and return the result, if there is one.

        A premise is answered with its own result, so a later premise can start from what an
        earlier one has reached.
        """
        raise NotImplementedError("the rule has no method `complete`")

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
