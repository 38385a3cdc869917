"""The calls to Z3, as the native process makes them. It imports nothing of ours."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import z3

_CONSTANTS = {"int": z3.Int, "bool": z3.Bool, "real": z3.Real}

_solvers: dict[int, z3.Solver] = {}
_maker = ThreadPoolExecutor(1)
_spare = [_maker.submit(z3.Context)]

Outputs = Sequence[tuple[str, str]]


def _new_context() -> z3.Context:
    """The next is made while our caller goes on."""
    _spare.append(_maker.submit(z3.Context))
    return _spare.pop(0).result()


def begin(
    key: int, beside: int, gone: Sequence[int], settings: Mapping[str, object], axioms: str
) -> None:
    """Make a solver, in the context of the one `beside` if that is here, since those are dear."""
    context = _solvers[beside].ctx if beside in _solvers else _new_context()
    for each in gone:
        _solvers.pop(each, None)
    _solvers[key] = z3.SimpleSolver(ctx=context)
    _solvers[key].set(ctrl_c=False, **settings)
    if axioms:
        _solvers[key].from_string(axioms)


def ask(key: int, text: str, outputs: Outputs, kind: str, milliseconds: int) -> Any:
    if kind != "incremental":
        return _answer(_afresh(_solvers[key].ctx, kind, milliseconds), text, outputs)
    solver = _solvers[key]
    if getattr(solver, "limit", None) != milliseconds:  # to set it costs as much as a small query
        solver.set(timeout=milliseconds)
        solver.limit = milliseconds
    solver.push()
    try:
        return _answer(solver, text, outputs)
    finally:
        solver.pop()


def _afresh(context: z3.Context, kind: str, milliseconds: int) -> z3.Solver:
    if kind == "substituting":
        steps = ("simplify", "propagate-values", "solve-eqs", "simplify", "smt")
        solver = z3.Then(*steps, ctx=context).solver()
    else:
        solver = (z3.Solver if kind == "tactics" else z3.SimpleSolver)(ctx=context)
    if kind == "simplex":
        solver.set("arith.solver", 2)
    solver.set(timeout=milliseconds, ctrl_c=False)
    return solver


def _answer(solver: z3.Solver, text: str, outputs: Outputs) -> Any:
    """None for `unsat`, the values of `outputs` for `sat`, and otherwise the reason."""
    solver.from_string(text)
    if (result := z3.Z3_solver_check(solver.ctx.ref(), solver.solver)) == z3.Z3_L_FALSE:
        return None
    if result != z3.Z3_L_TRUE:
        return str(solver.reason_unknown())
    model: Any = solver.model() if outputs else None
    values = []
    for name, sort in outputs:
        value = model.eval(_CONSTANTS[sort](name, solver.ctx), model_completion=True)
        if sort == "bool":
            values.append(z3.is_true(value))
        elif z3.is_algebraic_value(value):
            return "the only model found is irrational"
        else:
            values.append(value.as_long() if sort == "int" else value.as_fraction())
    return values
