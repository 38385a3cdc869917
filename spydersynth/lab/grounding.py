"""Formulas and blocks at concrete sizes, spelt out over one unknown for each cell.

With no index and no quantifier left, values for the unknowns are easy to find. They are only
proposals, which the interpreter confirms.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

from calculus.interpreter import ZERO, Cell, State, evaluate, key
from calculus.program import Assign, Block, For, If, Put
from calculus.terms import (
    FALSE,
    TRUE,
    Binary,
    Collection,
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
    Type,
    Val,
    Var,
    conjunction,
    root_of,
)

Sizes: TypeAlias = Mapping[str, int]
"""The size of each dimension."""

Positions: TypeAlias = Mapping[Index, int]

Values: TypeAlias = dict[str, Scalar]
"""Values of unknowns, by their names."""


def unknown(symbol: Symbol, path: tuple[int, ...] = ()) -> Var:
    """The unknown for one cell."""
    sort = symbol.element if isinstance(symbol, Collection) else symbol.type
    return Var(key(symbol) + "".join(f"[{position}]" for position in path), sort)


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


def dims_of(symbol: Symbol) -> tuple[str, ...]:
    return symbol.dims if isinstance(symbol, Collection) else ()


class Grounding:
    """The cells of a state as expressions. What `known` holds is a literal, the rest unknown."""

    def __init__(self, sizes: Sizes, known: State | None = None) -> None:
        self._sizes, self._known = sizes, known or {}
        self._cells: dict[Cell, Expr] = {}

    def value(self, expr: Expr, at: Positions) -> Expr:
        match expr:
            case Lit():
                return expr
            case Binary("&&" | "||" | "==>" as op, left, right):
                # The right side may read a cell that exists only if the left side lets it.
                first = self.value(left, at)
                if not isinstance(first, Lit):
                    return Binary(op, first, self.value(right, at))
                if first.value != (op == "||"):
                    return self.value(right, at)
                return FALSE if op == "&&" else TRUE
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
                return (
                    self._cell(iterator.root, (*row, here - 1)) if here else self.value(default, at)
                )
            case Subscript():
                return self._subscript(expr, at)
            case Foreach(_, body):
                size = self._sizes[expr.index.dim]
                each = [self.value(body, {**at, expr.index: k}) for k in range(size)]
                return FALSE if FALSE in each else conjunction(e for e in each if e != TRUE)
        parts = tuple([self.value(part, at) for part in expr.parts])
        if all(isinstance(part, Lit) for part in parts):
            return Lit(evaluate(expr.rebuild(parts), lambda _: 0))
        return expr.rebuild(parts)

    def execute(self, block: Block, at: Positions, reached: Expr = TRUE) -> None:
        """Run `block` on all values at once. A local without a value is `arbitrary(local)`."""
        for statement in block:
            match statement:
                case Assign(target, value) | Put(target, value):
                    symbol = target if isinstance(target, Var) else target.root
                    path = _path(target, at) if isinstance(target, Iterator) else ()
                    place = statement.place
                    new = (
                        arbitrary(symbol.name, place.type)
                        if value is None
                        else self.value(value, at)
                    )
                    if reached is not TRUE:
                        new = Ite(reached, new, self._cell(symbol, path))
                    self._cells[key(symbol), path] = new
                case If(test, then, otherwise):
                    taken = self.value(test, at)
                    self.execute(then, at, Binary("&&", reached, taken))
                    self.execute(otherwise, at, Binary("&&", reached, Binary("=", taken, FALSE)))
                case For(_, body):
                    for position in range(self._sizes[statement.index.dim]):
                        self.execute(body, {**at, statement.index: position}, reached)

    def _cell(self, symbol: Symbol, path: tuple[int, ...]) -> Expr:
        if (cell := (key(symbol), path)) not in self._cells:
            if cell[0] in self._known:
                found = self._known[cell[0]]
                for position in path:
                    found = found[position]
                self._cells[cell] = Lit(found)
            else:
                self._cells[cell] = unknown(symbol, path)
        return self._cells[cell]

    def _subscript(self, expr: Subscript, at: Positions) -> Expr:
        row = _path(expr.over, at) if isinstance(expr.over, Iterator) else ()
        wanted = [self.value(subscript, at) for subscript in expr.subscripts]
        found: Expr = Lit(ZERO[expr.type])
        for path in product(*(range(self._sizes[dim]) for dim in expr.over.dims)):
            here = conjunction(Binary("=", e, Lit(k)) for e, k in zip(wanted, path, strict=True))
            found = Ite(here, self._cell(root_of(expr.over), row + path), found)
        return found


def arbitrary(name: str, sort: Type) -> Var:
    """The unknown for what a local holds when it is declared without a value."""
    return Var(f"{name}?", sort)


def _path(iterator: Iterator, at: Positions) -> tuple[int, ...]:
    return tuple([at[index] - back for index, back in iterator.path])
