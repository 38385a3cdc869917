"""Invariants that no state satisfies, or only empty collections do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion, groups, in_range
from spydersynth.calculus.language.neighbourhood import with_sizes
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import Invariant
from spydersynth.calculus.language.terms import (
    FALSE,
    Binary,
    Foreach,
    Idx,
    Index,
    Iterator,
    Lit,
    Size,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.minimal import minimal
from spydersynth.calculus.solver.undecided import Undecided

SECONDS = 4.0
"""For one group of related invariants, at most."""


@frozen
class Vacuity:
    """No state satisfies `invariants`, unless the collection `empty`, if given, is empty."""

    invariants: tuple[Invariant, ...]
    empty: str | None


def vacuity(
    program: Program, solver: Solver, has_example: Callable[[Sequence[Invariant]], bool] | None
) -> Vacuity | None:
    """Invariants that are contradictory, or force a collection to be empty, if any are found.

    The solver is not asked about related invariants for which `has_example` finds a state.
    """
    by_formula = {invariant.formula: invariant for invariant in program.invariants}
    parts = ([by_formula[formula] for formula in group] for group in groups(by_formula, with_sizes))
    for part in (each for each in parts if not (has_example and has_example(each))):
        # Invariants that are too hard must leave time for procedures that never touch them.
        with suppress(Undecided), solver.limited(min(max(solver.seconds_left() / 4, 1), SECONDS)):
            if found := _vacuity(part, solver):
                return found
    return None


def _vacuity(part: Sequence[Invariant], solver: Solver) -> Vacuity | None:
    formulas = tuple(invariant.formula for invariant in part)
    terms = [term for formula in formulas for term in subterms(formula)]
    iterators = [term.bindings[0] for term in terms if isinstance(term, Foreach)]
    iterators += [
        Iterator("", t.over, Index("", t.over.dims[0])) for t in terms if isinstance(t, Size)
    ]
    cases: dict[str, tuple[str | None, Assertion]] = {"": (None, ())}
    for iterator in iterators:
        cases.setdefault(iterator.index.dim, (iterator.root.name, _inhabited(iterator)))
    everything = tuple(fact for _, facts in cases.values() for fact in facts)
    with suppress(Undecided):
        if solver.model((*formulas, *everything)) is not None:
            return None
    for name, facts in cases.values():

        def absurd(invariants: Sequence[Invariant], facts: Assertion = facts) -> bool:
            return solver.holds((*(each.formula for each in invariants), *facts), FALSE)

        if absurd(part):
            return Vacuity(tuple(minimal(part, absurd)), name)
    return None


def _inhabited(iterator: Iterator) -> Assertion:
    """Facts that name a first and a last element, at each depth down to `iterator`."""
    first, last = (
        Iterator(n, iterator.over, Index(n, iterator.index.dim)) for n in ("first", "last")
    )
    ends = (
        Binary("=", Idx(first), Lit(0)),
        Binary("=", Binary("+", Idx(last), Lit(1)), Size(last.over)),
    )
    outer = _inhabited(iterator.over) if isinstance(iterator.over, Iterator) else ()
    return (*outer, *in_range(first), *ends)
