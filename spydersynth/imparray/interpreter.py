"""The meaning of ImpArray. It shares no code with Spyder's interpreter, which it is compared to."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from attrs import Factory, define

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import ZERO, Index, Scalar, Symbol
from spydersynth.calculus.semantics.interpreter import State, key
from spydersynth.imparray.program import Assign, Block, If, Update, While
from spydersynth.imparray.terms import Apply, Fold, Forall, Lit, Size, Term, Var
from spydersynth.imparray.translation import (
    translate_block,
    translate_index,
    translate_size,
    translate_symbol,
)


@define
class Array:
    """A total map, which is `default` wherever it has no cell. No statement changes one."""

    cells: Mapping[tuple[int, ...], Scalar]
    default: Scalar

    def select(self, *indices: int) -> Scalar:
        return self.cells.get(indices, self.default)

    def store(self, *arguments: Any) -> Array:
        cells = {**self.cells, arguments[:-1]: arguments[-1]}
        if arguments[-1] == self.default:  # so that equal maps are equal values
            del cells[arguments[:-1]]
        return Array(cells, self.default)

    def remove(self, gap: int) -> Array:
        kept = ((i, value) for (i,), value in self.cells.items() if i != gap)
        return Array({(i - (i > gap),): value for i, value in kept}, self.default)


def _euclid(a: int, b: int) -> tuple[int, int]:
    if b == 0:
        return 0, a
    quotient, remainder = divmod(a, b)
    return (quotient + 1, remainder - b) if remainder < 0 else (quotient, remainder)


_MEANINGS: Mapping[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "neg": operator.neg,
    "/": lambda a, b: a / b if b else b,
    "div": lambda a, b: _euclid(a, b)[0],
    "%": lambda a, b: _euclid(a, b)[1],
    "=": operator.eq, "!=": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "!": operator.not_, "==>": operator.le, "<=>": operator.eq,
    "&&": lambda *operands: all(operands),
    "||": lambda *operands: any(operands),
    "if": lambda test, yes, no: yes if test else no,
    "real": Fraction, "select": Array.select, "store": Array.store, "remove": Array.remove,
    "min": min, "max": max, "abs": abs, "min.real": min, "max.real": max, "abs.real": abs,
    "floor": math.floor,
}  # fmt: skip


@define
class Machine:
    """The paper's σ. An assignment without a value takes it from `arbitrary`, by name, or is 0."""

    values: dict[Var, Any]
    sizes: Mapping[str, int]
    arbitrary: Mapping[str, Scalar] = Factory(dict)

    def value(self, term: Term) -> Any:
        match term:
            case Apply():
                return _MEANINGS[term.op](*map(self.value, term.arguments))
            case Var():
                return self.values[term]
            case Lit(value):
                return value
            case Size(dim):
                return self.sizes.get(dim, 0)
            case Forall(variable, low, high, body):
                return all(
                    Machine(self.values | {variable: position}, self.sizes).value(body)
                    for position in range(self.value(low), self.value(high))
                )
            case Fold():
                return self._fold(term)
        raise TypeError(f"not a term: {term!r}")

    def _fold(self, fold: Fold) -> Any:
        found: dict[int, Any] = {}
        for position in range(self.value(fold.high)):
            there = Machine(self.values | {fold.variable: position}, self.sizes)
            found |= {position: there.value(fold.body)} if there.value(fold.test) else {}
        if fold.op == "sum" or not found:
            return sum(found.values(), self.value(fold.default))
        best = _MEANINGS[fold.op.removeprefix("at.")](found, key=found.get)
        return best if fold.op.startswith("at.") else found[best]

    def holds(self, facts: Iterable[Term]) -> bool:
        """Whether an assertion is true, with its ghosts as the machine has them."""
        return all(map(self.value, facts))

    def execute(self, block: Block) -> None:
        for statement in block:
            match statement:
                case Assign(target, None):
                    chosen = self.arbitrary.get(target.name, ZERO[target.sort])
                    self.values[target] = _exact(target, chosen)
                case Assign(target, Term() as value):
                    self.values[target] = self.value(value)
                case Update(target, indices, value):
                    changed = Apply("store", (target, *indices, value))
                    self.values[target] = self.value(changed)
                case If(test, then, otherwise):
                    self.execute(then if self.value(test) else otherwise)
                case While(test, body):
                    # As printed, the two rules have their guards swapped, and one drops σ′.
                    while self.value(test):
                        self.execute(body)

    def read(self, symbol: Symbol) -> Any:
        """The value of a Spyder symbol, as Spyder's states hold it."""
        variable = translate_symbol(symbol)

        def part(*indices: int) -> Any:
            if len(indices) == len(variable.dims):
                return self.values[variable].select(*indices)
            size = self.value(translate_size(variable.dims[len(indices)]))
            return [part(*indices, i) for i in range(size)]

        return part() if variable.dims else self.values[variable]


def load(
    symbols: Iterable[Symbol], state: State, positions: Mapping[Index, int] | None = None
) -> Machine:
    """The machine for a Spyder state, inside loops that are at `positions`.

    `symbols` says what the state's names stand for, ghosts included, and so gives the sizes.
    """
    values: dict[Var, Any] = {translate_index(i): at for i, at in (positions or {}).items()}
    sizes: dict[str, int] = {}
    for symbol in symbols:
        variable = translate_symbol(symbol)
        level: dict[tuple[int, ...], Any] = {(): state[key(symbol)]}
        for dim in variable.dims:
            if level:  # an empty collection says nothing of the size of its rows
                sizes[dim] = len(next(iter(level.values())))
            level = {(*at, i): part for at, row in level.items() for i, part in enumerate(row)}
        cells = {at: _exact(variable, value) for at, value in level.items()}
        sparse = Array({at: value for at, value in cells.items() if value}, ZERO[variable.sort])
        values[variable] = sparse if variable.dims else cells[()]
    values |= {v: size for dim, size in sizes.items() if isinstance(v := translate_size(dim), Var)}
    return Machine(values, sizes)


def run(
    program: Program, procedure: Procedure, state: State, arguments: Mapping[str, Scalar]
) -> State:
    """The data after the translation of `procedure` has run on a Spyder `state`."""
    given = {each.name: arguments[each.name] for each in procedure.parameters}
    machine = load((*program.data, *procedure.parameters), state | given)
    machine.arbitrary = arguments
    machine.execute(translate_block(procedure.body))
    return {symbol.name: machine.read(symbol) for symbol in program.data}


def _exact(variable: Var, value: Scalar) -> Scalar:
    """`value` in the variable's own type: a state may give an integer for a real."""
    return type(ZERO[variable.sort])(value)
