"""The values of terms at the visits to a loop: a row for each visit and each tuple of positions."""

from __future__ import annotations

from collections.abc import Iterator as Stream
from itertools import compress
from random import Random
from typing import Any

from spydersynth.calculus.language.terms import Binary, Call, Expr, Iterator, Lit, Size, Unary
from spydersynth.calculus.semantics.interpreter import FUNCTIONS, OPERATORS, Machine
from spydersynth.search.loop_invariants.interface import LoopProblem

MOST_ROWS = 320

_OPERATORS = {
    **OPERATORS,
    "&&": lambda a, b: a and b,
    "||": lambda a, b: a or b,
    "==>": lambda a, b: not a or b,
}


class Table:
    """Its rows range over the positions of the iterators of `nest`. A set of rows is a mask."""

    def __init__(self, problem: LoopProblem, nest: tuple[Iterator, ...]) -> None:
        self.nest = nest
        rows = [row for visit in problem.visits for row in _rows(visit.machine(problem), nest)]
        self._rows = Random(0).sample(rows, min(len(rows), MOST_ROWS))
        self._columns: dict[Expr, list[Any]] = {}
        self.all = int.from_bytes(bytes([1] * len(self._rows)))

    def column(self, term: Expr) -> list[Any]:
        if term not in self._columns:
            self._columns[term] = self._evaluated(term)
        return self._columns[term]

    def _evaluated(self, term: Expr) -> list[Any]:
        match term:
            case Lit(value):
                return [value] * len(self._rows)
            case Binary(op) | Call(op):
                function = (_OPERATORS if isinstance(term, Binary) else FUNCTIONS)[op]
                return list(map(function, *map(self.column, term.parts)))
            case Unary(op, operand):
                return [not each if op == "!" else -each for each in self.column(operand)]
        return [row.value(term) for row in self._rows]

    def mask(self, formula: Expr) -> int:
        return int.from_bytes(bytes(self.column(formula)))

    def holds(self, formula: Expr, mask: int) -> bool:
        return not mask & ~self.mask(formula)

    def within(self, term: Expr, mask: int) -> list[Any]:
        return list(compress(self.column(term), mask.to_bytes(len(self._rows))))


def _rows(machine: Machine, nest: tuple[Iterator, ...]) -> Stream[Machine]:
    if not nest:
        yield machine
        return
    size = machine.value(Size(nest[0].over))
    for position in range(0, size, 1 + size // 12):
        inner = type(machine)(machine.state, machine.positions | {nest[0].index: position})
        yield from _rows(inner, nest[1:])
