"""Where a program uses the forms of tables, which the paper's language lacks."""

from collections.abc import Iterator as Stream

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import For, Resize, Store, expressions, statements
from spydersynth.calculus.language.terms import Aggregate, Call, Expr, Next, Subscript, subterms

Use = tuple[str, Span | None]


def table_forms(program: Program) -> Stream[Use]:
    """The name and the place of each use."""
    for invariant in program.invariants:
        yield from _in(invariant.formula, invariant=True)
    for procedure in program.procedures:
        for clause in procedure.requires:
            yield from _in(clause)
        for statement in statements(procedure.body):
            if isinstance(statement, Store):
                yield "writes to a cell", statement.pos
            elif isinstance(statement, Resize):
                yield f"`{type(statement).__name__.lower()}`", statement.pos
            elif isinstance(statement, For) and statement.reversed:
                yield "reversed loops", statement.pos
            for expr in expressions(statement):
                yield from _in(expr)


def _in(expr: Expr, invariant: bool = False) -> Stream[Use]:
    for term in subterms(expr):
        if isinstance(term, Aggregate | Call):
            yield "aggregates" if isinstance(term, Aggregate) else "numeric functions", term.pos
        elif isinstance(term, Next):
            yield "`next`", term.pos
        elif invariant and isinstance(term, Subscript):
            yield "subscripts in invariants", term.pos
