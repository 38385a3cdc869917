"""A procedure on collections of bounded size, unrolled into formulas over scalars."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from collections.abc import Iterator as Stream
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from spydersynth.calculus.language.assertions import Assertion, conjuncts
from spydersynth.calculus.language.program import (
    Append,
    Assign,
    Block,
    Change,
    For,
    If,
    Procedure,
    Program,
    Put,
    Remove,
    Store,
    expressions,
    statements,
)
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    ZERO,
    Aggregate,
    Binary,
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
from spydersynth.calculus.semantics.interpreter import Cell, Machine, copied
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.counterexamples.folding import first, folded
from spydersynth.search.counterexamples.trials import Start

Positions: TypeAlias = Mapping[Index, int]

EFFORT = 20_000
"""How many cells and statements an unrolling may have."""

GRIDS = ((20, 1), (20, 2), (200, 1), (5, 60))
"""Where to look for reals, failing all else: up to which size, in steps of one over what."""


class Site(NamedTuple):
    """A point of the code, on the runs with `reached`, with the loops of `scope` at `positions`."""

    reached: Expr
    positions: Positions
    scope: tuple[Iterator, ...]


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
    if any(formula.aggregated for formula in formulas):  # each instance is as long as a size
        depth += 1
    sizes = sorted({2, 3, 5, 12, *named} - {1})
    return [1] + [n for n in sizes if depth and n**depth * work <= EFFORT]


class Unrolling:
    """All runs with sizes up to `bound`, at once.

    `inputs` determine a run. `cells` holds the present value of each cell, and `written` says
    when each write, by its `id`, has reached it. `definitions` define the variables in `derived`.
    `sizes` are the present ones, and none exceeds its `room`.
    """

    def __init__(self, program: Program, bound: int) -> None:
        self.program, self.bound = program, bound
        self.inputs: list[Var] = []
        self.definitions: list[Expr] = []
        self.derived: list[Var] = []
        dims = [dim for each in program.data if isinstance(each, Collection) for dim in each.dims]
        self._sizes = {dim: self._input(Type.INT) for dim in dict.fromkeys(dims)}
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
        inside = [self._within(index.dim, at) for index, at in instance.positions.items()]
        return Binary("==>", conjunction(inside), self.value(instance.fact, instance.positions))

    def valid(self) -> Expr:
        return conjunction(map(self.holds, self.instances))

    def run(self, procedure: Procedure) -> None:
        self.parameters = {each.name: self._input(each.type) for each in procedure.parameters}
        self.cells |= {(name, ()): value for name, value in self.parameters.items()}
        self.assumptions += (self.value(fact, {}) for fact in procedure.requires)
        self._body = procedure.body
        self.execute(procedure.body, Site(TRUE, {}, ()))

    def execute(self, block: Block, site: Site) -> None:
        for statement in block:
            match statement:
                case Assign(target, None):
                    key = (id(statement), *site.positions.values())
                    given = self.unset.setdefault(key, self._input(target.type))
                    self._store(statement, (target.name, ()), given, site.reached, target.type)
                case Assign(target, Expr() as value) | Put(target, value):
                    cell, new = self.cell(target, site.positions), self.read(value, site)
                    self._store(statement, cell, new, site.reached, statement.place.type)
                case Store(cell, value):
                    new = self.named(self.read(value, site), cell.type)
                    wanted = [self.read(each, site) for each in cell.subscripts]
                    for each, here in self._candidates(cell, wanted, site.positions):
                        self._store(
                            statement, each, new, Binary("&&", site.reached, here), cell.type
                        )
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
        for position in range(self.room[loop.index.dim])[:: -1 if loop.reversed else 1]:
            reached = Binary("&&", site.reached, self._within(loop.index.dim, position))
            yield Site(
                reached, {**site.positions, loop.index: position}, site.scope + loop.bindings
            )

    def _store(self, write: Change | None, cell: Cell, value: Expr, when: Expr, sort: Type) -> None:
        if write and cell in self.data:
            done = self.written[id(write)]
            done[cell] = self.named(Binary("||", done.get(cell, FALSE), when))
        old = self.cells.get(cell)
        merged = value if old is None or old.type is not sort else Ite(when, value, old)
        self.cells[cell] = self.named(merged, sort)

    def _append(self, append: Append, site: Site) -> None:
        dim, size = append.dim, self.sizes[append.dim]
        row = {c: self.named(self.read(value, site), c.element) for c, value in append.row.items()}
        for column, value in row.items():
            own, sort = column in append.source_columns, column.element
            value = value if own else self.filled(column, value)
            self.data[column.name, (self.room[dim],)] = sort
            for position in range(self.room[dim] + 1):
                last = Binary("&&", site.reached, Binary("=", size, Lit(position)))
                self._store(append if own else None, (column.name, (position,)), value, last, sort)
        self.room[dim] += 1
        self.sizes[dim] = self.named(Ite(site.reached, Binary("+", size, Lit(1)), size), Type.INT)

    def filled(self, column: Collection, value: Expr) -> Expr:
        """What an `append` gives to a column that the programmer has not named."""
        return value

    def _remove(self, remove: Remove, site: Site) -> None:
        dim, size = remove.dim, self.sizes[remove.dim]
        gap = self.named(self.read(remove.position, site), Type.INT)
        found = [site.reached, Binary("<=", Lit(0), gap), Binary("<", gap, size)]
        removed = self.named(conjunction(found))
        for position, column in product(range(self.room[dim]), remove.table):
            moves = Binary("&&", removed, Binary("<=", gap, Lit(position)))
            here, above = (column.name, (position,)), (column.name, (position + 1,))
            self._store(None, here, self.cells.get(above, self.cells[here]), moves, column.element)
            for done in (each for each in self.written.values() if {here, above} & each.keys()):
                done[here] = self.named(Ite(moves, done.get(above, FALSE), done.get(here, FALSE)))
        self.sizes[dim] = self.named(Ite(removed, Binary("-", size, Lit(1)), size), Type.INT)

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
                return self.cells[expr.name, ()]
            case Val(iterator):
                return self.cells[self.cell(iterator, positions)]
            case Idx(iterator):
                return Lit(positions[iterator.index])
            case Size(over):
                return self.sizes[over.dims[0]]
            case Prev(iterator, default) | Next(iterator, default):
                there = positions[iterator.index] + (1 if isinstance(expr, Next) else -1)
                cell = self.cells.get(self.cell(iterator, {**positions, iterator.index: there}))
                if cell is not None and isinstance(expr, Prev):
                    return cell
                otherwise = self.value(default, positions, name)
                exists = self._within(iterator.index.dim, there)
                return otherwise if cell is None else Ite(exists, cell, otherwise)
            case Subscript(_, subscripts):
                wanted = [name(self.value(each, positions, name)) for each in subscripts]
                found = self._candidates(expr, wanted, positions)
                return first([(here, self.cells[c]) for c, here in found], Lit(ZERO[expr.type]))
            case Foreach(_, body):
                return conjunction(
                    self.holds(Instance(0, body, {**positions, expr.index: position}))
                    for position in range(self.room[expr.dim])
                )
            case Aggregate(op, _, body, test, default):
                rows = []
                for position in range(self.room[expr.dim]):
                    at, exists = (
                        {**positions, expr.index: position},
                        self._within(expr.dim, position),
                    )
                    counts = Binary("&&", exists, self.value(test, at, name))
                    rows.append((counts, self.value(body, at, name)))
                return folded(op, rows, self.value(default, positions, name))
        return expr.rebuild(tuple(self.value(part, positions, name) for part in expr.parts))

    def _candidates(
        self, cell: Subscript, wanted: list[Expr], positions: Positions
    ) -> Stream[tuple[Cell, Expr]]:
        """Each cell that `cell` may be, and when it is, if its subscripts are `wanted`."""
        name, prefix = self.cell(cell.over, positions)
        for path in product(*(range(self.room[dim]) for dim in cell.over.dims)):
            tests = [Binary("=", each, Lit(at)) for each, at in zip(wanted, path, strict=True)]
            yield (
                (name, prefix + path),
                conjunction([*tests, *map(self._within, cell.over.dims, path)]),
            )

    def cell(self, what: Symbol | Iterator, positions: Positions) -> Cell:
        if isinstance(what, Iterator):
            return root_of(what).name, tuple(positions[index] for index, _ in what.path)
        return what.name, ()

    def _within(self, dim: str, position: int) -> Expr:
        return Binary("<", Lit(position), self.sizes[dim])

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
