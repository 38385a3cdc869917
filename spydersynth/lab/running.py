"""Runs of any block from any point, with ghosts and free indices, as triples need them."""

from __future__ import annotations

from typing import Any, NamedTuple

from attrs import define, evolve, field

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.interpreter import Machine, State, key
from spydersynth.calculus.program import Assign, Block, For, Put, Statement
from spydersynth.calculus.terms import (
    ZERO,
    Expr,
    Foreach,
    Iterator,
    Prev,
    Scalar,
    Size,
    Subscript,
    Val,
    Var,
)
from spydersynth.lab.grounding import Positions, Sizes, Values, walked

BITS = 512
"""A run that computes a longer number is given up, since a loop of squarings would never end."""


class Run(NamedTuple):
    """A point of a run: all symbols, ghosts too, the free indices, and the unset locals."""

    sizes: Sizes
    state: State
    positions: Positions
    arbitrary: Values

    @staticmethod
    def blank(sizes: Sizes) -> Run:
        return Run(sizes, {}, {}, {})

    def machine(self) -> Total:
        """One that reads this very state, and so is for evaluating alone."""
        return Total(self.state, dict(self.positions), sizes=self.sizes)

    def holds(self, facts: Assertion) -> bool:
        return all(map(self.machine().value, facts))

    def after(self, block: Block) -> Run:
        return self.trace(block, steps=False)[-1][1]

    def trace(self, block: Block, *, steps: bool = True) -> list[tuple[Statement | None, Run]]:
        """The points at which `block` starts and ends, and with `steps`, those on the way.

        A point that follows a write comes with that write.
        """
        machine = Total(_copied(self.state), dict(self.positions), self.arbitrary, sizes=self.sizes)
        machine.points = [(None, self)] if steps else None
        machine.execute(block)
        return [*(machine.points or ()), (None, self._replace(state=machine.state))]


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {n: _copied(each) if isinstance(each, list) else each for n, each in value.items()}
    return [_copied(each) if isinstance(each, list) else each for each in value]


@define
class Total(Machine):
    """The interpreter for triples, which may speak of cells that do not exist: they hold zero."""

    sizes: Sizes = field(kw_only=True)
    points: list[tuple[Statement | None, Run]] | None = field(default=None, init=False)

    def execute(self, block: Block) -> None:
        for statement in block:
            if isinstance(statement, For):
                outer = self.positions  # a careless rule may nest two loops with one index
                for position in self._range(statement.bindings):
                    self.positions = {**outer, statement.index: position}
                    self._note(None)
                    self.execute(statement.body)
                self.positions = outer
            else:
                super().execute((statement,))

    def _store(self, statement: Assign | Put, value: Scalar) -> None:
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > BITS:
            raise Undecided("the numbers grow too long")
        if isinstance(statement, Assign) or self._exists(statement.target):
            super()._store(statement, value)
            self._note(statement)

    def _note(self, write: Statement | None) -> None:
        if self.points is not None:
            here = Run(self.sizes, _copied(self.state), self.positions, dict(self.arbitrary))
            self.points.append((write, here))

    def _read(self, expr: Expr) -> Any:
        match expr:
            case Var():
                return self.state[key(expr)]
            case Size(over):
                return self.sizes[over.dims[0]]
            case Prev(iterator, default) if self._position(iterator) <= 0:
                return self.value(default)
            case Prev(iterator):
                return self._read(Val(evolve(iterator, back=iterator.back + 1)))
            case Val(Iterator() as over) | Subscript(Iterator() as over) if not self._exists(over):
                return ZERO[expr.type]
            case Foreach():
                return self._everywhere(expr)
        return super()._read(expr)

    def _everywhere(self, formula: Foreach) -> bool:
        outer = self.positions
        try:
            for position in self._range(formula.bindings):
                self.positions = {**outer, formula.index: position}
                if not self.value(formula.body):
                    return False
            return True
        finally:
            self.positions = outer

    def _exists(self, iterator: Iterator) -> bool:
        steps = zip(iterator.path, iterator.root.dims, strict=False)
        return all(0 <= self.positions[i] - back < self.sizes[dim] for (i, back), dim in steps)

    def _range(self, bindings: tuple[Iterator, ...]) -> range:
        return walked(bindings, self.sizes)
