"""A run that breaks an invariant."""

from __future__ import annotations

import math
from contextlib import suppress

from attrs import frozen

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Change, Invariant, Procedure
from spydersynth.calculus.language.terms import Unary
from spydersynth.calculus.semantics.interpreter import (
    Arguments,
    Cell,
    State,
    broken,
    is_valid,
    launch,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.counterexamples.trials import Start
from spydersynth.search.counterexamples.unrolling import Unrolling, bounds


@frozen
class Witness:
    """A run of the source, replayed in the interpreter, from a valid `state` to `final`.

    It breaks `invariants`, through `writes`. If it shows that no patch exists, these two are a
    minimal conflict: no values of the other cells satisfy the invariants beside the writes.
    """

    state: State
    arguments: Arguments
    final: State
    invariants: tuple[Invariant, ...]
    writes: tuple[Change, ...]


def replay(
    program: Program, procedure: Procedure, start: Start
) -> tuple[Witness, dict[Cell, Change]] | None:
    """The run from `start`, with the last write to each cell, if it is legal and ends invalid."""
    if not is_valid(program, procedure, *start):
        return None
    machine = launch(procedure, *start)
    machine.execute(procedure.body)
    final = {name: machine.state[name] for name in start.state}
    if not (invariants := broken(program, final)):
        return None
    last = {cell: write for write, cell, _ in machine.log if cell[0] in final}
    names = {symbol.name for invariant in invariants for symbol in invariant.formula.free}
    writes = {write.pos: write for (name, _), write in last.items() if name in names}
    writes |= {each.pos: each for each in machine.resizes if each.dim in names}
    witness = Witness(
        start.state, start.arguments, final, tuple(invariants), tuple(writes.values())
    )
    return witness, last


def counterexample(
    program: Program,
    procedure: Procedure,
    solver: Solver,
    largest: float = math.inf,
    least: int = 0,
) -> Witness | None:
    """A small run of `procedure` that breaks an invariant, if one is found."""
    for bound in (each for each in bounds(program, procedure) if least <= each <= largest):
        runs = Unrolling(program, bound)
        runs.run(procedure)
        with suppress(Undecided):
            model = runs.small_model([*runs.definitions, Unary("!", runs.valid())], solver)
            if model is not None and (found := replay(program, procedure, runs.start(model))):
                return found[0]
    return None
