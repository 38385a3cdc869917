"""A procedure on collections of bounded size, unrolled into formulas over scalars."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator as Stream
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from spydersynth.calculus.language.assertions import Assertion, conjuncts
from spydersynth.calculus.language.program import Program, dimensions, element_of, expressions_in
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    Procedure,
    statements,
)
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Ite,
    Lit,
    Scalar,
    Size,
    Symbol,
    Type,
    Var,
    conjunction,
    dims_of,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import Cell, Machine, copied
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.counterexamples.symbolic import Positions, Site, SymbolicExecution
from spydersynth.search.counterexamples.trials import Start

EFFORT = 20_000
"""How many cells and statements an unrolling may have."""

GRIDS = ((20, 1), (20, 2), (200, 1), (5, 60))
"""Where to look for reals, failing all else: up to which size, in steps of one over what."""


class Instance(NamedTuple):
    """A fact of the invariant numbered `number`, at one position of each of its `foreach`es."""

    number: int
    fact: Expr
    positions: Positions


def bounds(program: Program, procedure: Procedure) -> list[int]:
    """The sizes up to which it is worth unrolling, smallest first."""
    depth = max((len(dims_of(each)) for each in program.data), default=0)
    work = len(program.data) + len(program.invariants) + sum(1 for _ in statements(procedure.body))
    formulas = (*program.facts, *expressions_in(procedure.body), *procedure.requires)
    # A size or an index that the program names may be the only one that matters.
    named = {
        abs(int(term.value)) + 1
        for comparison in (t for formula in formulas if formula.shaped for t in subterms(formula))
        if any(isinstance(part, Idx | Size) for part in comparison.parts)
        for term in comparison.parts
        if isinstance(term, Lit) and term.type is Type.INT
    }
    if any(formula.aggregated for formula in formulas):  # each instance is as long as a size
        depth += 1
    sizes = sorted({2, 3, 5, 12, *named} - {1})
    return [1] + [n for n in sizes if depth and n**depth * work <= EFFORT]


class Unrolling(SymbolicExecution):
    """All runs with sizes up to `bound`, at once.

    `inputs` determine a run. `cells` holds the present value of each cell, and `written` says
    when each write, by its `id`, has reached it. `sizes` are the present ones.
    """

    def __init__(self, program: Program, bound: int) -> None:
        super().__init__()
        self.program, self.bound = program, bound
        self.inputs: list[Var] = []
        self._sizes = {dim: self._input(Type.INT) for dim in dimensions(program.data)}
        self.initial: dict[Cell, Var] = {
            (symbol.name, path): self._input(element_of(symbol))
            for symbol in program.data
            for path in product(range(bound), repeat=len(dims_of(symbol)))
        }
        self.written: dict[int, dict[Cell, Expr]] = defaultdict(dict)
        self.parameters: dict[str, Var] = {}
        self.unset: dict[tuple[int, ...], Var] = {}  # locals' values, by statement and iteration
        self._body: Block = ()
        self.restart()
        self.assumptions: list[Expr] = [Binary("<=", Lit(0), size) for size in self.sizes.values()]
        self.assumptions += [Binary("<=", size, Lit(bound)) for size in self.sizes.values()]
        self.assumptions += map(self.holds, self.instances)

    def restart(self) -> None:
        """Go back to the inputs."""
        self.cells: dict[Cell, Expr] = {(n, ()): each for n, each in self.parameters.items()}
        self.cells |= self.initial
        self.sizes: dict[str, Expr] = dict(self._sizes)
        self.room = dict.fromkeys(self.sizes, self.bound)
        self.data: dict[Cell, Type] = {cell: each.type for cell, each in self.initial.items()}

    @property
    def instances(self) -> list[Instance]:
        def expand(number: int, fact: Expr, positions: Positions) -> Stream[Instance]:
            if isinstance(fact, Foreach):
                for position in range(self.room[fact.dim]):
                    yield from expand(number, fact.body, {**positions, fact.index: position})
            else:
                yield Instance(number, fact, positions)

        numbered = enumerate(conjuncts([each.formula]) for each in self.program.invariants)
        return [each for n, facts in numbered for fact in facts for each in expand(n, fact, {})]

    def holds(self, instance: Instance) -> Expr:
        """That `instance` is true now, or lies beyond the sizes."""
        _, fact, positions = instance
        return Binary("==>", self._exists(None, positions), self.value(fact, positions))

    def valid(self) -> Expr:
        return conjunction(map(self.holds, self.instances))

    def run(self, procedure: Procedure) -> None:
        self.parameters = {each.name: self._input(each.type) for each in procedure.parameters}
        self.cells |= {(name, ()): value for name, value in self.parameters.items()}
        self.assumptions += (self.value(fact, {}) for fact in procedure.requires)
        self._body = procedure.body
        self.execute(procedure.body, Site(TRUE, {}, ()))

    def load(self, symbol: Symbol, path: tuple[int, ...]) -> Expr:
        """Only `remove` asks for a cell past the last, and then the last stays as it is."""
        return self.cells.get((symbol.name, path)) or self.cells[symbol.name, (path[0] - 1,)]

    def size(self, dim: str, epoch: int = 0) -> Expr:
        return self.sizes[dim]

    def _store(
        self, write: Change | None, symbol: Symbol, path: tuple[int, ...], value: Expr, when: Expr
    ) -> None:
        cell, sort = (symbol.name, path), element_of(symbol)
        if write and cell in self.data:
            done = self.written[id(write)]
            done[cell] = self.named(Binary("||", done.get(cell, FALSE), when))
        old = self.cells.get(cell)
        merged = value if old is None or old.type is not sort else Ite(when, value, old)
        self.cells[cell] = self.named(merged, sort)

    def _arbitrary(self, declaration: Assign, site: Site) -> Expr:
        key = (id(declaration), *site.positions.values())
        return self.unset.setdefault(key, self._input(declaration.target.type))

    def _make_room(self, append: Append, site: Site) -> None:
        self.data |= {(c.name, (self.room[append.dim],)): c.element for c in append.row}
        self.room[append.dim] += 1

    def _resize(self, dim: str, size: Expr) -> None:
        self.sizes[dim] = size

    def _shift(self, column: Collection, position: int, when: Expr) -> None:
        super()._shift(column, position, when)
        here, above = (column.name, (position,)), (column.name, (position + 1,))
        for done in (each for each in self.written.values() if {here, above} & each.keys()):
            done[here] = self.named(Ite(when, done.get(above, FALSE), done.get(here, FALSE)))

    def _exists(self, formula: Foreach | None, positions: Positions) -> Expr:
        return conjunction([self._within(index.dim, at) for index, at in positions.items()])

    def _input(self, sort: Type) -> Var:
        self.inputs.append(Var(f"?{len(self.inputs)}", sort))
        return self.inputs[-1]

    def small_model(
        self, facts: Sequence[Expr], solver: Solver, never: tuple[Sequence[Var], Expr] | None = None
    ) -> dict[Expr, Scalar] | None:
        """Inputs that satisfy the assumptions and `facts`, with small numbers if there are such."""
        numbers = [each for each in self.inputs if each.type is not Type.BOOL]

        def within(limit: int | None, *more: Expr) -> dict[Expr, Scalar] | None:
            ends = ((">=", -limit), ("<=", limit)) if limit else ()
            small = [Binary(op, each, Lit(end)) for each in numbers for op, end in ends]
            return solver.model([*self.assumptions, *facts, *small, *more], self.inputs, never)

        try:
            if (model := within(3)) is not None or (model := within(None)) is None:
                return model
            return within(10) or within(100) or model
        except Undecided:
            # Z3 may know only of irrational values, which no run has. So try fractions.
            reals = [each for each in numbers if each.type is Type.REAL]
            for limit, parts in GRIDS if reals else ():
                steps = [(Binary("*", Lit(parts), r), Var(f"{r.name}/", Type.INT)) for r in reals]
                with suppress(Undecided):
                    if model := within(limit, *(Binary("=", *step) for step in steps)):
                        return model
            raise

    def start(self, model: Mapping[Expr, Scalar]) -> Start:
        """The concrete state and arguments that `model` gives to the inputs."""

        def build(symbol: Symbol, path: tuple[int, ...]) -> Any:
            if len(path) == len(dims_of(symbol)):
                return model[self.initial[symbol.name, path]]
            size = int(model[self._sizes[dims_of(symbol)[len(path)]]])
            return [build(symbol, (*path, position)) for position in range(size)]

        state = {symbol.name: build(symbol, ()) for symbol in self.program.data}
        given: dict[str, Scalar] = {name: model[each] for name, each in self.parameters.items()}
        taken, unset = defaultdict[str, list[Scalar]](list), self.unset

        class Run(Machine):
            def unset(self, declaration: Assign) -> Scalar:
                value = model[unset[id(declaration), *self.positions.values()]]
                taken[declaration.target.name].append(value)
                return value

        if unset:
            Run(copied(state) | given).execute(self._body)
        alike = {name: each[0] for name, each in taken.items() if len(set(map(Lit, each))) == 1}
        return Start(state, {**given, **taken, **alike})


def pinned_to(model: Mapping[Expr, Scalar]) -> Assertion:
    return tuple(Binary("=", variable, Lit(value)) for variable, value in model.items())
