"""The pairs of programs where one extends the other, and what the step costs in each style."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from attrs import field, frozen

from papers.effort.diff import Node, code_nodes, distance, renamed, specification_nodes
from papers.published import PUBLISHED, TABLE_1
from papers.versions import Versions
from spydersynth import Program

STYLES = ("Imperative", "FRP", "Spyder")


@frozen
class Effort:
    """Sizes of diffs, for each of `STYLES`."""

    implement: tuple[int, int, int]
    maintain: tuple[int, int, int]


@frozen
class Feature:
    """`names` says what `new` calls the variables of `old`: to rename them is no part of it."""

    adds: str
    old: Path
    new: Path
    names: Mapping[str, str] = field(factory=dict)

    @property
    def name(self) -> str:
        return PUBLISHED[self.new.stem].name

    def effort(self, old: Versions, new: Versions) -> Effort:
        def diff(nodes: Callable[[Program], list[Node]], before: Program, after: Program) -> int:
            return distance(renamed(nodes(before), self.names), nodes(after))

        # Without its maintenance, an imperative procedure is the FRP one.
        bare = diff(code_nodes, old.frp, new.frp)
        return Effort(
            implement=(bare, bare, diff(code_nodes, old.spyder, new.spyder)),
            maintain=(
                diff(code_nodes, old.manual, new.manual) - bare,
                diff(specification_nodes, old.frp, new.frp),
                diff(specification_nodes, old.spyder, new.spyder),
            ),
        )


def _step(adds: str, old: str, new: str, **names: str) -> Feature:
    return Feature(adds, TABLE_1 / f"{old}.spy", TABLE_1 / f"{new}.spy", names)


FEATURES = (
    _step("a third variable", "midpoint_2", "midpoint_3", left="tail", right="head"),
    _step("distinct values", "midpoint_3", "midpoint_3_dist"),
    _step(
        "collections",
        "midpoint_3_dist",
        "midpoint_3_dist_1d",
        tail="tails",
        head="heads",
        centre="centres",
    ),
    _step("a third variable", "bound_2", "bound_3", coolAt="target"),
    _step("buttons", "gol1d", "gol1d_buttons"),
    _step("collections", "expenses", "expenses_1d", share="shares"),
    Feature(
        "a running balance",
        Path(__file__).resolve().with_name("before") / "overview.spy",
        TABLE_1 / "overview.spy",
    ),
)
