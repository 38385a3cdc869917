"""What a reactive (FRP) program does: its procedures, each followed by the definitions it sets off.

A line of its specification is a definition, `v = e` or `guard ==> v = e`, where `e` does not read
`v`. The guard may, as in `low >= high ==> low = high - 1`.
"""

from __future__ import annotations

from attrs import evolve

from spydersynth import Program, parse
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.statements import For, If, Procedure, Statement, modified
from spydersynth.calculus.language.terms import Binary, Expr, Foreach, Val, Var, subterms
from spydersynth.calculus.syntax.printer import show, show_program


def with_reactions(program: Program) -> Program:
    """The program as it runs. Raises `ValueError` if a line is not a definition."""
    updates = [_update(each.formula) for each in program.invariants]
    procedures = tuple(_reacting(each, updates) for each in program.procedures)
    # Reading it again gives the new loops their own indices, in place of those of the `foreach`es.
    return parse(show_program(evolve(program, procedures=procedures)))


def _update(formula: Expr) -> Statement:
    match formula:
        case Foreach(bindings, body):
            return For(bindings, (_update(body),))
        case Binary("==>", guard, body):
            return If(guard, (_update(body),))
        case Binary("=", Var() | Val() as place, value) if place not in subterms(value):
            return write(place, value)
    raise ValueError(f"`{show(formula)}` does not define a variable")


def _reacting(procedure: Procedure, updates: list[Statement]) -> Procedure:
    """One pass, from the top. What the procedure itself writes is never overwritten."""
    body, own = procedure.body, modified(procedure.body)
    for update in updates:
        if update.writes.isdisjoint(own) and not update.reads.isdisjoint(modified(body)):
            body = (*body, update)
    return evolve(procedure, body=body)
