"""The keywords of each dialect, and how tightly its operators bind."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

Dialect: TypeAlias = Literal["paper", "prototype"]

_SHARED = frozenset(
    {"data", "else", "false", "for", "foreach", "if", "in", "let", "procedure", "true", "while"}
)
KEYWORDS: Mapping[Dialect, frozenset[str]] = {
    "paper": _SHARED | {"const", "elif", "invariant", "requires", "skip"},
    "prototype": _SHARED | {"Component", "always", "relation", "using", "with"},
}
SOFT_KEYWORDS = {"append": "_APPEND", "remove": "_REMOVE", "to": "_TO", "reversed": "REVERSED"}
"""Words that are keywords only where they cannot be names, with their terminals."""

EOF = "$END"


class Precedence(NamedTuple):
    """The level of each binary operator: a higher one binds tighter."""

    levels: Mapping[str, int]
    rightward: frozenset[str] = frozenset()

    def groups_left(self, first: str, second: str) -> bool:
        """Whether `a first b second c` means `(a first b) second c`."""
        if self.levels[first] == self.levels[second]:
            return first not in self.rightward
        return self.levels[first] > self.levels[second]

    def postfix(self, operators: Sequence[str]) -> list[int]:
        """The order of evaluation of a chain, whose operands stand at 0, 2, … among its parts."""
        order = [0]
        waiting: list[int] = []
        for number, operator in enumerate(operators):
            while waiting and self.groups_left(operators[waiting[-1] // 2], operator):
                order.append(waiting.pop())
            waiting.append(2 * number + 1)
            order.append(2 * number + 2)
        return order + waiting[::-1]


def _levels(*loosest_first: str) -> dict[str, int]:
    return {op: level for level, ops in enumerate(loosest_first) for op in ops.split()}


PAPER = Precedence(
    _levels("<=>", "==>", "||", "&&", "= == != < <= > >=", "+ -", "* / %"), frozenset({"==>"})
)
PROTOTYPE_RELATIONS = Precedence(
    _levels("==> <=>", "&& ||", "= == !=", "< <= > >=", "+ -", "%", "* /")
)
PROTOTYPE_STATEMENTS = Precedence(_levels("&& ||", "== !=", "< <= > >=", "%", "+ -", "* /"))
