"""Random values that satisfy ground facts: by a local search, and where that sticks, by Z3."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import count as forever
from itertools import islice
from random import Random
from typing import Any

from spydersynth.calculus.language.program import Procedure, Program, unset_locals
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    FALSE,
    Binary,
    Expr,
    Lit,
    Scalar,
    Symbol,
    Type,
    Var,
    dims_of,
    element_of,
    is_extent,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import evaluate, is_valid
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.grounding import Grounding, Sizes, Values, room, state_of, unknowns
from spydersynth.search.counterexamples.trials import Start

LARGE = 12
"""No collection is ever made longer."""


class StateSampler:
    """A source of values, and of sizes for `dims`. The same `random` gives the same ones.

    Now and then a value lies at or beside one of the `numbers`. `asked` counts the facts and
    unknowns that have gone to Z3.
    """

    def __init__(
        self, random: Random, dims: Sequence[str] = (), numbers: Sequence[int] = ()
    ) -> None:
        self.random, self.dims, self._numbers = random, dims, numbers
        self.asked = 0

    @cached_property
    def solver(self) -> Solver:
        """Its own, since a model depends on what a solver was asked before."""
        return Solver()

    def scalar(self, sort: Type, reach: int = 5) -> Scalar:
        if sort is Type.BOOL:
            return self.random.random() < 0.5
        number = self.random.randint(-reach, reach)
        return number if sort is Type.INT else Fraction(number, self.random.choice((1, 1, 2, 3)))

    def sizes(self, large: float = 0.05) -> Sizes:
        """Up to 3. With the chance `large`, one is 4, 5 or just past a landmark."""
        random = self.random
        sizes = {dim: random.choice((0, 1, 1, 2, 2, 2, 3, 3)) for dim in self.dims}
        if self.dims and random.random() < large:
            beyond = [4, 5, *(each + 1 for each in self._numbers if 3 <= each < LARGE)]
            sizes[random.choice([*[self.dims[0]] * 6, *self.dims])] = random.choice(beyond)
        return sizes

    def cells(self, symbol: Symbol, sizes: Sizes) -> Any:
        """A value for `symbol`, of numbers so small that they often meet."""
        random, sort = self.random, element_of(symbol)
        if is_extent(symbol):
            return (
                random.randint(0, room(sizes, symbol.name)) if symbol.stamp else sizes[symbol.name]
            )

        def filled(dims: tuple[str, ...]) -> Any:
            if dims:
                return [filled(dims[1:]) for _ in range(room(sizes, dims[0]))]
            if self._numbers and sort is not Type.BOOL and random.random() < 0.1:
                return random.choice(self._numbers) + self.scalar(sort, 1)
            value = self.scalar(sort, random.choice((1, 2, 2, 4)))
            return value + Fraction(1, 2) if sort is Type.REAL and random.random() < 0.3 else value

        return filled(dims_of(symbol))

    def model(
        self,
        facts: Sequence[Expr],
        unknowns: Sequence[Var],
        never: tuple[Sequence[Var], Expr] | None = None,
    ) -> Values | None:
        """Z3's own choice, as `Solver.model` has it. Raises `Undecided`."""
        self.asked += len(unknowns) + len(facts)
        found = self.solver.model(facts, unknowns, never)
        return None if found is None else {each.name: found[each] for each in unknowns}

    def satisfy(
        self, facts: Iterable[Expr], unknowns: Sequence[Var], guess: Values | None = None
    ) -> Values | None:
        """Values of `unknowns` under which `facts` hold, or None if there are none.

        They are varied, unless there is a `guess` to start from. Raises `Undecided`.
        """
        facts = [each for fact in facts for each in operands("&&", fact)]
        if FALSE in facts:
            return None
        reach = self.random.choice((1, 3, 3, 6, 6, 12, 120))
        values = dict(guess or {each.name: self.scalar(each.type, reach) for each in unknowns})
        if self._walk(facts, values):
            return values
        return self._solve(facts, unknowns, {} if guess else values)

    def _walk(self, facts: list[Expr], values: Values) -> bool:
        """Mend one broken fact after another, each through the unknown that is least spoken for."""
        read = [list(dict.fromkeys(t for t in subterms(f) if isinstance(t, Var))) for f in facts]
        readers = defaultdict(list)
        for number, variables in enumerate(read):
            for variable in variables:
                readers[variable.name].append(number)
        uses = dict.fromkeys(values, 0)
        queue, mends = deque(range(len(facts))), 3 * len(facts) + 4
        while queue:
            fact, variables = facts[number := queue.popleft()], read[number]
            if not _value(fact, values):
                order = sorted(variables, key=lambda v: uses[v.name] + self.random.random())
                mended = next((v for v in order if self._mend(fact, v, values)), None)
                if mended is None or (mends := mends - 1) < 0:
                    return False
                uses[mended.name] += 1
                queue.extend(other for other in readers[mended.name] if other != number)
            for variable in variables:
                uses[variable.name] += 1
        return True

    def _mend(self, fact: Expr, variable: Var, values: Values) -> bool:
        old = values[variable.name]
        for candidate in self._candidates(fact, variable, values):
            values[variable.name] = candidate
            if _value(fact, values):
                return True
        values[variable.name] = old
        return False

    def _candidates(self, fact: Expr, variable: Var, values: Values) -> Iterator[Scalar]:
        """Values at and near those where a comparison turns, supposing that it is linear."""
        name, old = variable.name, values[variable.name]
        if variable.type is Type.BOOL:
            yield not old
            return
        for atom in subterms(fact):
            if isinstance(atom, Binary) and atom.op in COMPARISONS:
                gaps = []
                for values[name] in (old, old + 1):
                    gaps.append(_value(atom.left, values) - _value(atom.right, values))
                root = old - Fraction(gaps[0], gaps[1] - gaps[0]) if gaps[0] != gaps[1] else old
                step = self.random.choice((0, 1, 1, 2, 3, 5)) * (atom.op != "=")
                for near in (root + step, root - step, root + 1, root - 1):
                    yield round(near) if variable.type is Type.INT else Fraction(near)

    def _solve(self, facts: list[Expr], unknowns: Sequence[Var], wish: Values) -> Values | None:
        """A model that keeps some of `wish`, since Z3's own choices are all alike."""
        if (model := self.model(facts, unknowns)) is None:
            return None
        pins = [Binary("=", each, Lit(wish[each.name])) for each in unknowns if wish]
        self.random.shuffle(pins)
        while pins := pins[: len(pins) // 2]:
            if (closer := self.model([*facts, *pins], unknowns)) is not None:
                return closer
        return model


def _value(expr: Expr, values: Values) -> Any:
    return evaluate(expr, lambda variable: values[variable.name])  # type: ignore[attr-defined]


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
        ground = [grounding.value(fact, {}) for fact in facts]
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


def dimensions(symbols: Iterable[Symbol]) -> list[str]:
    return list(dict.fromkeys(dim for symbol in symbols for dim in dims_of(symbol)))


def varied_sizes(dims: list[str], random: Random) -> Iterator[Sizes]:
    """Sizes without end. The first few are unequal, all 1, unequal the other way, and all 0."""
    yield {dim: 3 - number % 3 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 1)
    yield {dim: 2 + number % 2 for number, dim in enumerate(dims)}
    yield dict.fromkeys(dims, 0)
    for _ in forever():
        yield {dim: random.choice((0, 1, 2, 2, 3, 3, 4, 5)) for dim in dims}
