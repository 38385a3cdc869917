"""Goals and moves: the graph that a search builds, and what a strategy may read off it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from attrs import Factory, define, field

from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, Option, Rule

if TYPE_CHECKING:
    from spydersynth.search.engine.search import Search


class Status(StrEnum):
    OPEN = "open"
    SOLVED = "solved"
    FAILED = "failed"
    ABANDONED = "abandoned"  # no longer needed, or left behind by a restart


@define(eq=False, repr=False)
class Node:
    """A goal in the graph of `search`.

    `parent` is the move that first asked for it, after premises with the results `earlier`.
    """

    goal: Any
    parent: Move | None
    search: Search
    earlier: tuple[Any, ...] = ()
    moves: list[Move] = Factory(list)
    status: Status = Status.OPEN
    derivation: Derivation[Any] | None = None
    waiting: list[Move] = Factory(list)
    result: Any = None


@define(eq=False, repr=False)
class Move:
    """One way to attack one goal.

    `rank` is its place among the moves for that goal: 0 for the one that the rules prefer. `depth`
    counts the moves that lead to it, and `detours` sums their ranks with its own. `patched` sums
    the `size` of the results on the way to it. `number` says when it was taken, if it was.
    """

    node: Node
    rule: Rule
    option: Option
    rank: int
    depth: int
    detours: int
    patched: int
    number: int | None = None
    status: Status = Status.OPEN
    reason: str = ""
    premises: list[Node] = Factory(list)
    conditions: list[Condition] = Factory(list)
    witness: object = None
    steps: Generator[Any, Any, Any] | None = None
    unmet: Condition | None = None
    bound: float = field(default=0, kw_only=True)
    """No derivation that goes this way costs less."""

    @property
    def goal(self) -> Any:
        return self.node.goal

    @property
    def live(self) -> bool:
        """Whether taking it could still help."""
        node = self.node
        return self.number is None and node.status is Status.OPEN and self.bound < node.search.cost

    @property
    def parent(self) -> Move | None:
        """The move that first asked for its goal."""
        return self.node.parent

    @property
    def children(self) -> list[Move]:
        """The moves for the premises that it has asked for so far."""
        return [move for premise in self.premises for move in premise.moves]

    @property
    def results(self) -> list[Any]:
        """Those of the premises that were solved on the way to it, the first first."""
        return [result for node in reversed(list(self._way())) for result in node.earlier]

    @property
    def patch(self) -> tuple[Any, ...]:
        """The statements that those results have added."""
        return tuple(each for result in self.results for each in getattr(result, "patches", ()))

    @property
    def broken(self) -> tuple[Any, ...]:
        """The facts that its goal wants, and that are not proved to hold at its start."""
        ask = getattr(self.goal, "broken", None)
        return ask(self.node.search.solver) if callable(ask) else ()

    @property
    def features(self) -> dict[str, float]:
        """Numbers to learn from. None depends on what the search does after offering the move."""
        from spydersynth.search.features import features

        return features(self)

    def _way(self) -> Iterator[Node]:
        node = self.node
        while node.parent is not None:
            yield node
            node = node.parent.node

    def __str__(self) -> str:
        return f"{self.rule.name}: {self.option.label}" if self.option.label else self.rule.name

    def __repr__(self) -> str:
        return f"<move {self}>"
