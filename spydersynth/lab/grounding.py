"""Formulas and blocks at concrete sizes, spelt out over one unknown for each cell.

With no index and no quantifier left, values for the unknowns are easy to find. They are only
proposals, which the interpreter confirms. The search's own unrolling would not do here: it has
symbolic sizes and no ghosts, and the lemmas must not share its faults.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

from attrs import evolve

from spydersynth.calculus.interpreter import Cell, State, evaluate, key
from spydersynth.calculus.program import Assign, Block, For, If, Put
from spydersynth.calculus.terms import (
    FALSE,
    TRUE,
    ZERO,
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Unary,
    Val,
    Var,
    conjunction,
    dims_of,
    element_of,
    root_of,
)

Sizes: TypeAlias = Mapping[str, int]
"""The size of each dimension."""

Positions: TypeAlias = Mapping[Index, int]

Values: TypeAlias = dict[str, Scalar]
"""Values of unknowns, by their names."""


def cell_name(name: str, path: tuple[int, ...]) -> str:
    return name + "".join([f"[{position}]" for position in path])


def unknown(symbol: Symbol, path: tuple[int, ...] = ()) -> Var:
    """The unknown for one cell."""
    return Var(cell_name(key(symbol), path), element_of(symbol))


def unknowns(symbols: Iterable[Symbol], sizes: Sizes) -> list[Var]:
    """The unknowns for all cells of `symbols`."""
    return [
        unknown(symbol, path)
        for symbol in symbols
        for path in product(*(range(sizes[dim]) for dim in dims_of(symbol)))
    ]


def state_of(symbols: Iterable[Symbol], sizes: Sizes, values: Values) -> State:
    """The state in which each cell of `symbols` has the value of its unknown."""

    def build(name: str, dims: tuple[str, ...]) -> Any:
        if not dims:
            return values[name]
        return [build(f"{name}[{position}]", dims[1:]) for position in range(sizes[dims[0]])]

    return {key(symbol): build(key(symbol), dims_of(symbol)) for symbol in symbols}


def values_of(state: State) -> Values:
    """The inverse of `state_of`."""
    values, stack = {}, list(state.items())
    while stack:
        name, value = stack.pop()
        if isinstance(value, list):
            stack += ((f"{name}[{position}]", each) for position, each in enumerate(value))
        else:
            values[name] = value
    return values


def magnitude(state: State) -> tuple[int, Scalar]:
    """What sorts states by how easy they are to read."""
    values = values_of(state).values()
    return len(values), sum(max(value, -value) + value.denominator for value in values)


def walked(bindings: tuple[Iterator, ...], sizes: Sizes) -> range:
    """The positions of a loop or a `foreach`. An unsound rule may zip collections of two sizes."""
    return range(min(sizes[iterator.over.dims[0]] for iterator in bindings))


class Grounding:
    """The cells of a state as expressions. What `known` holds is a literal, the rest unknown.

    Each write makes a new unknown, which `definitions` define, so that formulas stay small.
    """

    def __init__(self, sizes: Sizes, known: State | None = None) -> None:
        self.definitions: list[Expr] = []
        self._sizes, self._known = sizes, known or {}
        self._cells: dict[Cell, Expr] = {}

    def value(self, expr: Expr, at: Positions) -> Expr:
        """`expr` over unknowns and literals. A cell beyond the sizes is 0 or `false`."""
        match expr:
            case Lit():
                return expr
            case Binary("&&" | "||" | "==>"):
                return self._connective(expr, at)
            case Var():
                return self._cell(expr, ())
            case Val(iterator):
                return self._cell(iterator.root, _path(iterator, at))
            case Idx(iterator):
                return Lit(at[iterator.index] - iterator.back)
            case Size(over):
                return Lit(self._sizes[over.dims[0]])
            case Prev(iterator, default):
                *row, here = _path(iterator, at)
                if here <= 0:
                    return self.value(default, at)
                return self._cell(iterator.root, (*row, here - 1))
            case Subscript():
                return self._subscript(expr, at)
            case Foreach(bindings, body):
                each = [
                    self.value(body, {**at, expr.index: k}) for k in walked(bindings, self._sizes)
                ]
                return FALSE if FALSE in each else conjunction(e for e in each if e != TRUE)
        parts = tuple([self.value(part, at) for part in expr.parts])
        if all(isinstance(part, Lit) for part in parts):
            return Lit(evaluate(expr.rebuild(parts), lambda _: 0))
        return expr.rebuild(parts)

    def execute(self, block: Block, at: Positions, reached: Expr = TRUE) -> None:
        """Run `block` on all values at once."""
        for statement in block:
            match statement:
                case Assign(target, None):
                    self._store(target, (), arbitrary(target), reached)
                case Assign(target, Expr() as value):
                    self._store(target, (), self.value(value, at), reached)
                case Put(cell, value):
                    self._store(cell.root, _path(cell, at), self.value(value, at), reached)
                case If(test, then, otherwise):
                    taken = self.value(test, at)
                    self.execute(then, at, Binary("&&", reached, taken))
                    self.execute(otherwise, at, Binary("&&", reached, Unary("!", taken)))
                case For(bindings, body):
                    for position in walked(bindings, self._sizes):
                        self.execute(body, {**at, statement.index: position}, reached)

    def _connective(self, expr: Binary, at: Positions) -> Expr:
        settled = FALSE if expr.op == "&&" else TRUE
        left = self.value(expr.left, at)
        if isinstance(left, Lit):
            return self.value(expr.right, at) if left.value != (expr.op == "||") else settled
        right = self.value(expr.right, at)
        return settled if right == settled else Binary(expr.op, left, right)

    def _store(self, symbol: Symbol, path: tuple[int, ...], value: Expr, reached: Expr) -> None:
        new = evolve(unknown(symbol), name=f"#{len(self.definitions)}")
        self.definitions.append(Binary("=", new, Ite(reached, value, self._cell(symbol, path))))
        self._cells[key(symbol), path] = new

    def _cell(self, symbol: Symbol, path: tuple[int, ...]) -> Expr:
        if (cell := (key(symbol), path)) not in self._cells:
            found = self._known.get(cell[0])
            for position, dim in zip(path, dims_of(symbol), strict=True):
                if not 0 <= position < self._sizes[dim]:
                    return Lit(ZERO[unknown(symbol).type])
                found = found and found[position]
            self._cells[cell] = unknown(symbol, path) if found is None else Lit(found)
        return self._cells[cell]

    def _subscript(self, expr: Subscript, at: Positions) -> Expr:
        row = _path(expr.over, at) if isinstance(expr.over, Iterator) else ()
        wanted = [self.value(subscript, at) for subscript in expr.subscripts]
        if len(known := [int(e.value) for e in wanted if isinstance(e, Lit)]) == len(wanted):
            return self._cell(root_of(expr.over), (*row, *known))
        found: Expr = Lit(ZERO[expr.type])
        for path in product(*(range(self._sizes[dim]) for dim in expr.over.dims)):
            here = conjunction(Binary("=", e, Lit(k)) for e, k in zip(wanted, path, strict=True))
            found = Ite(here, self._cell(root_of(expr.over), row + path), found)
        return found


def arbitrary(local: Var) -> Var:
    """The unknown for what a local holds when it is declared without a value."""
    return Var(f"#{local.name}", local.type)


def _path(iterator: Iterator, at: Positions) -> tuple[int, ...]:
    return tuple([at[index] - back for index, back in iterator.path])
