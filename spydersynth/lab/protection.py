"""What a completion judgment says beyond its triple: the embedding, and what md protects.

This reading of md is about one run at a time, and is looser than any that a rule can keep: a cell
is *held* from a write of the programmer's, or from the start if it is in md, until the invariants
that mention it are true at that cell. No patch changes a held cell, and the md of the result has
each one that is still held at the end.
"""

from __future__ import annotations

from itertools import pairwise, product

from attrs import define, field, frozen

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import (
    Append,
    Block,
    Change,
    Remove,
    patched_symbols,
    places,
)
from spydersynth.calculus.language.terms import (
    Aggregate,
    Foreach,
    Iterator,
    Symbol,
    Target,
    dims_of,
    is_extent,
    symbol_of,
)
from spydersynth.calculus.semantics.effects import coordinates
from spydersynth.lab.grounding import cell_name, values_of
from spydersynth.lab.running import Run, Total
from spydersynth.lab.validity import in_order
from spydersynth.rules.hoare.checker import erase

_Cell = tuple[Symbol, tuple[int, ...]]


@frozen
class Promise:
    """Of a completion of `source`, inside the loops that bind `scope`. It ends with md `left`."""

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
        """How the completed `block` breaks the promise, on the run from `start`."""
        if erase(block) != erase(self.source):
            return "the result is not the same code with patches"
        for symbol in in_order(self.spared.intersection(patched_symbols(block))):
            return f"a patch writes `{symbol.name}`, which is to be spared"
        held = [cell for s in in_order(self.md & self.symbols) for cell in self._cells(s, start)]
        for (_, before), (write, after) in pairwise(start.trace(block)):
            held = [cell for cell in held if self._broken(cell, before)]
            if isinstance(write, Remove):  # their cells have moved
                held = [cell for cell in held if cell[0] not in write.table]
            for place in places(write) if isinstance(write, Change) else ():
                cell = _cell(
                    place,
                    after
                    if isinstance(write, Append)
                    else before._replace(positions=after.positions),
                )
                name = cell_name(cell[0].name, cell[1])
                if not (write and write.inserted):
                    held += [cell] * (cell[0] in self.symbols and cell in _every(cell[0], after))
                elif cell in held and values_of(before.state)[name] != values_of(after.state)[name]:
                    return f"a patch changes `{name}`, whose invariants await repair"
        for symbol in in_order({symbol for symbol, _ in held} - self.left):
            return f"the invariants of `{symbol.name}` await repair, but it is not in md at the end"
        return None

    def _cells(self, symbol: Symbol, run: Run) -> list[_Cell]:
        """Inside a loop over `symbol`, md speaks of the current cell or row."""
        at = [run.positions.get(each.index, 0) for each in self.scope if each.root == symbol]
        found = [cell for cell in _every(symbol, run) if list(cell[1][: len(at)]) == at]
        named = [_cell(each, run) for each in self.cells if symbol_of(each) == symbol]
        return [cell for cell in found if cell in named or not named]

    def _broken(self, cell: _Cell, run: Run) -> bool:
        machine = _AtCell(run.state, {}, sizes=run.sizes, cell=cell)
        return not all(machine.value(fact) for fact in self.invariants if cell[0] in fact.free)


def _cell(place: Target, run: Run) -> _Cell:
    return symbol_of(place), tuple(map(run.machine().value, coordinates(place)))


def _every(symbol: Symbol, run: Run) -> list[_Cell]:
    ranges = (range(run.machine().size(dim)) for dim in dims_of(symbol))
    return [] if is_extent(symbol) else [(symbol, path) for path in product(*ranges)]


@define
class _AtCell(Total):
    """Reads a `foreach` over the dimensions of `cell` at that cell alone."""

    cell: _Cell = field(kw_only=True)

    def _positions(self, binder: Foreach | Aggregate) -> range:
        at = dict(zip(dims_of(self.cell[0]), self.cell[1], strict=True))
        position = at.get(binder.dim) if isinstance(binder, Foreach) else None
        return super()._positions(binder) if position is None else range(position, position + 1)
