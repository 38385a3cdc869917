"""Random states that satisfy given facts: by local search, and where that fails, by Z3."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.program import (
    Program,
    dimensions,
    element_of,
    is_extent,
    unset_locals,
)
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import (
    FALSE,
    Binary,
    Expr,
    Lit,
    Symbol,
    Type,
    Var,
    dims_of,
    operands,
)
from spydersynth.calculus.semantics.interpreter import is_valid
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Grounding, Sizes, Values, room, state_of, unknowns
from spydersynth.search.counterexamples.sampling import Sampler, Style
from spydersynth.search.counterexamples.trials import Start

LARGE = 12
"""The greatest size that a study gives to a collection."""


class StateSampler:
    """Random values, and sizes for `dims`. The same `random` gives the same ones.

    Some values lie at or beside one of `numbers`. `asked` counts the facts and unknowns that have
    gone to Z3.
    """

    def __init__(
        self, random: Random, dims: Sequence[str] = (), numbers: Sequence[int] = ()
    ) -> None:
        self.random, self.dims, self._numbers = random, dims, numbers
        self._sampler, self.asked = Sampler((), (), numbers, random), 0

    @cached_property
    def solver(self) -> Solver:
        """A solver of its own, since a model depends on what a solver was asked before."""
        return Solver()

    def scalar(self, sort: Type, reach: int) -> Any:
        return self._sampler.draw(sort, (), {}, Style(-reach, reach))

    def sizes(self, large: float = 0.05) -> Sizes:
        """Sizes up to 3. With the chance `large`, one is 4, 5 or just past one of the numbers."""
        random = self.random
        sizes = {dim: random.choice((0, 1, 1, 2, 2, 2, 3, 3)) for dim in self.dims}
        if self.dims and random.random() < large:
            beyond = [4, 5, *(each + 1 for each in self._numbers if 3 <= each < LARGE)]
            sizes[random.choice([*[self.dims[0]] * 6, *self.dims])] = random.choice(beyond)
        return sizes

    def cells(self, symbol: Symbol, sizes: Sizes) -> Any:
        """A value for `symbol`, of numbers so small that they often coincide."""
        if is_extent(symbol):
            past = self.random.randint(0, room(sizes, symbol.name))
            return past if symbol.stamp else sizes[symbol.name]
        reach, dims = self.random.choice((1, 2, 2, 4)), dims_of(symbol)
        rooms = {dim: room(sizes, dim) for dim in dims}
        return self._sampler.draw(element_of(symbol), dims, rooms, Style(-reach, reach))

    def model(
        self,
        facts: Sequence[Expr],
        unknowns: Sequence[Var],
        never: tuple[Sequence[Var], Expr] | None = None,
    ) -> Values | None:
        """A model from Z3, by the names of the unknowns. Raises `Undecided`."""
        self.asked += len(unknowns) + len(facts)
        found = self.solver.model(facts, unknowns, never)
        return None if found is None else {each.name: found[each] for each in unknowns}

    def satisfy(
        self, facts: Iterable[Expr], unknowns: Sequence[Var], guess: Values | None = None
    ) -> Values | None:
        """Values of `unknowns` under which the ground `facts` hold, or None if there are none.

        They are random, unless there is a `guess` to start from. Raises `Undecided`.
        """
        facts = tuple(each for fact in facts for each in operands("&&", fact))
        if FALSE in facts:
            return None
        reach = self.random.choice((1, 3, 3, 6, 6, 12, 120))
        drawn = guess or {each.name: self.scalar(each.type, reach) for each in unknowns}
        if evolve(self._sampler, facts=facts).repair(values := dict(drawn)):
            return values
        if (model := self.model(facts, unknowns)) is None or guess:
            return model
        # Z3's own choices are all alike, so some of the random values are kept.
        pins = [Binary("=", each, Lit(drawn[each.name])) for each in unknowns]
        self.random.shuffle(pins)
        while pins := pins[: len(pins) // 2]:
            if (closer := self.model([*facts, *pins], unknowns)) is not None:
                return closer
        return model


LARGEST = 16
"""The largest size that is tried, for programs that rule out the small ones."""


def valid_states(program: Program, procedure: Procedure, random: Random, count: int) -> list[Start]:
    """`count` pairs of a state and arguments that satisfy the invariants and `requires`.

    They vary in values and in sizes: 0 and 1 are among these, and unrelated dimensions differ.
    There are fewer if they are hard to find, and none if the program allows none.
    """
    sampler = StateSampler(random)
    facts = [*(invariant.formula for invariant in program.invariants), *procedure.requires]
    named = {each.name: each for each in (*procedure.parameters, *unset_locals(procedure.body))}
    inputs = list(named.values())
    symbols = [*program.data, *inputs]
    found: list[Start] = []
    allowed: list[Sizes] = []
    failures = 0
    for sizes in islice(varied_sizes(dimensions(symbols), random), 40 * count + 400):
        if len(found) == count or failures > 2 * count + 20:
            break
        if failures > 4 and random.random() < 0.75:  # most small sizes seem to be ruled out
            sizes = random.choice(allowed or [{dim: random.randint(0, LARGEST) for dim in sizes}])
        grounding = Grounding(sizes)
        ground = [grounding.ground(fact, {}) for fact in facts]
        values = None
        with suppress(Undecided):
            values = sampler.satisfy(ground, unknowns(symbols, sizes))
        if values is None:
            failures += FALSE not in ground or failures <= 4  # a wrong size costs next to nothing
            continue
        state = state_of(program.data, sizes, values)
        state |= {s.name: state[s.name][: sizes[dims_of(s)[0]]] for s in program.data if dims_of(s)}
        start = Start(state, state_of(inputs, sizes, values))
        if not is_valid(program, procedure, *start):
            raise AssertionError(f"the interpreter does not confirm the state {start}")
        found.append(start)
        allowed.append(sizes)
    return found


def varied_sizes(dims: list[str], random: Random) -> Iterator[Sizes]:
    """Sizes without end. The first few are unequal, all 1, unequal the other way, and all 0."""
    yield {dim: 3 - number % 3 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 1)
    yield {dim: 2 + number % 2 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 0)
    while True:
        yield {dim: random.choice((0, 1, 2, 2, 3, 3, 4, 5)) for dim in dims}
