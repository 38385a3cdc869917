"""The meaning of Spyder: expressions evaluated, and statements run, on concrete states."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from attrs import Factory, define, field

from spydersynth.calculus.language.program import Program, unknown_form
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    For,
    If,
    Invariant,
    Procedure,
    Put,
    Remove,
    Resize,
    Store,
    Write,
)
from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binder,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Lit,
    Next,
    Prev,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Type,
    Val,
    Var,
    fits,
    root_of,
)
from spydersynth.calculus.semantics.operators import FUNCTIONS, evaluate

State: TypeAlias = dict[str, Any]
"""Scalars and nested lists, by name."""

Cell: TypeAlias = tuple[str, tuple[int, ...]]
"""A name and the subscripts, if any, of one value in a state."""

Arguments: TypeAlias = Mapping[str, Any]
"""A scalar for each parameter. For locals without a value, a scalar, or a list of them in turn."""


def copied(state: State) -> State:
    """An equal state that shares no list with `state`, and in which no two rows are one list."""

    def copy(value: Any) -> Any:
        return list(map(copy, value)) if isinstance(value, list) else value

    return {name: copy(value) for name, value in state.items()}


def key(symbol: Symbol) -> str:
    """The name under which a state holds `symbol`."""
    return f"{symbol.name}'{symbol.stamp}" if symbol.stamp else symbol.name


@define
class Machine:
    """A state that statements change in place, and the positions of the loops around them.

    A local declared without a value takes it from `arbitrary`, or else is 0 or `false`.
    `log` records each write: the statement, the cell where it lies by now, and the value.
    `resizes` has the appends and removes that have changed a size.
    """

    state: State
    positions: dict[Index, int] = Factory(dict)
    arbitrary: Arguments = Factory(dict)
    log: list[tuple[Change, Cell, Scalar]] = Factory(list)
    resizes: list[Resize] = field(factory=list, init=False)
    _declared: Counter[str] = field(factory=Counter, init=False)

    def value(self, expr: Expr) -> Any:
        return evaluate(expr, self._read)

    def execute(self, block: Block) -> None:
        for statement in block:
            match statement:
                case Assign(_, None):
                    self._store(statement, self.unset(statement))
                case Assign(_, Expr() as value) | Put(_, value) | Store(_, value):
                    self._store(statement, self.value(value))
                case Append():
                    self._append(statement)
                case Remove():
                    self._remove(statement)
                case If(test, then, otherwise):
                    self.execute(then if self.value(test) else otherwise)
                case For():
                    self.loop(statement)
                case _:
                    raise unknown_form(statement)

    def loop(self, loop: For) -> None:
        for position in self._range(loop.bindings)[:: -1 if loop.reversed else 1]:
            self.positions[loop.index] = position
            self.execute(loop.body)
        self.positions.pop(loop.index, None)

    def unset(self, declaration: Assign) -> Scalar:
        """The value that a local is declared with this time. A namesake's may not fit its type."""
        name, sort = declaration.target.name, declaration.target.type
        value, turn = self.arbitrary.get(name), self._declared[name]
        self._declared[name] += 1
        if isinstance(value, list):
            value = value[turn] if turn < len(value) else None
        return value if value is not None and fits(Lit(value), sort) else ZERO[sort]

    def _store(self, statement: Write, value: Scalar) -> None:
        value = Fraction(value) if statement.place.type is Type.REAL else value
        if isinstance(target := statement.target, Var):
            self.state[target.name] = value
            cell: Cell = (target.name, ())
        elif isinstance(target, Iterator):
            self._at(target.over)[self._position(target)] = value
            cell = (target.root.name, self._path(target))
        elif found := self._locate(target):
            row, path = found
            row[path[-1]] = value
            cell = (root_of(target.over).name, self._path(target.over) + path)
        else:
            return
        self.log.append((statement, cell, value))

    def _append(self, append: Append) -> None:
        row = {column: self.value(value) for column, value in append.row.items()}
        for column, value in row.items():
            cells = self._at(column)
            cells.append(Fraction(value) if column.element is Type.REAL else value)
            if column in append.source_columns:
                self.log.append((append, (column.name, (len(cells) - 1,)), cells[-1]))
        self.resizes.append(append)

    def _remove(self, remove: Remove) -> None:
        if not (found := self._locate(remove.target)):
            return
        gone, names = found[1], {column.name for column in remove.table}
        for name in names:
            del self.state[name][gone[0]]
        self.log = [
            (write, (name, (path[0] - 1,) if name in names and path > gone else path), value)
            for write, (name, path), value in self.log
            if name not in names or path != gone
        ]
        self.resizes.append(remove)

    def _locate(self, cell: Subscript) -> tuple[list[Any], tuple[int, ...]] | None:
        """The innermost list that holds `cell`, and its subscripts; None if it is out of range."""
        row = found = self._at(cell.over)
        path = tuple(map(self.value, cell.subscripts))
        for position in path:
            if not 0 <= position < len(found):
                return None
            row, found = found, found[position]
        return row, path

    def _read(self, expr: Expr) -> Any:
        match expr:
            case Var():
                return self.state[key(expr)]
            case Val(iterator):
                return self._at(iterator)
            case Idx(iterator):
                return self._position(iterator)
            case Prev(iterator, default):
                position = self._position(iterator)
                return self._at(iterator.over)[position - 1] if position else self.value(default)
            case Next(iterator, default):
                row, position = self._at(iterator.over), self._position(iterator) + 1
                return row[position] if position < len(row) else self.value(default)
            case Size(over):
                return len(self._at(over))
            case Subscript():
                found = self._locate(expr)
                return found[0][found[1][-1]] if found else ZERO[expr.type]
            case Foreach(_, body):
                return all(each.value(body) for each in self.within(expr))
            case Aggregate(op, _, body, test, default):
                values = [each.value(body) for each in self.within(expr) if each.value(test)]
                return FUNCTIONS[op](values) if values or not expr.extreme else self.value(default)
        raise unknown_form(expr)

    def within(self, binder: Binder) -> Iterable[Machine]:
        """A machine at each position of `binder`."""
        for position in self._range(binder.bindings):
            yield Machine(self.state, self.positions | {binder.index: position})

    def _path(self, over: Collection | Iterator) -> tuple[int, ...]:
        steps = over.path if isinstance(over, Iterator) else ()
        return tuple(self.positions[index] for index, _ in steps)

    def _position(self, iterator: Iterator) -> int:
        return self.positions[iterator.index] - iterator.back

    def _at(self, what: Collection | Iterator) -> Any:
        if isinstance(what, Collection):
            return self.state[key(what)]
        return self._at(what.over)[self._position(what)]

    def _range(self, bindings: tuple[Iterator, ...]) -> range:
        return range(min(len(self._at(iterator.over)) for iterator in bindings))


def launch(procedure: Procedure, state: State, arguments: Arguments) -> Machine:
    """A machine at the start of `procedure`, on a copy of `state`.

    `arguments` holds the parameters, and values for locals that are declared without one.
    """
    parameters = {p.name: arguments[p.name] for p in procedure.parameters}
    return Machine(copied(state) | parameters, arbitrary=arguments)


def run(procedure: Procedure, state: State, arguments: Arguments) -> State:
    """The data after `procedure` has run on `state`, which is left as it was."""
    machine = launch(procedure, state, arguments)
    machine.execute(procedure.body)
    return {name: machine.state[name] for name in state}


def broken(program: Program, state: State) -> list[Invariant]:
    """The invariants that do not hold in `state`."""
    return [each for each in program.invariants if not Machine(state).value(each.formula)]


def is_valid(program: Program, procedure: Procedure, state: State, arguments: Arguments) -> bool:
    """Whether `procedure` may be called so: the invariants and its `requires` hold."""
    machine = launch(procedure, state, arguments)
    return not broken(program, state) and all(map(machine.value, procedure.requires))
