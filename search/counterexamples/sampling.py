"""Random states that satisfy some facts, at any size, and without a solver.

A state is drawn freely. Then each fact that fails is mended by changing one cell that it reads,
until none fails. That is no complete method, but it takes time linear in the state.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from attrs import define, field

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import element_of, write
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Lit,
    Scalar,
    Size,
    Symbol,
    Target,
    Type,
    Unary,
    dims_of,
    root_of,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import State
from spydersynth.search.counterexamples.step_limit import MOST_STEPS, Meter, Metered, TooLong

SWEEPS = 8


class Style(NamedTuple):
    """Values from `low` to `high`, plus `slope` times their position."""

    low: int
    high: int
    slope: int = 0


@define
class Sampler:
    """`numbers` are those that the program names. Values near them come up more often."""

    symbols: Sequence[Symbol]
    facts: Assertion
    numbers: Sequence[int]
    random: Random
    _stuck: bool = field(default=False, init=False)

    def state(self, sizes: Mapping[str, int], style: Style) -> State | None:
        state = {s.name: self.draw(element_of(s), dims_of(s), sizes, style) for s in self.symbols}
        return state if self.repair(state) else None

    def repair(self, state: State) -> bool:
        """Change `state` in place, and say whether the facts now hold."""
        machine = Metered(state, meter=Meter(2 * SWEEPS * MOST_STEPS))
        with suppress(TooLong):
            for sweep in range(SWEEPS):
                changes, self._stuck = len(machine.log), sweep >= SWEEPS // 2
                if all([self._make(fact, True, machine) for fact in self.facts]):  # noqa: C419
                    return True
                if len(machine.log) == changes:
                    break
        return False

    def draw(
        self, sort: Type, dims: Sequence[str], sizes: Mapping[str, int], style: Style, at: int = 0
    ) -> Any:
        """A random value of these dimensions, at position `at` of its row."""
        if dims:
            return [self.draw(sort, dims[1:], sizes, style, n) for n in range(sizes[dims[0]])]
        random, varied = self.random, style.low < style.high
        if sort is Type.BOOL:
            return random.random() < 0.5 if varied else style.low > 0
        value = random.randint(style.low, style.high) + style.slope * at
        if varied and self.numbers and random.random() < 0.15:
            value = random.choice(self.numbers) + random.choice((-1, 0, 0, 1))
        return value if sort is Type.INT else Fraction(value, random.randint(1, 1 + varied))

    def _make(self, formula: Expr, truth: bool, machine: Metered) -> bool:
        """Whether `formula` has this `truth` already. If not, it is moved towards that."""
        if isinstance(formula, Foreach) and truth:
            return all([self._make(formula.body, True, m) for m in machine.within(formula)])  # noqa: C419
        if machine.value(formula) == truth:
            return True
        for part, wanted, where in self._parts(formula, truth, machine):
            self._make(part, wanted, where)
        if isinstance(formula, Target):
            machine.execute((write(formula, Lit(truth)),))
        elif isinstance(formula, Binary) and formula.left.type is not Type.BOOL:
            self._solve(formula, truth, machine)
        return False

    def _parts(
        self, formula: Expr, truth: bool, machine: Metered
    ) -> Sequence[tuple[Expr, bool, Metered]]:
        """What would give `formula` its `truth`."""
        match formula:
            case Unary("!", operand):
                return [(operand, not truth, machine)]
            case Binary("&&" | "||" | "==>" as op, left, right):
                parts = [(left, truth != (op == "==>"), machine), (right, truth, machine)]
                every = (op == "&&") == truth
            case Binary(op, left, right) if left.type is Type.BOOL:
                sides = ((left, right), (right, left))
                parts = [
                    (a, machine.value(b) == (truth != (op == "!=")), machine) for a, b in sides
                ]
                parts, every = [p for p in parts if isinstance(p[0], Target)] or parts, False
            case Aggregate(op, _, body, test) if op in ("all", "any"):
                counted = (each for each in machine.within(formula) if each.value(test))
                parts, every = [(body, truth, each) for each in counted], (op == "all") == truth
            case _:
                return []
        return parts if every or not parts else [self.random.choice(parts)]

    def _solve(self, comparison: Binary, truth: bool, machine: Metered) -> None:
        """Take `comparison` for linear in one of its cells, and try values around the root."""
        cells = list(self._cells(comparison, machine))
        alone = [each for each in cells if each[0] in comparison.parts]
        local = [each for each in cells if each[0].indices]  # a shared one would break the others
        if not cells:
            return
        likely = [each for each in alone if each in local] or local or alone
        cell, where = likely[0] if likely and not self._stuck else self.random.choice(cells)
        gap = Binary("-", comparison.left, comparison.right)

        def put(value: Scalar) -> Any:
            where.execute((write(cell, Lit(value)),))
            return machine.value(gap)

        old, before = where.value(cell), machine.value(gap)
        slope = put(old + 1) - before
        root = old - Fraction(before) / slope if slope else old
        slack = 0 if (comparison.op == "=") == truth else self.random.randint(0, 3)
        for step in (slack, -slack, 0, 1, -1, 2, -2):
            put((math.floor(root) if cell.type is Type.INT else root) + step)
            if machine.value(comparison) == truth:
                return

    def _cells(self, term: Expr, machine: Metered) -> Iterable[tuple[Target, Metered]]:
        """Those that `term` reads, each with the positions that say which it is."""
        if isinstance(term, Aggregate):
            if inner := list(machine.within(term)):
                yield from self._cells(term.body, self.random.choice(inner))
        elif isinstance(term, Target) and term.type is not Type.BOOL:
            yield term, machine
        else:
            yield from (cell for part in term.parts for cell in self._cells(part, machine))


def read_by(formulas: Sequence[Expr]) -> set[Symbol]:
    """What a state must have for `formulas` to be evaluated: the collections they measure, too."""
    found = set(free(formulas))
    for term in (term for formula in formulas if formula.shaped for term in subterms(formula)):
        if isinstance(term, Size):
            found.add(root_of(term.over))
        elif isinstance(term, Foreach | Aggregate):
            found.update(each.root for each in term.bindings)
    return found
