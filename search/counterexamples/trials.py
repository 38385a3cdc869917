"""Random testing: running a procedure from valid states, to break an invariant or watch loops."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import cycle, islice
from random import Random
from typing import NamedTuple

from spydersynth.calculus.language.assertions import Assertion, also, conjuncts
from spydersynth.calculus.language.program import (
    dimensions,
    expressions_in,
    is_extent,
    loops_in,
    unset_locals,
)
from spydersynth.calculus.language.statements import Procedure, modified
from spydersynth.calculus.language.terms import (
    Binder,
    Expr,
    Lit,
    Size,
    Symbol,
    Type,
    dims_of,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import Arguments, State, copied
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.counterexamples.sampling import Sampler, Style, read_by
from spydersynth.search.counterexamples.step_limit import MOST_STEPS, Meter, Metered, TooLong

Sizes = Mapping[str, int]

VARIED = (Style(-3, 3), Style(1, 9), Style(-40, 40), Style(0, 2), Style(-1, 1), Style(-9, 9))
PLAIN = (Style(0, 0), Style(1, 1), Style(-1, -1), Style(0, 0, 1), Style(-9, 9))
SMALL_SIZES = (3, 2, 5, 0, 1, 4, 6, 7, 2, 8, 3, 18, 1, 10, 4, 27)
LADDER = (16, 64, 256, 1100, 4200)


class Start(NamedTuple):
    """The initial state and the arguments, which determine a run."""

    state: State
    arguments: Arguments


class Trials:
    """Runs of `procedure` from random states of `data` that satisfy `invariants`."""

    def __init__(
        self, procedure: Procedure, invariants: Assertion, data: Iterable[Symbol], solver: Solver
    ) -> None:
        self._procedure, self._invariants, self._solver = procedure, invariants, solver
        self._facts = also(conjuncts(procedure.requires), invariants)
        self._inputs = [*procedure.parameters, *unset_locals(procedure.body)]
        self._data = list(data)
        self._dims = dimensions(self._data)

    @staticmethod
    def used(procedure: Procedure, invariants: Assertion) -> set[Symbol]:
        """What a state must have for the code and `invariants` to be evaluated."""
        formulas = [*invariants, *procedure.requires, *expressions_in(procedure.body)]
        walked = (x.root for loop in loops_in(procedure.body) for x in loop.bindings)
        return {*read_by(formulas), *modified(procedure.body), *walked}

    @cached_property
    def numbers(self) -> list[int]:
        """The absolute values of the literals in the code and the invariants."""
        code = expressions_in(self._procedure.body)
        terms = (term for formula in (*self._facts, *code) for term in subterms(formula))
        found = {abs(int(t.value)) for t in terms if isinstance(t, Lit) and t.type is not Type.BOOL}
        return sorted(n for n in found if n < 10**9)

    def plainly_broken(self) -> bool:
        """Whether one of a very few small runs breaks an invariant."""
        plans = zip((dict.fromkeys(self._dims, n) for n in SMALL_SIZES[:2]), VARIED, strict=False)
        return any(self.breaks(self._start(*plan, seed=0, numbers=())) for plan in plans)

    def small(self, count: int) -> Iterator[Start]:
        """Valid starts of varied sizes and values. There are fewer if they are hard to find."""
        random = Random(0)
        named = [n + more for n in self.numbers if 3 < n <= 128 for more in (2, 0)][:6]

        def plans() -> Iterator[tuple[Sizes, Style, int]]:
            ordered = zip(cycle([*SMALL_SIZES, *named]), cycle([*VARIED, Style(0, 0)]))
            for seed, (size, style) in enumerate(ordered):
                sizes = {
                    dim: random.choice(SMALL_SIZES[:11]) if seed % 3 else size for dim in self._dims
                }
                yield sizes | dict.fromkeys(self._dims[:1], size), style, seed

        found = 0
        for tried, plan in enumerate(plans()):
            if found == count or tried >= len(SMALL_SIZES) + 4 * found:
                break
            if start := self._start(*plan, numbers=self.numbers):
                found += 1
                yield start

    def large_failure(self, ladder: Iterable[int] = LADDER) -> Start | None:
        """A run that breaks an invariant, at about the least size at which such a run does.

        It tries sizes just past the numbers that the program names, and those of `ladder`.
        """
        named = (n + more for n in self.numbers if 8 < n < MOST_STEPS for more in (1, 2))
        for size in sorted({*ladder, *islice(named, 12)}) if self._dims else ():
            for style in PLAIN[:: 1 if size < LADDER[-1] else 2]:
                for long in dict.fromkeys([tuple(self._dims), *zip(self._dims)]):
                    if found := self._shrunk(long, size, style):
                        return found
        return None

    def _shrunk(self, long: Iterable[str], size: int, style: Style) -> Start | None:
        """The smallest failing start that bisection finds. Dimensions not in `long` have size 2."""

        def failure(n: int) -> Start | None:
            sizes = dict.fromkeys(self._dims, 2) | dict.fromkeys(long, n)
            start = self._start(sizes, style, seed=0, numbers=())
            return start if self.breaks(start) else None

        found, harmless = failure(size), 0
        while found and size - harmless > 1:
            if smaller := failure(middle := (size + harmless) // 2):
                found, size = smaller, middle
            else:
                harmless = middle
        return found

    def _start(self, sizes: Sizes, style: Style, seed: int, numbers: Iterable[int]) -> Start | None:
        self._solver.seconds_left()
        sizes = self._fitted(sizes)
        cells = sum(math.prod(sizes[dim] or 1 for dim in dims_of(each)) for each in self._data)
        if cells > MOST_STEPS or sum(_steps(f, sizes) for f in self._facts) > MOST_STEPS:
            return None
        sampler = Sampler([*self._inputs, *self._data], self._facts, list(numbers), Random(seed))
        if (state := sampler.state(sizes, style)) is None:
            return None
        data = {each.name: state[each.name] for each in self._data}
        return Start(data, {each.name: state[each.name] for each in self._inputs})

    def _fitted(self, sizes: Sizes) -> Sizes:
        """`sizes`, each moved to the nearest one that a fact on sizes alone allows."""
        for fact in self._on_sizes:
            dims = list(dict.fromkeys(t.dim for t in subterms(fact) if isinstance(t, Size)))
            reach = min(4 * max(sizes.values()) + max(self.numbers, default=0), LADDER[-1])
            steps = (step for n in range(reach + 2) for step in (n, -n))
            others = ({**sizes, dim: sizes[dim] + step} for step in steps for dim in dims)
            allowed = (each for each in others if min(each.values()) >= 0 and _allows(fact, each))
            sizes = next(allowed, sizes)
        return sizes

    @cached_property
    def _on_sizes(self) -> list[Expr]:
        plain = (f for f in self._facts if f.shaped and not (f.quantified or f.aggregated))
        return [fact for fact in plain if all(map(is_extent, fact.free))]

    def run(self, start: Start, kind: type[Metered] = Metered) -> Metered | None:
        """The machine of this `kind` at the end of the run, unless that takes too long."""
        given = {each.name: start.arguments[each.name] for each in self._procedure.parameters}
        machine = kind(copied(start.state) | given, arbitrary=start.arguments)
        try:
            machine.execute(self._procedure.body)
        except TooLong:
            return None
        return machine

    def breaks(self, start: Start | None) -> bool:
        if machine := start and self.run(start):
            machine.meter = Meter(4 * MOST_STEPS)  # the tables may have grown
            with suppress(TooLong):
                return not all(map(machine.value, self._invariants))
        return False


def _allows(fact: Expr, sizes: Sizes) -> bool:
    return bool(evaluate(fact, lambda size: sizes[size.dim] if isinstance(size, Size) else 0))


def _steps(formula: Expr, sizes: Sizes) -> int:
    """About how many steps it takes to evaluate `formula`."""
    if not formula.shaped:
        return 0
    inner = sum(_steps(part, sizes) for part in formula.parts)
    return sizes[formula.dim] * (1 + inner) if isinstance(formula, Binder) else inner
