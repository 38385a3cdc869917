"""Formulas and blocks at concrete sizes, spelt out over one unknown for each cell.

With no index and no quantifier left, values for the unknowns are easy to find. They are only
proposals, which the interpreter confirms. The search's own unrolling would not do here: it has
symbolic sizes and no ghosts, and the lemmas must not share its faults.

A table that is resized starts at its given size, in a few more cells. Its size is a scalar.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, TypeAlias

from attrs import evolve

from spydersynth.calculus.language.program import Append, Assign, Block, For, If, Put, Remove, Store
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    ZERO,
    Aggregate,
    Binary,
    Bounded,
    Call,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Next,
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
    extent,
    is_extent,
    root_of,
)
from spydersynth.calculus.semantics.interpreter import Cell, State, evaluate, key
from spydersynth.search.counterexamples.folding import folded

Sizes: TypeAlias = Mapping[str, int]
"""The size of each dimension."""

Positions: TypeAlias = Mapping[Index, int]

Values: TypeAlias = dict[str, Scalar]
"""Values of unknowns, by their names."""

SLACK = 2
"""So many rows can be appended to a table."""


def room(sizes: Sizes, dim: str) -> int:
    """How many cells there are in `dim`."""
    return sizes[dim] + SLACK * bool(extent(dim))


def _given(symbol: Symbol) -> bool:
    """Whether the sizes say what it starts as."""
    return is_extent(symbol) and not symbol.stamp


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
        if not _given(symbol)
        for path in product(*(range(room(sizes, dim)) for dim in dims_of(symbol)))
    ]


def state_of(symbols: Iterable[Symbol], sizes: Sizes, values: Values) -> State:
    """The state in which each cell of `symbols` has the value of its unknown."""

    def build(name: str, dims: tuple[str, ...]) -> Any:
        if not dims:
            return values[name]
        return [build(f"{name}[{position}]", dims[1:]) for position in range(room(sizes, dims[0]))]

    return {key(s): sizes[s.name] if _given(s) else build(key(s), dims_of(s)) for s in symbols}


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


def walked(bindings: tuple[Iterator, ...], sizes: Sizes) -> range:
    """The positions of a loop or a `foreach`. An unsound rule may zip collections of two sizes."""
    return range(min(room(sizes, iterator.over.dims[0]) for iterator in bindings))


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
            case Size():
                return self._size(expr.dim, expr.epoch)
            case Prev(iterator, default):
                *row, here = _path(iterator, at)
                if here <= 0:
                    return self.value(default, at)
                return self._cell(iterator.root, (*row, here - 1))
            case Next(iterator, default):
                *row, here = _path(iterator, at)
                cell = self._cell(iterator.root, (*row, here + 1))
                return _choice(self._exists(here + 1, expr), cell, self.value(default, at))
            case Aggregate():
                return self._aggregate(expr, at)
            case Subscript():
                return self._subscript(expr, at)
            case Foreach(bindings, body):
                each = [
                    _choice(self._exists(k, expr), self.value(body, {**at, expr.index: k}), TRUE)
                    for k in walked(bindings, self._sizes)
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
                case Store(cell, value):
                    new = self.value(value, at)
                    for path, here in list(self._candidates(cell, at)):
                        self._store(root_of(cell.over), path, new, Binary("&&", reached, here))
                case Append() | Remove():
                    self._resize(statement, at, reached)
                case If(test, then, otherwise):
                    taken = self.value(test, at)
                    self.execute(then, at, Binary("&&", reached, taken))
                    self.execute(otherwise, at, Binary("&&", reached, Unary("!", taken)))
                case For(bindings, body):
                    for k in walked(bindings, self._sizes)[:: -1 if statement.reversed else 1]:
                        exists = self._exists(k, Size(bindings[0].over))
                        self.execute(
                            body, {**at, statement.index: k}, _choice(exists, reached, FALSE)
                        )

    def _resize(self, resize: Append | Remove, at: Positions, reached: Expr) -> None:
        """A run that would outgrow its room is ruled out."""
        (variable,), size = extent(resize.dim), self._size(resize.dim, 0)
        cells, end = (
            product(range(room(self._sizes, resize.dim)), resize.table),
            Lit(room(self._sizes, resize.dim)),
        )
        if isinstance(resize, Append):
            row = {column: self.value(value, at) for column, value in resize.row.items()}
            self.definitions.append(Binary("==>", reached, Binary("<", size, end)))
            for k, column in cells:
                self._store(
                    column, (k,), row[column], Binary("&&", reached, Binary("=", size, Lit(k)))
                )
        else:
            gap = self.value(resize.position, at)
            reached = conjunction([reached, Binary("<=", Lit(0), gap), Binary("<", gap, size)])
            for k, column in cells:
                moves = Binary("&&", reached, Binary("<=", gap, Lit(k)))
                self._store(column, (k,), self._cell(column, (k + 1,)), moves)
        step = "+" if isinstance(resize, Append) else "-"
        self._store(variable, (), Binary(step, size, Lit(1)), reached)

    def _size(self, dim: str, epoch: int) -> Expr:
        for variable in extent(dim, epoch):
            clamped = Call(
                "min",
                (Call("max", (self._cell(variable, ()), Lit(0))), Lit(room(self._sizes, dim))),
            )
            return clamped if clamped.free else Lit(evaluate(clamped, lambda _: 0))
        return Lit(self._sizes[dim])

    def _exists(self, position: int, term: Bounded) -> Expr:
        size = self._size(term.dim, term.epoch)
        return (
            Lit(position < size.value)
            if isinstance(size, Lit)
            else Binary("<", Lit(position), size)
        )

    def _aggregate(self, expr: Aggregate, at: Positions) -> Expr:
        rows = []
        for k in walked(expr.bindings, self._sizes):
            test, body = (self.value(e, {**at, expr.index: k}) for e in (expr.test, expr.body))
            rows.append((_choice(self._exists(k, expr), test, FALSE), body))
        return folded(
            expr.op, [row for row in rows if row[0] != FALSE], self.value(expr.default, at)
        )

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
            found = self._known.get(cell[0], self._sizes[symbol.name] if _given(symbol) else None)
            for position, dim in zip(path, dims_of(symbol), strict=True):
                if not 0 <= position < room(self._sizes, dim):
                    return Lit(ZERO[unknown(symbol).type])
                found = found and found[position]
            self._cells[cell] = unknown(symbol, path) if found is None else Lit(found)
        return self._cells[cell]

    def _subscript(self, expr: Subscript, at: Positions) -> Expr:
        found: Expr = Lit(ZERO[expr.type])
        for path, here in self._candidates(expr, at):
            found = _choice(here, self._cell(root_of(expr.over), path), found)
        return found

    def _candidates(self, cell: Subscript, at: Positions) -> Iterable[tuple[tuple[int, ...], Expr]]:
        """The paths that `cell` may have, each with when it does."""
        row = _path(cell.over, at) if isinstance(cell.over, Iterator) else ()
        wanted = [self.value(subscript, at) for subscript in cell.subscripts]
        for path in product(*(range(room(self._sizes, dim)) for dim in cell.over.dims)):
            pairs = list(zip(wanted, path, strict=True))
            if all(e.value == k for e, k in pairs if isinstance(e, Lit)):
                here = conjunction(
                    Binary("=", e, Lit(k)) for e, k in pairs if not isinstance(e, Lit)
                )
                yield row + path, _choice(self._exists(path[0], cell), here, FALSE)


def _choice(test: Expr, yes: Expr, no: Expr) -> Expr:
    return (yes if test.value else no) if isinstance(test, Lit) else Ite(test, yes, no)


def arbitrary(local: Var) -> Var:
    """The unknown for what a local holds when it is declared without a value."""
    return Var(f"#{local.name}", local.type)


def _path(iterator: Iterator, at: Positions) -> tuple[int, ...]:
    return tuple([at[index] - back for index, back in iterator.path])
