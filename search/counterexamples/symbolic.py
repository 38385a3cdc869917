"""Symbolic execution at bounded sizes, with one expression for each cell and no quantifier.

The search's `Unrolling` and the lab's `Grounding` differ only in how they hold cells and sizes.
Nothing here is shared with the prover, and the interpreter confirms the runs that it suggests.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from collections.abc import Iterator as Stream
from itertools import product, repeat
from typing import NamedTuple, TypeAlias

from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    For,
    If,
    Put,
    Remove,
    Store,
)
from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binary,
    Call,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Next,
    Prev,
    Size,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    conjunction,
    disjunction,
    root_of,
)

Positions: TypeAlias = Mapping[Index, int]

Rows: TypeAlias = Sequence[tuple[Expr, Expr]]
"""For each row, when it counts, and its value."""


class Site(NamedTuple):
    """A point of the code, on the runs with `reached`, with the loops of `scope` at `positions`."""

    reached: Expr
    positions: Positions
    scope: tuple[Iterator, ...]


class SymbolicExecution:
    """All runs at once. `definitions` define the variables in `derived`.

    A dimension has `room` for so many cells, of which those below its `size` exist. A subclass
    defines the first six methods.
    """

    room: dict[str, int]

    def __init__(self) -> None:
        self.definitions: list[Expr] = []
        self.derived: list[Var] = []

    def load(self, symbol: Symbol, path: tuple[int, ...]) -> Expr:
        """The present value of one cell."""
        raise NotImplementedError

    def size(self, dim: str, epoch: int = 0) -> Expr:
        raise NotImplementedError

    def _store(
        self, write: Change | None, symbol: Symbol, path: tuple[int, ...], value: Expr, when: Expr
    ) -> None:
        """Give a cell this value on the runs with `when`, for `write` if that names the cell."""
        raise NotImplementedError

    def _arbitrary(self, declaration: Assign, site: Site) -> Expr:
        """What a local holds when it is declared without a value."""
        raise NotImplementedError

    def _make_room(self, append: Append, site: Site) -> None:
        raise NotImplementedError

    def _resize(self, dim: str, size: Expr) -> None:
        raise NotImplementedError

    def execute(self, block: Block, site: Site) -> None:
        for statement in block:
            match statement:
                case Assign(target, None):
                    given = self._arbitrary(statement, site)
                    self._store(statement, target, (), given, site.reached)
                case Assign(target, Expr() as value) | Put(target, value):
                    new = self.read(value, site)
                    self._store(statement, *located(target, site.positions), new, site.reached)
                case Store(cell, value):
                    new = self.named(self.read(value, site), cell.type)
                    wanted = [self.read(each, site) for each in cell.subscripts]
                    for path, here in self._candidates(cell, wanted, site.positions):
                        when = Binary("&&", site.reached, here)
                        self._store(statement, root_of(cell.over), path, new, when)
                case Append():
                    self._append(statement, site)
                case Remove():
                    self._remove(statement, site)
                case If():
                    for branch, inner in self.branches(statement, site):
                        self.execute(branch, inner)
                case For(_, body):
                    for inner in self.iterations(statement, site):
                        self.execute(body, inner)

    def branches(self, branch: If, site: Site) -> list[tuple[Block, Site]]:
        taken = self.named(self.read(branch.test, site))
        return [
            (block, site._replace(reached=self.named(Binary("&&", site.reached, case))))
            for block, case in ((branch.then, taken), (branch.otherwise, Unary("!", taken)))
        ]

    def iterations(self, loop: For, site: Site) -> Stream[Site]:
        for position in self._walked(loop.bindings)[:: -1 if loop.reversed else 1]:
            reached = Binary("&&", site.reached, self._within(loop.index.dim, position))
            yield Site(
                reached, {**site.positions, loop.index: position}, site.scope + loop.bindings
            )

    def _append(self, append: Append, site: Site) -> None:
        dim, size = append.dim, self.size(append.dim)
        row = {c: self.named(self.read(value, site), c.element) for c, value in append.row.items()}
        self._make_room(append, site)
        for column, value in row.items():
            own = column in append.source_columns
            value = value if own else self.filled(column, value)
            for position in range(self.room[dim]):
                last = Binary("&&", site.reached, Binary("=", size, Lit(position)))
                self._store(append if own else None, column, (position,), value, last)
        self._resize(dim, self.named(Ite(site.reached, Binary("+", size, Lit(1)), size), Type.INT))

    def filled(self, column: Collection, value: Expr) -> Expr:
        """What an `append` gives to a column that the programmer has not named."""
        return value

    def _remove(self, remove: Remove, site: Site) -> None:
        dim, size = remove.dim, self.size(remove.dim)
        gap = self.named(self.read(remove.position, site), Type.INT)
        found = [site.reached, Binary("<=", Lit(0), gap), Binary("<", gap, size)]
        removed = self.named(conjunction(found))
        for position, column in product(range(self.room[dim]), remove.table):
            self._shift(column, position, Binary("&&", removed, Binary("<=", gap, Lit(position))))
        self._resize(dim, self.named(Ite(removed, Binary("-", size, Lit(1)), size), Type.INT))

    def _shift(self, column: Collection, position: int, when: Expr) -> None:
        """Move the next cell of `column` down to `position`."""
        self._store(None, column, (position,), self.load(column, (position + 1,)), when)

    def unknown(self, sort: Type) -> Var:
        self.derived.append(Var(f"#{len(self.derived)}", sort))
        return self.derived[-1]

    def named(self, value: Expr, sort: Type = Type.BOOL) -> Expr:
        """A variable for `value`, so that formulas stay as small as the code."""
        if not value.parts and value.type is sort:
            return value
        variable = self.unknown(sort)
        self.definitions.append(Binary("=", variable, value))
        return variable

    def read(self, expr: Expr, site: Site) -> Expr:
        """The `value` of code, with a name for each subscript, so that it stays small."""
        return self.value(expr, site.positions, lambda each: self.named(each, Type.INT))

    def value(
        self, expr: Expr, positions: Positions, name: Callable[[Expr], Expr] = lambda each: each
    ) -> Expr:
        """By default it needs no `definitions`, and so can stand under a quantifier."""
        match expr:
            case Var():
                return self.load(expr, ())
            case Val(iterator):
                return self.load(*located(iterator, positions))
            case Idx(iterator):
                return Lit(positions[iterator.index] - iterator.back)
            case Size():
                return self.size(expr.dim, expr.epoch)
            case Prev(iterator, default) | Next(iterator, default):
                symbol, (*row, there) = located(iterator, positions)
                there += 1 if isinstance(expr, Next) else -1
                if isinstance(expr, Prev) and there >= 0:
                    return self.load(symbol, (*row, there))
                otherwise = self.value(default, positions, name)
                if isinstance(expr, Prev) or there >= self.room[expr.dim]:
                    return otherwise
                exists = self._within(expr.dim, there, expr.epoch)
                return Ite(exists, self.load(symbol, (*row, there)), otherwise)
            case Subscript(over, subscripts):
                wanted = [name(self.value(each, positions, name)) for each in subscripts]
                found = self._candidates(expr, wanted, positions)
                cells = [(here, self.load(root_of(over), path)) for path, here in found]
                return _first(cells, Lit(ZERO[expr.type]))
            case Foreach(bindings, body):
                inner = ({**positions, expr.index: k} for k in self._walked(bindings))
                return conjunction(
                    Binary("==>", self._exists(expr, at), self.value(body, at)) for at in inner
                )
            case Aggregate(op, bindings, body, test, default):
                rows = []
                for k in self._walked(bindings):
                    at, exists = {**positions, expr.index: k}, self._within(expr.dim, k, expr.epoch)
                    counts = Binary("&&", exists, self.value(test, at, name))
                    rows.append((counts, self.value(body, at, name)))
                return _folded(op, rows, self.value(default, positions, name))
        return expr.rebuild(tuple(self.value(part, positions, name) for part in expr.parts))

    def _candidates(
        self, cell: Subscript, wanted: list[Expr], positions: Positions
    ) -> Stream[tuple[tuple[int, ...], Expr]]:
        """Each path that `cell` may have, and when it does, if its subscripts are `wanted`."""
        _, row = located(cell.over, positions)
        for path in product(*map(self._reach, cell.over.dims, wanted)):
            tests = [Binary("=", each, Lit(at)) for each, at in zip(wanted, path, strict=True)]
            inside = map(self._within, cell.over.dims, path, repeat(cell.epoch))
            yield row + path, conjunction([*tests, *inside])

    def _reach(self, dim: str, subscript: Expr) -> Sequence[int]:
        """The positions that `subscript` may name."""
        return range(self.room[dim])

    def _walked(self, bindings: tuple[Iterator, ...]) -> range:
        """An unsound rule may zip collections of two sizes."""
        return range(min(self.room[each.over.dims[0]] for each in bindings))

    def _exists(self, formula: Foreach, positions: Positions) -> Expr:
        return self._within(formula.dim, positions[formula.index], formula.epoch)

    def _within(self, dim: str, position: int, epoch: int = 0) -> Expr:
        return Binary("<", Lit(position), self.size(dim, epoch))


def located(what: Symbol | Iterator, positions: Positions) -> tuple[Symbol, tuple[int, ...]]:
    """The symbol and the path of a variable, or of the element or row of an iterator."""
    if isinstance(what, Iterator):
        return what.root, tuple([positions[index] - back for index, back in what.path])
    return what, ()


def _folded(op: str, rows: Rows, default: Expr) -> Expr:
    """An aggregate over a few rows, spelt out."""
    if op == "any":
        return disjunction(Binary("&&", *row) for row in rows)
    if op == "all":
        return conjunction(Binary("==>", *row) for row in rows)
    if op == "count":
        return _total([Ite(Binary("&&", *row), Lit(1), Lit(0)) for row in rows])
    if op == "sum":
        return _total([Ite(*row, Lit(0)) for row in rows])
    some = _first(rows, default)
    return Call(op, (some, *(Ite(*row, some) for row in rows))) if rows else default


def _first(rows: Rows, default: Expr) -> Expr:
    """The value of the first row that counts, in a term of little depth."""
    if len(rows) <= 32:
        for counts, value in reversed(rows):
            default = Ite(counts, value, default)
        return default
    low, high = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    return Ite(
        disjunction(counts for counts, _ in low), _first(low, default), _first(high, default)
    )


def _total(terms: list[Expr]) -> Expr:
    if len(terms) <= 1:
        return terms[0] if terms else Lit(0)
    return Binary("+", _total(terms[: len(terms) // 2]), _total(terms[len(terms) // 2 :]))
