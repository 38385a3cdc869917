"""Concrete runs of any block from any point, with the ghosts and free indices of triples."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any, NamedTuple

from attrs import define, evolve, field

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.statements import (
    Append,
    Block,
    For,
    Remove,
    Statement,
    Write,
    iterator_of,
)
from spydersynth.calculus.language.terms import (
    ZERO,
    Binder,
    Expr,
    Iterator,
    Next,
    Prev,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Val,
    Var,
    dims_of,
    extent,
)
from spydersynth.calculus.semantics.interpreter import Machine, State, copied, key
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Sizes, Values, room
from spydersynth.search.counterexamples.symbolic import Positions

BITS = 512
"""A run that computes a longer number is given up, since a loop of squarings would never end."""


class Run(NamedTuple):
    """A point of a run: the values of all symbols and ghosts, free indices and unset locals."""

    sizes: Sizes
    state: State
    positions: Positions
    arbitrary: Values

    @staticmethod
    def blank(sizes: Sizes) -> Run:
        return Run(sizes, {}, {}, {})

    def machine(self) -> TotalMachine:
        """A machine that shares this state, and so must only evaluate."""
        return TotalMachine(self.state, dict(self.positions), sizes=self.sizes)

    def holds(self, facts: Assertion) -> bool:
        return all(map(self.machine().value, facts))

    def shown(self, symbol: Symbol) -> Any:
        """The value of `symbol`, without a table's spare cells."""
        value, dims = self.state[key(symbol)], dims_of(symbol)
        return value[: self.machine().size(dims[0], symbol.stamp)] if dims else value

    def paths(self, symbol: Symbol) -> list[tuple[int, ...]]:
        """The paths of the cells that `symbol` has now."""
        return list(product(*(range(self.machine().size(dim)) for dim in dims_of(symbol))))

    def after(self, block: Block) -> Run:
        return self.trace(block, steps=False)[-1][1]

    def trace(self, block: Block, *, steps: bool = True) -> list[tuple[Statement | None, Run]]:
        """The points at which `block` starts and ends, and with `steps`, those on the way.

        A point that follows a write comes with that write.
        """
        machine = TotalMachine(
            copied(self.state), dict(self.positions), self.arbitrary, sizes=self.sizes
        )
        machine.points = [(None, self)] if steps else None
        machine.execute(block)
        return [*(machine.points or ()), (None, self._replace(state=machine.state))]


@define
class TotalMachine(Machine):
    """The interpreter, made total for triples: a cell that does not exist holds zero."""

    sizes: Sizes = field(kw_only=True)
    points: list[tuple[Statement | None, Run]] | None = field(default=None, init=False)

    def loop(self, loop: For) -> None:
        outer = self.positions  # an unsound rule may nest two loops with one index
        for position in self._range(loop.bindings)[:: -1 if loop.reversed else 1]:
            self.positions = {**outer, loop.index: position}
            self._note(None)
            self.execute(loop.body)
        self.positions = outer

    def _store(self, statement: Write, value: Scalar) -> None:
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > BITS:
            raise Undecided("the numbers grow too long")
        through = iterator_of(statement)
        if through is None or self._exists(through):
            super()._store(statement, value)
            self._note(statement)

    def _append(self, append: Append) -> None:
        if (size := self.size(append.dim)) == room(self.sizes, append.dim):
            raise Undecided("the table outgrows its room")
        for column, value in [(c, self.value(value)) for c, value in append.row.items()]:
            self.state[column.name][size] = value
        self.state[append.dim] = size + 1
        self._note(append)

    def _remove(self, remove: Remove) -> None:
        if 0 <= (gap := self.value(remove.position)) < (size := self.size(remove.dim)):
            for column in remove.table:
                self.state[column.name].pop(gap)
                self.state[column.name].append(ZERO[column.element])
            self.state[remove.dim] = size - 1
            self._note(remove)

    def size(self, dim: str, epoch: int = 0) -> int:
        for variable in extent(dim, epoch):
            size: int = self.state.get(key(variable), self.sizes[dim])
            return min(max(size, 0), room(self.sizes, dim))
        return self.sizes[dim]

    def _locate(self, cell: Subscript) -> tuple[list[Any], tuple[int, ...]] | None:
        found = super()._locate(cell)
        return found if found and found[1][0] < self.size(cell.dim, cell.epoch) else None

    def _note(self, write: Statement | None) -> None:
        if self.points is not None:
            here = Run(self.sizes, copied(self.state), self.positions, dict(self.arbitrary))
            self.points.append((write, here))

    def _read(self, expr: Expr) -> Any:
        match expr:
            case Var():
                return self.state[key(expr)]
            case Size():
                return self.size(expr.dim, expr.epoch)
            case Next(iterator, default):
                last = self._position(iterator) + 1 >= self.size(expr.dim, expr.epoch)
                return self.value(
                    default if last else Val(evolve(iterator, back=iterator.back - 1))
                )
            case Prev(iterator, default) if self._position(iterator) <= 0:
                return self.value(default)
            case Prev(iterator):
                return self._read(Val(evolve(iterator, back=iterator.back + 1)))
            case Val(Iterator() as over) | Subscript(Iterator() as over) if not self._exists(over):
                return ZERO[expr.type]
        return super()._read(expr)

    def within(self, binder: Binder) -> Iterable[Machine]:
        for position in self._positions(binder):
            yield evolve(self, positions={**self.positions, binder.index: position})

    def _positions(self, binder: Binder) -> range:
        past = binder.epoch and extent(binder.dim)
        return range(self.size(binder.dim, binder.epoch)) if past else self._range(binder.bindings)

    def _exists(self, iterator: Iterator) -> bool:
        steps = zip(iterator.path, iterator.root.dims, strict=False)
        return all(
            0 <= self.positions[i] - back < room(self.sizes, dim) for (i, back), dim in steps
        )

    def _range(self, bindings: tuple[Iterator, ...]) -> range:
        return range(min(self.size(iterator.over.dims[0]) for iterator in bindings))
