"""Guessing a `requires` clause under which a conflict does not arise."""

from __future__ import annotations

from spydersynth.calculus.language.assertions import Assertion, also, conjuncts, free, innermost
from spydersynth.calculus.language.program import Program, is_extent, substitute
from spydersynth.calculus.language.statements import (
    Append,
    Procedure,
    Resize,
    changes_in,
    expressions,
    places,
)
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Lit,
    Place,
    Size,
    Val,
    Var,
    subterms,
    symbol_of,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.counterexamples.counterexample import Witness
from spydersynth.search.dataflow import looked_up
from spydersynth.search.synthesizers.algebra import rational_roots
from spydersynth.search.synthesizers.elimination import eliminate_all
from spydersynth.search.synthesizers.simplify import all_of, in_context, normal, tidy


def precondition(
    program: Program, procedure: Procedure, witness: Witness, solver: Solver
) -> Expr | None:
    """What the values of the conflicting writes must satisfy, if a `requires` can state it.

    It ignores branches, so the caller must confirm that it helps.
    """
    store: dict[Expr, Expr] = {}
    written: dict[object, Expr] = {}
    grown: dict[Expr, Expr] = {}
    for change in changes_in(procedure.body):
        if isinstance(change, Resize):
            size, step = Size(change.table[0]), 1 if isinstance(change, Append) else -1
            grown[size] = Binary("+", grown.get(size, size), Lit(step))
        for place, given in zip(
            places(change), expressions(change)[-len(places(change)) :], strict=False
        ):
            value = substitute(given, store)
            if change in witness.writes:
                written[symbol_of(place)] = value
            if isinstance(place, Var):
                store[place] = value
    formulas = conjuncts(invariant.formula for invariant in witness.invariants)
    if any(map(looked_up, formulas)):
        return None
    final = {symbol for symbol in free(formulas) if not is_extent(symbol)}
    facts: Assertion = tuple(primed(innermost(fact), final, 1) for fact in formulas)
    unknown: list[Place] = [t for fact in facts for t in subterms(fact) if isinstance(t, Var | Val)]
    values: dict[Expr, Expr] = {
        place: written[symbol]
        for place in unknown
        if (symbol := ghost(symbol_of(place), 0)) in written
    }
    facts = tuple(substitute(fact, values | grown) for fact in facts)
    unwritten = dict.fromkeys(place for place in unknown if place not in values)
    facts = eliminate_all(unwritten, facts, solver, rational_roots)
    known = also(program.facts, conjuncts(procedure.requires))
    found = in_context(all_of(normal(tidy(fact)) for fact in facts), known, solver)
    expressible = not found.indices and all(
        map(is_extent, found.free - {*program.data, *procedure.parameters})
    )
    return found if expressible and found not in (TRUE, FALSE) else None
