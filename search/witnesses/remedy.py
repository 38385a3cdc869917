"""A guess at the `requires` clause that would take a conflict away."""

from __future__ import annotations

from spydersynth.calculus.assertions import Assertion, also, conjuncts, free, innermost
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.linear import mentions
from spydersynth.calculus.program import Procedure, Program, writes_in
from spydersynth.calculus.substitution import ghost, rename, substitute
from spydersynth.calculus.terms import FALSE, TRUE, Expr, Place, Val, Var, subterms, symbol_of
from spydersynth.search.synthesizers.elimination import eliminate
from spydersynth.search.synthesizers.simplify import all_of, in_context, normal, tidy
from spydersynth.search.witnesses.counterexample import Witness


def precondition(
    program: Program, procedure: Procedure, witness: Witness, solver: Solver
) -> Expr | None:
    """What the values of the conflicting writes must satisfy, if a `requires` can say it.

    It pays no heed to branches, so the caller must confirm that it helps.
    """
    store: dict[Expr, Expr] = {}
    written: dict[object, Expr] = {}
    for write in writes_in(procedure.body):
        if write.value is not None:
            value = substitute(write.value, store)
            if write in witness.writes:
                written[symbol_of(write.place)] = value
            if isinstance(write.place, Var):
                store[write.place] = value
    formulas = conjuncts(invariant.formula for invariant in witness.invariants)
    final = {symbol: ghost(symbol, 1) for symbol in free(formulas)}
    facts: Assertion = tuple(rename(innermost(fact), final) for fact in formulas)
    places: list[Place] = [t for fact in facts for t in subterms(fact) if isinstance(t, Var | Val)]
    values: dict[Expr, Expr] = {
        place: written[symbol]
        for place in places
        if (symbol := ghost(symbol_of(place), 0)) in written
    }
    facts = tuple(substitute(fact, values) for fact in facts)
    for place in dict.fromkeys(place for place in places if place not in values):
        own = tuple(fact for fact in facts if mentions(fact, place))
        rest = [fact for fact in facts if fact not in own]
        facts = also(rest, eliminate(place, own, solver, lambda *_: []) if own else ())
    known = also(program.facts, conjuncts(procedure.requires))
    found = in_context(all_of(normal(tidy(fact)) for fact in facts), known, solver)
    sayable = not found.indices and found.free <= {*program.data, *procedure.parameters}
    return found if sayable and found not in (TRUE, FALSE) else None
