"""A run that no patch can mend, which proves that no patch exists."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.program import Change, Procedure, Program, Resize
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Scalar,
    conjunction,
)
from spydersynth.calculus.semantics.interpreter import Cell
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.hoare.frame import Frame
from spydersynth.search.counterexamples.completions import (
    THOROUGH,
    choices_of,
    patched_anywhere,
    patched_at_the_end,
)
from spydersynth.search.counterexamples.counterexample import Witness, replay
from spydersynth.search.counterexamples.minimal import minimal
from spydersynth.search.counterexamples.unrolling import Unrolling, bounds, pinned_to


class Conflict(NamedTuple):
    """A run whose writes conflict with the invariants. If `final`, no patch can avert that.

    Otherwise one might, by standing earlier, or by overwriting a write that yields.
    """

    witness: Witness
    final: bool


def conflict(
    program: Program,
    procedure: Procedure,
    frame: Frame,
    solver: Solver,
    largest: float = math.inf,
    sizes: Sequence[int] = (),
) -> Conflict | None:
    """A small run with a conflict, if one is found; a final one, if that is found.

    It has one of the `sizes`, if any are given.
    """
    found = None
    with suppress(Undecided):  # a larger bound would only be harder
        for bound in (each for each in sizes or bounds(program, procedure) if each <= largest):
            late = patched_at_the_end(program, procedure, bound, {})
            for model, final in _hopeless(late, procedure, frame, solver):
                if (final or not found) and (run := replay(program, procedure, late.start(model))):
                    found = Conflict(_narrowed(*run, late, model, solver), final)
                    if final:
                        return found
            if found and bound > THOROUGH:  # larger sizes only leave a patch more room
                break
    return found


def _hopeless(
    late: Unrolling, procedure: Procedure, frame: Frame, solver: Solver
) -> Iterator[tuple[Mapping[Expr, Scalar], bool]]:
    """Inputs that no patch at the end can mend, and whether, without quantifiers, none can."""
    model = late.small_model(late.definitions, solver, never=(choices_of(late), late.valid()))
    if model is None:
        return
    runs = patched_anywhere(late, procedure, frame, {})
    success = [*runs.definitions, runs.valid()]
    yield model, solver.model([*pinned_to(model), *success]) is None
    never = (runs.derived, conjunction(success))
    if late.bound <= THOROUGH and (model := runs.small_model([], solver, never)):
        yield model, solver.model([*pinned_to(model), *success]) is None


def _narrowed(
    witness: Witness,
    last: dict[Cell, Change],
    runs: Unrolling,
    model: Mapping[Expr, Scalar],
    solver: Solver,
) -> Witness:
    """`witness`, with a minimal set of invariants and writes that are in conflict."""
    program, final, runs = runs.program, runs.cells, copy(runs)
    given = [*pinned_to(model), *runs.definitions]
    runs.cells = {cell: runs.unknown(sort) for cell, sort in runs.data.items()}

    def clash(numbers: Sequence[int], writes: Sequence[Change]) -> bool:
        places = set(map(id, writes))
        kept = [
            Binary("=", runs.cells[c], final[c]) for c, write in last.items() if id(write) in places
        ]
        wanted = [runs.holds(each) for each in runs.instances if each.number in numbers]
        return solver.model([*given, *kept, *wanted]) is None

    writes = list({id(write): write for write in last.values()}.values())
    numbers = minimal(range(len(program.invariants)), lambda some: clash(some, writes))
    writes = minimal(writes, lambda some: clash(numbers, some))
    invariants = tuple(program.invariants[number] for number in numbers)
    resizes = [each for each in witness.writes if isinstance(each, Resize)]  # no patch undoes one
    return evolve(witness, invariants=invariants, writes=tuple(writes or resizes))
