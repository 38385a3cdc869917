"""A procedure on collections of bounded size, unrolled into formulas over scalars."""

from __future__ import annotations

from collections.abc import Iterator as Stream
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import count, product
from typing import Any, NamedTuple, TypeAlias

from spydersynth.calculus.assertions import Assertion, conjuncts
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.interpreter import ZERO, Cell, State
from spydersynth.calculus.program import (
    Assign,
    Block,
    For,
    If,
    Procedure,
    Program,
    Put,
    expressions,
    statements,
    unset_locals,
)
from spydersynth.calculus.terms import (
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
    Unary,
    Val,
    Var,
    conjunction,
    dims_of,
    element_of,
    root_of,
    subterms,
)

Positions: TypeAlias = Mapping[Index, int]

EFFORT = 20_000
"""How many cells and statements an unrolling may have."""


class Start(NamedTuple):
    """What determines a run."""

    state: State
    arguments: dict[str, Scalar]


class Instance(NamedTuple):
    """A fact of the invariant numbered `number`, at one position of each of its `foreach`es."""

    number: int
    fact: Expr
    positions: Positions


def bounds(program: Program, procedure: Procedure | None) -> list[int]:
    """The sizes up to which it is worth unrolling, smallest first."""
    depth = max(
        (len(each.dims) for each in program.data if isinstance(each, Collection)), default=0
    )
    work = len(program.data) + len(program.invariants)
    work += sum(1 for _ in statements(procedure.body)) if procedure else 0
    code = [e for s in statements(procedure.body if procedure else ()) for e in expressions(s)]
    formulas = (*program.facts, *code, *(procedure.requires if procedure else ()))
    # A size or an index that the program names may be the only one that matters.
    named = {
        abs(int(term.value)) + 1
        for comparison in (t for formula in formulas if formula.shaped for t in subterms(formula))
        if any(isinstance(part, Idx | Size) for part in comparison.parts)
        for term in comparison.parts
        if isinstance(term, Lit) and term.type is Type.INT
    }
    sizes = sorted({2, 3, 5, 12, *named} - {1})
    return [1] + [n for n in sizes if depth and n**depth * work <= EFFORT]


class Unrolling:
    """All runs with sizes up to `bound`, at once.

    `inputs` determine a run. `cells` holds the present value of each cell, and `written` the
    condition under which the run has written it. `definitions` define the variables in `derived`.
    """

    def __init__(self, program: Program, bound: int) -> None:
        self.program, self._bound = program, bound
        self._numbers = count()
        self.definitions: list[Expr] = []
        self.derived: list[Var] = []
        dims = [dim for each in program.data if isinstance(each, Collection) for dim in each.dims]
        self.sizes = {dim: self._variable(Type.INT) for dim in dict.fromkeys(dims)}
        self.initial: dict[Cell, Var] = {
            (symbol.name, path): self._variable(element_of(symbol))
            for symbol in program.data
            for path in product(range(bound), repeat=len(dims_of(symbol)))
        }
        self.arguments: dict[str, Var] = {}
        self.cells: dict[Cell, Expr] = dict(self.initial)
        self.written: dict[Cell, Expr] = {}
        self.assumptions: list[Expr] = [Binary("<=", Lit(0), size) for size in self.sizes.values()]
        self.assumptions += [Binary("<=", size, Lit(bound)) for size in self.sizes.values()]
        self.assumptions += map(self.holds, self.instances)

    @property
    def inputs(self) -> list[Var]:
        return [*self.sizes.values(), *self.initial.values(), *self.arguments.values()]

    @cached_property
    def instances(self) -> list[Instance]:
        def expand(number: int, fact: Expr, positions: Positions) -> Stream[Instance]:
            if isinstance(fact, Foreach):
                for position in range(self._bound):
                    yield from expand(number, fact.body, {**positions, fact.index: position})
            else:
                yield Instance(number, fact, positions)

        numbered = enumerate(conjuncts([each.formula]) for each in self.program.invariants)
        return [each for n, facts in numbered for fact in facts for each in expand(n, fact, {})]

    def holds(self, instance: Instance) -> Expr:
        """That `instance` is true now, or lies beyond the sizes."""
        inside = [self._within(index.dim, at) for index, at in instance.positions.items()]
        return Binary("==>", conjunction(inside), self.value(instance.fact, instance.positions))

    def valid(self) -> Expr:
        return conjunction(map(self.holds, self.instances))

    def cells_of(self, instance: Instance) -> list[Cell]:
        """The cells at the instance's own position."""
        places = [term for term in subterms(instance.fact) if isinstance(term, Var | Val)]
        return [
            self._cell(p if isinstance(p, Var) else p.iterator, instance.positions) for p in places
        ]

    def run(self, procedure: Procedure) -> None:
        for variable in (*procedure.parameters, *unset_locals(procedure.body)):
            self.arguments.setdefault(variable.name, self._variable(variable.type))
        self.cells |= {(each.name, ()): self.arguments[each.name] for each in procedure.parameters}
        self.assumptions += (self.value(fact, {}) for fact in procedure.requires)
        self._execute(procedure.body, TRUE, {})

    def boundary(self, reached: Expr, current: list[Cell]) -> None:
        """Called where a basic block ends, on the runs with `reached`, in loops at `current`."""

    def store(self, cell: Cell, value: Expr, sort: Type, reached: Expr) -> None:
        if cell in self.initial:
            self.written[cell] = self.named(Binary("||", self.written.get(cell, FALSE), reached))
        old = self.cells.get(cell)
        merged = value if old is None or old.type is not sort else Ite(reached, value, old)
        self.cells[cell] = self.named(merged, sort)

    def unknown(self, sort: Type) -> Var:
        self.derived.append(self._variable(sort))
        return self.derived[-1]

    def named(self, value: Expr, sort: Type = Type.BOOL) -> Var:
        """A variable for `value`, so that formulas stay as small as the code."""
        variable = self.unknown(sort)
        self.definitions.append(Binary("=", variable, value))
        return variable

    def _execute(
        self, block: Block, reached: Expr, positions: Positions, scope: tuple[Iterator, ...] = ()
    ) -> None:
        current = [self._cell(iterator, positions) for iterator in scope]
        for statement in block:
            match statement:
                case Assign(target, None):
                    given = self.arguments[target.name]
                    value = given if given.type is target.type else Lit(ZERO[target.type])
                    self.store((target.name, ()), value, target.type, reached)
                case Assign(target, Expr() as value) | Put(target, value):
                    cell, sort = self._cell(target, positions), statement.place.type
                    self.store(cell, self.value(value, positions), sort, reached)
                case If(test, then, otherwise):
                    self.boundary(reached, current)
                    taken = self.named(self.value(test, positions))
                    for branch, case in ((then, taken), (otherwise, Unary("!", taken))):
                        self._execute(
                            branch, self.named(Binary("&&", reached, case)), positions, scope
                        )
                case For(bindings, body):
                    self.boundary(reached, current)
                    for position in range(self._bound):
                        inside = Binary("&&", reached, self._within(statement.index.dim, position))
                        self._execute(
                            body, inside, {**positions, statement.index: position}, scope + bindings
                        )
        self.boundary(reached, current)

    def value(self, expr: Expr, positions: Positions) -> Expr:
        match expr:
            case Var():
                return self.cells[expr.name, ()]
            case Val(iterator):
                return self.cells[self._cell(iterator, positions)]
            case Idx(iterator):
                return Lit(positions[iterator.index])
            case Size(over):
                return self.sizes[over.dims[0]]
            case Prev(iterator, _) if position := positions[iterator.index]:
                return self.cells[self._cell(iterator, {**positions, iterator.index: position - 1})]
            case Prev(_, default):
                return self.value(default, positions)
            case Subscript():
                return self._subscript(expr, positions)
        return expr.rebuild(tuple(self.value(part, positions) for part in expr.parts))

    def _subscript(self, expr: Subscript, positions: Positions) -> Expr:
        name, prefix = self._cell(expr.over, positions)
        wanted = [self.named(self.value(each, positions), Type.INT) for each in expr.subscripts]
        found: Expr = Lit(ZERO[expr.type])
        for path in product(range(self._bound), repeat=len(wanted)):
            tests: list[Expr] = [
                Binary("=", each, Lit(at)) for each, at in zip(wanted, path, strict=True)
            ]
            tests += map(self._within, expr.over.dims, path)
            found = self.named(
                Ite(conjunction(tests), self.cells[name, prefix + path], found), expr.type
            )
        return found

    def _cell(self, what: Symbol | Iterator, positions: Positions) -> Cell:
        if isinstance(what, Iterator):
            return root_of(what).name, tuple(positions[index] for index, _ in what.path)
        return what.name, ()

    def _within(self, dim: str, position: int) -> Expr:
        return Binary("<", Lit(position), self.sizes[dim])

    def _variable(self, sort: Type) -> Var:
        return Var(f"#{next(self._numbers)}", sort)

    def small_model(
        self, facts: Sequence[Expr], solver: Solver, never: tuple[Sequence[Var], Expr] | None = None
    ) -> dict[Expr, Scalar] | None:
        """Inputs that satisfy the assumptions and `facts`, with small numbers if there are such."""
        numbers = [each for each in self.inputs if each.type is not Type.BOOL]

        def within(limit: int | None) -> dict[Expr, Scalar] | None:
            ends = ((">=", -limit), ("<=", limit)) if limit else ()
            small = [Binary(op, each, Lit(end)) for each in numbers for op, end in ends]
            return solver.model([*self.assumptions, *facts, *small], self.inputs, never)

        if (model := within(3)) is not None or (model := within(None)) is None:
            return model
        return within(10) or within(100) or model

    def start(self, model: Mapping[Expr, Scalar]) -> Start:
        """The concrete state and arguments that `model` gives to the inputs."""

        def build(symbol: Symbol, path: tuple[int, ...]) -> Any:
            if len(path) == len(dims_of(symbol)):
                return model[self.initial[symbol.name, path]]
            size = int(model[self.sizes[dims_of(symbol)[len(path)]]])
            return [build(symbol, (*path, position)) for position in range(size)]

        state = {symbol.name: build(symbol, ()) for symbol in self.program.data}
        return Start(state, {name: model[each] for name, each in self.arguments.items()})


def pinned_to(model: Mapping[Expr, Scalar]) -> Assertion:
    return tuple(Binary("=", variable, Lit(value)) for variable, value in model.items())
