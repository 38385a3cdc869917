"""Whether a Hoare triple is true, judged by running its block.

A refutation is a concrete run. Of it, one thing is taken on Z3's word, and only where a local
search has failed: that no values of the existential ghosts satisfy a ground postcondition.
"""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Iterator as Stream
from copy import deepcopy
from itertools import product
from typing import Any, NamedTuple

from attrs import define, evolve, field

from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.interpreter import Machine, State, key
from spydersynth.calculus.program import (
    Assign,
    Block,
    For,
    Program,
    Put,
    blocks,
    expressions,
    unset_locals,
    writes_in,
)
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import (
    ZERO,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Prev,
    Size,
    Subscript,
    Symbol,
    Unary,
    Val,
    Var,
    conjunction,
    root_of,
)
from spydersynth.lab.grounding import (
    Grounding,
    Positions,
    Sizes,
    Values,
    arbitrary,
    state_of,
    unknowns,
    values_of,
    walked,
)
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.states import dimensions
from spydersynth.rules.hoare import Triple

_APART = 1 << 20  # added to a stamp, it gives one that no derivation has


class Run(NamedTuple):
    """Where a run starts: all symbols, ghosts too, the free indices, and the unset locals."""

    sizes: Sizes
    state: State
    positions: Positions
    arbitrary: Values


@define
class _Total(Machine):
    """The interpreter for triples, which may speak of cells that do not exist: they hold zero."""

    sizes: Sizes = field(kw_only=True)

    def _read(self, expr: Expr) -> Any:
        match expr:
            case Size(over):
                return self.sizes[over.dims[0]]
            case Prev(iterator, default) if self._position(iterator) <= 0:
                return self.value(default)
            case Prev(iterator):
                return self._read(Val(evolve(iterator, back=iterator.back + 1)))
            case Val(Iterator() as over) | Subscript(Iterator() as over) if not self._exists(over):
                return ZERO[expr.type]
            case Foreach(bindings, body):
                each = ({**self.positions, expr.index: k} for k in self._range(bindings))
                return all(_Total(self.state, at, sizes=self.sizes).value(body) for at in each)
        return super()._read(expr)

    def _exists(self, iterator: Iterator) -> bool:
        steps = zip(iterator.path, iterator.root.dims, strict=False)
        return all(0 <= self.positions[i] - back < self.sizes[dim] for (i, back), dim in steps)

    def _range(self, bindings: tuple[Iterator, ...]) -> range:
        return walked(bindings, self.sizes)


class _Mentions:
    """The symbols of some terms, and their free indices, each with the dimensions that it walks."""

    def __init__(self, facts: Iterable[Expr], block: Block = ()) -> None:
        self.symbols: dict[Symbol, None] = {}
        self.indices: dict[Index, set[str]] = {}
        for fact in facts:
            self._expr(fact, ())
        self._block(block, ())

    def _block(self, block: Block, bound: tuple[Index, ...]) -> None:
        for statement in block:
            places = [statement.place] if isinstance(statement, Assign | Put) else []
            for expr in (*expressions(statement), *places):
                self._expr(expr, bound)
            inside = self._bind(statement.bindings, bound) if isinstance(statement, For) else bound
            for inner in blocks(statement):
                self._block(inner, inside)

    def _expr(self, expr: Expr, bound: tuple[Index, ...]) -> None:
        match expr:
            case Var():
                self.symbols[expr] = None
            case Val(over) | Prev(over) | Idx(over) | Size(over) | Subscript(over):
                self._source(over, bound)
            case Foreach(bindings):
                bound = self._bind(bindings, bound)
        for part in expr.parts:
            self._expr(part, bound)

    def _bind(self, bindings: tuple[Iterator, ...], bound: tuple[Index, ...]) -> tuple[Index, ...]:
        for iterator in bindings:
            self._source(iterator.over, bound)
        return (*bound, bindings[0].index)

    def _source(self, over: Collection | Iterator, bound: tuple[Index, ...]) -> None:
        self.symbols[root_of(over)] = None
        while isinstance(over, Iterator):
            if over.index not in bound:
                self.indices.setdefault(over.index, {over.index.dim}).add(over.over.dims[0])
            over = over.over


class Claim:
    """A triple about `program`. The methods raise `Undecided`.

    Its free indices range over the positions that exist. One that the block does not write through
    may also be just past the end, so that a triple about it says something of every size.
    """

    def __init__(self, triple: Triple, program: Program, proposer: Proposer) -> None:
        self.triple, self._proposer = triple, proposer
        before, after = _Mentions(triple.pre, triple.block), _Mentions(triple.post)
        self._indices = {
            index: before.indices.get(index, set()) | after.indices.get(index, set())
            for index in before.indices | after.indices
        }
        self._existential = [each for each in after.symbols if each.stamp > triple.fixed]
        given = [each for each in after.symbols if each not in self._existential]
        self._symbols = list(dict.fromkeys([*program.data, *before.symbols, *given]))
        self._written = {i for write in writes_in(triple.block) for i in write.place.indices}
        self._unset = unset_locals(triple.block)
        self._dims = dimensions(program.data)

    def runs(self, count: int, only: Sizes | None = None) -> Stream[Run]:
        """Random runs from the precondition, out of `count` tries, of any sizes or `only` these."""
        random = self._proposer.random
        for _ in range(count):
            sizes = only or {dim: random.choice((0, 1, 2, 2, 2, 3, 3, 3, 3)) for dim in self._dims}
            if places := self._positions(sizes):
                at, grounding = random.choice(places), Grounding(sizes)
                facts = [grounding.value(fact, at) for fact in self.triple.pre]
                if (values := self._proposer.satisfy(facts, self._inputs(sizes))) is not None:
                    yield self._run(sizes, at, values)

    def refuted_by(self, run: Run) -> bool:
        """Whether after `run` the postcondition is false, whatever its existential ghosts are."""
        machine = _Total(deepcopy(run.state), dict(run.positions), run.arbitrary, sizes=run.sizes)
        machine.execute(self.triple.block)
        ghosts = self._existential
        final = {name: machine.state[name] for name in machine.state.keys() - set(map(key, ghosts))}

        def holds(witnesses: State) -> bool:
            after = _Total(final | witnesses, dict(run.positions), sizes=run.sizes)
            return all(map(after.value, self.triple.post))

        # Most ghosts keep the value that they had, or that their symbol had at the start.
        likely = {key(g): run.state.get(key(g), run.state.get(g.name)) for g in ghosts}
        if None not in likely.values() and holds(likely):
            return False
        if not ghosts:
            return True
        wanted, hints = unknowns(ghosts, run.sizes), values_of(likely)
        guess = {each.name: hints.get(each.name) or ZERO[each.type] for each in wanted}
        grounding = Grounding(run.sizes, final)
        facts = [grounding.value(fact, run.positions) for fact in self.triple.post]
        values = self._proposer.satisfy(facts, wanted, guess)
        if values is not None and not holds(state_of(ghosts, run.sizes, values)):
            raise AssertionError("the interpreter does not confirm the values of the ghosts")
        return values is None

    def false_at(self, sizes: Sizes) -> bool:
        """Whether any run of these sizes refutes the triple. Z3 looks for one among them all."""
        triple, inputs = self.triple, self._inputs(sizes)
        apart = {each: ghost(each, each.stamp + _APART) for each in self._existential}
        wanted = unknowns(apart.values(), sizes)
        for at in self._positions(sizes):
            grounding = Grounding(sizes)
            facts = [grounding.value(fact, at) for fact in triple.pre]
            grounding.execute(triple.block, at)
            post = conjunction(grounding.value(rename(fact, apart), at) for fact in triple.post)
            facts += grounding.definitions + [Unary("!", post)] * (not wanted)
            model = self._proposer.solver.model(facts, inputs, (wanted, post) if wanted else None)
            if model is not None:
                if self.refuted_by(self._run(sizes, at, {v.name: model[v] for v in inputs})):
                    return True
                raise Undecided("the interpreter does not confirm the model")
        return False

    def _inputs(self, sizes: Sizes) -> list[Var]:
        return unknowns([*self._symbols, *map(arbitrary, self._unset)], sizes)

    def _positions(self, sizes: Sizes) -> list[Positions]:
        """Those that the precondition's facts about indices and sizes allow."""
        ranges = [
            range(min(sizes[dim] for dim in dims) + (index not in self._written))
            for index, dims in self._indices.items()
        ]
        bounds = [fact for fact in self.triple.pre if not fact.free and not fact.quantified]
        every = (dict(zip(self._indices, at, strict=True)) for at in product(*ranges))
        return [at for at in every if all(map(_Total({}, at, sizes=sizes).value, bounds))]

    def _run(self, sizes: Sizes, at: Positions, values: Values) -> Run:
        state = state_of(self._symbols, sizes, values)
        if not all(map(_Total(state, dict(at), sizes=sizes).value, self.triple.pre)):
            raise AssertionError(f"the interpreter does not confirm the state {state}")
        return Run(sizes, state, at, {v.name: values[arbitrary(v).name] for v in self._unset})
