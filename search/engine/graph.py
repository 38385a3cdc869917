"""Goals and moves: the graph that a search builds, and what a strategy may read off it."""

from __future__ import annotations

from collections.abc import Generator, Hashable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from attrs import Factory, define, evolve, field

from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Condition, Option, Rule


class Status(StrEnum):
    OPEN = "open"
    SOLVED = "solved"
    FAILED = "failed"
    ABANDONED = "abandoned"  # no longer needed, or left behind by a restart


class Tally(Hashable, Protocol):
    """All that the path to a goal says about the cost of the whole derivation."""

    @property
    def bound(self) -> float:
        """No derivation that goes this way costs less. It never falls along the path."""

    @property
    def provisional(self) -> bool:
        """Whether the rule must be given its premise's result, however much that costs."""

    def above(self, rule: Rule) -> Tally:
        """The tally at the first premise of `rule`."""

    def after(self, result: Any) -> Tally:
        """The tally at the premise after one with this result."""


class Context(Protocol):
    """What a move reads of its search."""

    cost: float
    oracle: Any

    @property
    def solver(self) -> Any: ...


class Found(NamedTuple):
    derivation: Derivation[Any]
    result: Any


@define(eq=False, repr=False)
class Node:
    """A goal in the graph of `search`.

    `parent` is the move that first asked for it, after premises with the results `earlier`.
    `derivation` and `result` are those of the first that it has `found`.
    """

    goal: Any
    parent: Move | None
    search: Context
    earlier: tuple[Any, ...] = ()
    tally: Tally | None = None
    exhaustive: bool = False
    """Whether it has been asked for all its results."""
    moves: list[Move] = Factory(list)
    status: Status = Status.OPEN
    derivation: Derivation[Any] | None = None
    result: Any = None
    found: list[Found] = Factory(list)
    by_result: dict[Hashable, Derivation[Any]] = Factory(dict)
    # Dictionaries serve as ordered sets.
    waiting: dict[Consumer, None] = Factory(dict)
    """Those that are to get its next result."""
    pending: dict[Move | Consumer, None] = Factory(dict)
    """What may still give it a result: its untaken moves, and its consumers of premises."""
    idle: dict[Move | Consumer, None] = Factory(dict)
    """Those that are put aside until it is asked for more."""

    def new_move(self, rule: Rule, option: Option, rank: int) -> Move:
        if not (parent := self.parent):
            return Move(self, rule, option, rank, 0, rank, 0)
        sizes = (getattr(result, "size", 0) for result in self.earlier)
        patched = parent.patched + sum(size for size in sizes if isinstance(size, int))
        return Move(self, rule, option, rank, parent.depth + 1, parent.detours + rank, patched)


@define(eq=False, repr=False)
class Consumer:
    """`move`, where it needs a result of `premise`. It has `seen` so many of them.

    Before that it has `used` one result of each earlier premise, and `met` these conditions.
    """

    move: Move
    tally: Tally | None
    used: tuple[Found, ...] = ()
    met: tuple[Condition, ...] = ()
    steps: Generator[Any, Any, Any] | None = None
    """The rule where it waits, until the first result has sent it on."""
    premise: Node = field(init=False)
    seen: int = 0

    def stop_waiting(self) -> None:
        del self.premise.waiting[self], self.move.node.pending[self]
        self.move.node.idle[self] = None

    def retry(self, found: Found) -> Move:
        """The move that goes on with this result. A later one lies deeper, to keep search fair."""
        move, place = self.move._copy(), len(self.used) + 1
        label = filter(None, (move.option.label, f"with result {self.seen} of premise {place}"))
        move.option, move._resumes = evolve(move.option, label=", ".join(label)), (self, found)
        move.depth, move.detours = move.depth + self.seen, move.detours + self.seen
        move.premises = self.move.premises[:place]
        return move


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
    _resumes: tuple[Consumer, Found] | None = field(default=None, init=False)
    """If it retries an earlier move: from where, and with which result."""
    _consumers: dict[Consumer, None] = field(factory=dict, init=False)

    def _copy(self) -> Move:
        """The same move, yet to be taken."""
        where = self.rank, self.depth, self.detours, self.patched
        move = Move(self.node, self.rule, self.option, *where, witness=self.witness)
        move._resumes, move.premises = self._resumes, list(self.premises)
        return move

    @property
    def goal(self) -> Any:
        return self.node.goal

    @property
    def live(self) -> bool:
        """Whether taking it could still help."""
        return self in self.node.pending and self.bound < self.node.search.cost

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
        """Numbers to learn from. None depends on what the search does after offering the move.

        The oracle may add those that are particular to its judgment.
        """
        more = getattr(self.node.search.oracle, "_move_features", None)
        return {
            f"rule={self.rule.name}": 1,
            "rank": self.rank,
            "siblings": 1 + max(each.rank for each in self.node.moves),
            "estimate": self.option.cost,
            "depth": self.depth,
            "detours": self.detours,
            "patched": self.patched,
            "bound": self.bound,
            **(more(self) if more else {}),
        }

    def _way(self) -> Iterator[Node]:
        node = self.node
        while node.parent is not None:
            yield node
            node = node.parent.node

    def __str__(self) -> str:
        return f"{self.rule.name}: {self.option.label}" if self.option.label else self.rule.name

    def __repr__(self) -> str:
        return f"<move {self}>"
