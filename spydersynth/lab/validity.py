"""Whether a Hoare triple or a completion judgment is true, tested by running its block.

A refutation is a concrete run. Z3 is trusted for one part of it, and only after local search has
failed: that no values of the existential ghosts satisfy a ground postcondition.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise, product
from typing import Any

from attrs import define, evolve, field, frozen

from spydersynth.calculus.language.assertions import Assertion, coordinates, free
from spydersynth.calculus.language.program import (
    dimensions,
    is_extent,
    reads,
    unset_locals,
    writes_in,
)
from spydersynth.calculus.language.statements import (
    Append,
    Block,
    Change,
    For,
    Remove,
    erase,
    modified,
    patched_symbols,
    places,
)
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    ZERO,
    Binder,
    Bounded,
    Expr,
    Foreach,
    Index,
    Iterator,
    Lit,
    Symbol,
    Target,
    Unary,
    Var,
    conjunction,
    dims_of,
    extent,
    symbol_of,
)
from spydersynth.calculus.semantics.interpreter import State, key
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import (
    Grounding,
    Sizes,
    Values,
    arbitrary,
    cell_name,
    state_of,
    unknowns,
    values_of,
)
from spydersynth.lab.runs import Run, TotalMachine
from spydersynth.lab.states import LARGE, StateSampler
from spydersynth.lab.trees import sites
from spydersynth.rules.hoare.statements import Triple
from spydersynth.search.counterexamples.symbolic import Positions, Site

SMALL = 3
"""A triple is tried at every size up to this, and beyond as far as its numbers suggest."""

FALSE_AFTER = "the postcondition is false"

_APART = 1 << 20  # added to a stamp, it gives one that no derivation has


def in_order(symbols: Iterable[Symbol]) -> list[Symbol]:
    return sorted(symbols, key=lambda symbol: (symbol.stamp, symbol.name))


def _free_indices(block: Block) -> set[Index]:
    terms = ((node, scope) for _, node, scope in sites(block) if isinstance(node, Expr))
    return set().union(*(term.indices - {each.index for each in scope} for term, scope in terms))


class Claim:
    """A triple to test, with any `frame` condition. Its methods raise `Undecided`.

    Its runs also have the symbols `beside` it. Its free indices range over the positions that
    exist. In a `premise`, an index that the block does not write through may also be just past the
    end, so that the premise says something at every size.
    """

    def __init__(
        self,
        triple: Triple,
        sampler: StateSampler,
        *,
        premise: bool = False,
        beside: frozenset[Symbol] = frozenset(),
        frame: FrameCondition | None = None,
    ) -> None:
        self.triple, self._sampler, self._frame = triple, sampler, frame
        beside |= frame.symbols if frame else frozenset()
        block, after = triple.block, free(triple.post)
        self._existential = in_order(each for each in after if each.stamp > triple.fixed)
        before = free(triple.pre) | reads(block) | modified(block) | beside
        before = before.union(*map(extent, dimensions(before)))
        self.symbols = in_order(before | after.difference(self._existential))
        indices = _free_indices(block).union(*(f.indices for f in (*triple.pre, *triple.post)))
        self.indices = sorted(indices, key=lambda index: (index.name, index.dim))
        self._unset = unset_locals(block)
        self._beyond = set(indices if premise else ())
        for write in writes_in(block) if self._beyond else ():
            self._beyond -= write.place.indices

    def completed(self, run: Run) -> Run | None:
        """`run` with values for whatever it lacks, or None if the precondition then fails.

        A new ghost starts as a copy of its symbol, and all else is random.
        """
        sampler, state, at = self._sampler, dict(run.state), dict(run.positions)
        for index in self.indices:
            if not (choices := self._range(index, run)):
                return None
            if at.get(index) not in choices:
                at[index] = sampler.random.choice(choices)
        for symbol in self.symbols:
            if (name := key(symbol)) not in state:
                known = symbol.name in run.state
                state[name] = state[symbol.name] if known else sampler.cells(symbol, run.sizes)
        unset = {each.name: sampler.cells(each, run.sizes) for each in self._unset}
        start = Run(run.sizes, state, at, unset | run.arbitrary)
        return start if start.holds(self.triple.pre) else None

    def start(self, sizes: Sizes) -> Run | None:
        """A random start of these sizes, found by Z3 if need be."""
        if not (places := self._positions(sizes)):
            return None
        at, grounding = self._sampler.random.choice(places), Grounding(sizes)
        facts = [grounding.ground(fact, at) for fact in self.triple.pre]
        values = self._sampler.satisfy(facts, self._inputs(sizes))
        return None if values is None else self._run(sizes, at, values)

    def flaw(self, start: Run | None) -> str | None:
        """How the run from `start` shows the triple or its frame condition to be false."""
        if start is None or self.refuted_by(start):
            return None if start is None else FALSE_AFTER
        return self._frame.flaw(self.triple.block, start) if self._frame else None

    def refuted_by(self, run: Run) -> bool:
        """Whether after `run` the postcondition is false, whatever its existential ghosts are."""
        end, ghosts = run.after(self.triple.block), self._existential
        if not ghosts:
            return not end.holds(self.triple.post)
        final = {name: end.state[name] for name in end.state.keys() - set(map(key, ghosts))}

        def holds(witnesses: State) -> bool:
            return end._replace(state=final | witnesses).holds(self.triple.post)

        # Most ghosts keep the value that they had, or that their symbol had at the start.
        likely = {key(g): run.state.get(key(g), run.state.get(g.name)) for g in ghosts}
        if None not in likely.values() and holds(likely):
            return False
        wanted, hints = unknowns(ghosts, run.sizes), values_of(likely)
        guess = {each.name: hints.get(each.name) or ZERO[each.type] for each in wanted}
        grounding = Grounding(run.sizes, final)
        facts = [grounding.ground(fact, run.positions) for fact in self.triple.post]
        values = self._sampler.satisfy(facts, wanted, guess)
        if values is not None and not holds(state_of(ghosts, run.sizes, values)):
            raise AssertionError("the interpreter does not confirm the values of the ghosts")
        return values is None

    def refutation(self, sizes: Sizes) -> Run | None:
        """A run of these sizes that refutes the triple. Z3 searches all of them."""
        triple, inputs = self.triple, self._inputs(sizes)
        wanted = unknowns((ghost(each, each.stamp + _APART) for each in self._existential), sizes)
        goals = triple.post
        for each in self._existential:
            goals = tuple(primed(fact, {each}, each.stamp + _APART) for fact in goals)
        for at in self._positions(sizes):
            grounding = Grounding(sizes)
            if FALSE in (facts := [grounding.ground(fact, at) for fact in triple.pre]):
                continue
            grounding.execute(triple.block, Site(TRUE, at, ()))
            post = conjunction(grounding.ground(fact, at) for fact in goals)
            facts += grounding.definitions + [Unary("!", post)] * (not wanted)
            model = self._sampler.model(facts, inputs, (wanted, post) if wanted else None)
            if model is not None:
                if self.refuted_by(run := self._run(sizes, at, model)):
                    return run
                raise Undecided("the interpreter does not confirm the model")
        return None

    def without_ghosts(self) -> Claim:
        """The same claim, without the facts of the postcondition that have existential ghosts."""
        post = tuple(fact for fact in self.triple.post if fact.newest <= self.triple.fixed)
        return Claim(evolve(self.triple, post=post), self._sampler, beside=frozenset(self.symbols))

    def small_sizes(self, others: Sizes) -> list[Sizes]:
        """The sizes to test at, least first. Dimensions that do not matter are as in `others`."""
        dims = self.dims
        every = sorted(product(range(SMALL + 1), repeat=len(dims)), key=sum)[: 4**3]
        numbers = [abs(int(t.value)) for t in self._nodes if isinstance(t, Lit)]
        far = min(2 * max(numbers, default=0) + 2, LARGE if len(dims) == 1 else 4)
        every += [(size,) * len(dims) for size in range(SMALL + 1, far + 1) if dims]
        return [{**others, **dict(zip(dims, each, strict=True))} for each in every]

    @cached_property
    def dims(self) -> list[str]:
        """The dimensions whose sizes matter."""
        found = set(dimensions((*self.symbols, *self._existential)))
        found |= {index.dim for index in self.indices}
        found |= {node.index.dim for node in self._nodes if isinstance(node, For)}
        return sorted(found | {term.dim for term in self._nodes if isinstance(term, Bounded)})

    @cached_property
    def _nodes(self) -> list[Any]:
        return [site.node for site in sites((self.triple.pre, self.triple.block, self.triple.post))]

    def _inputs(self, sizes: Sizes) -> list[Var]:
        return unknowns([*self.symbols, *map(arbitrary, self._unset)], sizes)

    def _range(self, index: Index, run: Run) -> range:
        return range(run.machine().size(index.dim) + (index in self._beyond))

    def _positions(self, sizes: Sizes) -> list[Positions]:
        """The positions that the precondition's facts about indices and sizes allow."""
        ranges = [self._range(index, Run.blank(sizes)) for index in self.indices]
        bounds = tuple(fact for fact in self.triple.pre if not fact.free and not fact.quantified)
        every = (dict(zip(self.indices, at, strict=True)) for at in product(*ranges))
        return [at for at in every if Run(sizes, {}, at, {}).holds(bounds)]

    def _run(self, sizes: Sizes, at: Positions, values: Values) -> Run:
        state = state_of(self.symbols, sizes, values)
        run = Run(sizes, state, at, {v.name: values[arbitrary(v).name] for v in self._unset})
        if not run.holds(self.triple.pre):
            raise AssertionError(f"the interpreter does not confirm the state {state}")
        return run


_Cell = tuple[Symbol, tuple[int, ...]]


@frozen
class FrameCondition:
    """What a completion of `source` claims beyond its triple: the embedding, and what md protects.

    This reading of md is about one run, and is looser than any that a rule can keep. A cell is
    *held* from a write of the programmer's, or from the start if it is in `md`, until the
    invariants that mention it are true at that cell. No patch changes a held cell, and `left`, the
    md of the result, has each one that is still held at the end.
    """

    source: Block
    wanted: Assertion
    invariants: Assertion
    md: frozenset[Symbol]
    left: frozenset[Symbol]
    spared: frozenset[Symbol]
    scope: tuple[Iterator, ...]
    cells: tuple[Target, ...] = ()
    """If md has a collection only for some of its cells, those."""

    @property
    def symbols(self) -> frozenset[Symbol]:
        return free(self.invariants)

    def flaw(self, block: Block, start: Run) -> str | None:
        """How the completed `block` violates the condition, on the run from `start`."""
        if erase(block) != erase(self.source):
            return "the result is not the same code with patches"
        for symbol in in_order(self.spared.intersection(patched_symbols(block))):
            return f"a patch writes `{symbol.name}`, which is to be spared"
        md = [each for each in in_order(self.md & self.symbols) if not is_extent(each)]
        held = [cell for symbol in md for cell in self._cells(symbol, start)]
        for (_, before), (write, after) in pairwise(start.trace(block)):
            held = [cell for cell in held if self._broken(cell, before)]
            if isinstance(write, Remove):  # their cells have moved
                held = [cell for cell in held if cell[0] not in write.table]
            for place in places(write) if isinstance(write, Change) else ():
                writing = before._replace(positions=after.positions)
                cell = _cell(place, after if isinstance(write, Append) else writing)
                name = cell_name(cell[0].name, cell[1])
                if not (write and write.inserted):
                    held += [cell] * (cell[0] in self.symbols and cell[1] in after.paths(cell[0]))
                elif cell in held and values_of(before.state)[name] != values_of(after.state)[name]:
                    return f"a patch changes `{name}`, whose invariants await repair"
        for symbol in in_order({symbol for symbol, _ in held} - self.left):
            return f"the invariants of `{symbol.name}` await repair, but it is not in md at the end"
        return None

    def _cells(self, symbol: Symbol, run: Run) -> list[_Cell]:
        """Inside a loop over `symbol`, md speaks of the current cell or row."""
        at = [run.positions.get(each.index, 0) for each in self.scope if each.root == symbol]
        found = [(symbol, path) for path in run.paths(symbol) if list(path[: len(at)]) == at]
        named = [_cell(each, run) for each in self.cells if symbol_of(each) == symbol]
        return [cell for cell in found if cell in named or not named]

    def _broken(self, cell: _Cell, run: Run) -> bool:
        machine = _AtCell(run.state, {}, sizes=run.sizes, cell=cell)
        return not all(machine.value(fact) for fact in self.invariants if cell[0] in fact.free)


def _cell(place: Target, run: Run) -> _Cell:
    return symbol_of(place), tuple(map(run.machine().value, coordinates(place)))


@define
class _AtCell(TotalMachine):
    """Reads a `foreach` over the dimensions of `cell` at that cell alone."""

    cell: _Cell = field(kw_only=True)

    def _positions(self, binder: Binder) -> range:
        at = dict(zip(dims_of(self.cell[0]), self.cell[1], strict=True))
        position = at.get(binder.dim) if isinstance(binder, Foreach) else None
        return super()._positions(binder) if position is None else range(position, position + 1)
