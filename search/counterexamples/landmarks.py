"""Landmarks: sets of variables of which every patch must write one. They bound its cost from below.

Each is shown by a run that no patch can mend while it spares the set.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import Procedure, Program
from spydersynth.calculus.language.terms import Symbol, Type, Unary, Var, conjunction
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.counterexamples.completions import (
    choices_of,
    patched_anywhere,
    patched_at_the_end,
    thorough_bound,
)
from spydersynth.search.counterexamples.unrolling import pinned_to


def landmarks(
    program: Program,
    procedure: Procedure,
    suspects: frozenset[Symbol],
    frame: Frame,
    solver: Solver,
) -> Iterator[frozenset[Symbol]]:
    """Disjoint ones, around the `suspects`. What any one patch writes will do for those."""
    needed = _Necessity(program, procedure, frame, solver)
    taken, left = set(suspects), []
    for symbol in (each for each in program.data if each in suspects):
        if needed(alone := frozenset({symbol})):
            yield alone
        else:
            left.append(symbol)
    for symbol in left:
        near, group = free(program.neighbourhood.at(symbol)), program.groups[symbol].symbols
        wider = dict.fromkeys(
            each.intersection(program.data) - taken | {symbol} for each in (near, group)
        )
        if found := next((each for each in wider if len(each) > 1 and needed(each)), None):
            taken |= found
            yield found


class _Necessity:
    """Unrolls the procedure once, with a switch for each variable that keeps patches from it."""

    def __init__(self, program: Program, procedure: Procedure, frame: Frame, solver: Solver):
        self._program, self._solver = program, solver
        self._spared = {each.name: Var(f"spare?{each.name}", Type.BOOL) for each in program.data}
        bound = thorough_bound(program, procedure)
        self._late = late = patched_at_the_end(program, procedure, bound, self._spared)
        runs = patched_anywhere(late, procedure, frame, self._spared)
        self._success = (*runs.definitions, runs.valid())

    def __call__(self, symbols: frozenset[Symbol]) -> bool:
        names, late = {each.name for each in symbols}, self._late
        switches: Assertion = tuple(
            switch if name in names else Unary("!", switch) for name, switch in self._spared.items()
        )
        # Any start will do, since the second question decides. So the first minds one group alone.
        group = self._program.groups[next(iter(symbols))].symbols
        valid = conjunction(late.holds(each) for each in late.instances if each.fact.free & group)
        facts = [*late.assumptions, *late.definitions, *switches]
        with suppress(Undecided), self._solver.hurried():
            if start := self._solver.model(facts, late.inputs, (choices_of(late), valid)):
                return self._solver.model([*pinned_to(start), *switches, *self._success]) is None
        return False
