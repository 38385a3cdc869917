"""Formulas and blocks at concrete sizes, with one unknown for each cell and no quantifier.

Values for such unknowns are easy to find. They are only candidates, which the interpreter confirms.
A table that is resized has a few spare cells, and its size is a scalar.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from spydersynth.calculus.language.program import element_of, is_extent
from spydersynth.calculus.language.statements import Append, Assign, Change
from spydersynth.calculus.language.terms import (
    ZERO,
    Binary,
    Call,
    Expr,
    Ite,
    Lit,
    Scalar,
    Symbol,
    Type,
    Var,
    dims_of,
    extent,
)
from spydersynth.calculus.semantics.interpreter import Cell, State, key
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.search.counterexamples.symbolic import Positions, Site, SymbolicExecution

Sizes: TypeAlias = Mapping[str, int]
"""The size of each dimension."""


Values: TypeAlias = dict[str, Scalar]
"""Values of unknowns, by their names."""

SLACK = 2
"""How many rows can be appended to a table."""


def room(sizes: Sizes, dim: str) -> int:
    """How many cells there are in `dim`."""
    return sizes[dim] + SLACK * bool(extent(dim))


def _given(symbol: Symbol) -> bool:
    """Whether it is the present size of a table, which the sizes fix at the start."""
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


class Grounding(SymbolicExecution):
    """Symbolic execution at given sizes. A cell in `known` is a literal, and others are unknown."""

    def __init__(self, sizes: Sizes, known: State | None = None) -> None:
        super().__init__()
        self.room = {dim: room(sizes, dim) for dim in sizes}
        self._sizes, self._known = sizes, known or {}
        self._cells: dict[Cell, Expr] = {}

    def ground(self, expr: Expr, at: Positions) -> Expr:
        """`expr` over unknowns and literals."""
        return _simplified(self.value(expr, at))

    def named(self, value: Expr, sort: Type = Type.BOOL) -> Expr:
        return super().named(_simplified(value), sort)

    def load(self, symbol: Symbol, path: tuple[int, ...]) -> Expr:
        """A cell for which there is no room is 0 or `false`."""
        if (cell := (key(symbol), path)) not in self._cells:
            found = self._known.get(cell[0], self._sizes[symbol.name] if _given(symbol) else None)
            for position, dim in zip(path, dims_of(symbol), strict=True):
                if not 0 <= position < self.room[dim]:
                    return Lit(ZERO[element_of(symbol)])
                found = found and found[position]
            self._cells[cell] = unknown(symbol, path) if found is None else Lit(found)
        return self._cells[cell]

    def size(self, dim: str, epoch: int = 0) -> Expr:
        for variable in extent(dim, epoch):
            natural = Call("max", (self.load(variable, ()), Lit(0)))
            return Call("min", (natural, Lit(self.room[dim])))
        return Lit(self._sizes[dim])

    def _store(
        self, write: Change | None, symbol: Symbol, path: tuple[int, ...], value: Expr, when: Expr
    ) -> None:
        new = Ite(when, value, self.load(symbol, path))
        self._cells[key(symbol), path] = self.named(new, element_of(symbol))

    def _arbitrary(self, declaration: Assign, site: Site) -> Expr:
        return arbitrary(declaration.target)

    def _make_room(self, append: Append, site: Site) -> None:
        """A run that would outgrow its room is ruled out."""
        fits = Binary("<", self.size(append.dim), Lit(self.room[append.dim]))
        self.definitions.append(Binary("==>", site.reached, fits))

    def _resize(self, dim: str, size: Expr) -> None:
        self._cells[dim, ()] = size

    def _reach(self, dim: str, subscript: Expr) -> Sequence[int]:
        known = _simplified(subscript)
        return [k for k in range(self.room[dim]) if not isinstance(known, Lit) or known.value == k]


def _simplified(expr: Expr) -> Expr:
    """`expr` with its constants folded."""
    if not expr.parts:
        return expr
    parts = tuple(map(_simplified, expr.parts))
    match expr, parts:
        case Ite(), (Lit(test), yes, no):
            return yes if test else no
        case Binary("&&" | "||" | "==>" as op), (Lit(left), right):
            return right if left != (op == "||") else Lit(op != "&&")
        case Binary("&&" | "||" | "==>" as op), (_, Lit(truth)) if truth == (op != "&&"):
            return Lit(truth)
    expr = expr.rebuild(parts)
    return Lit(evaluate(expr, lambda _: 0)) if all(type(p) is Lit for p in parts) else expr


def arbitrary(local: Var) -> Var:
    """The unknown for what a local holds when it is declared without a value."""
    return Var(f"#{local.name}", local.type)
