"""The size of a program, in nodes of its syntax tree."""

from __future__ import annotations

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import statements
from spydersynth.calculus.language.terms import Expr, Foreach, subterms
from spydersynth.search.objectives import BINDING, nodes


def code_size(program: Program) -> int:
    """The nodes of all procedures."""
    total = 0
    for procedure in program.procedures:
        total += 1 + len(procedure.parameters) + sum(map(_expression, procedure.requires))
        total += sum(map(nodes, statements(procedure.body)))
    return total


def specification_size(program: Program) -> int:
    """The nodes of all invariants. A `foreach` counts once, however many lines are under it."""
    terms = [term for each in program.invariants for term in subterms(each.formula)]
    headers = {(term.pos, term.bindings) for term in terms if isinstance(term, Foreach)}
    others = sum(not isinstance(term, Foreach) for term in terms)
    return others + sum(1 + BINDING * len(bindings) for _, bindings in headers)


def _expression(expr: Expr) -> int:
    return sum(1 for _ in subterms(expr))
