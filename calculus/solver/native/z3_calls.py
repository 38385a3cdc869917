"""The calls to Z3, as the child process makes them. It imports nothing of ours."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from hashlib import sha256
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
    solver = _solvers[key] = z3.SimpleSolver(ctx=context)
    solver.set(ctrl_c=False, **settings)
    solver.from_string(axioms)
    solver.told = sha256(axioms.encode())


def ask(key: int, declarations: str, text: str, outputs: Outputs, kind: str, limit: int) -> Any:
    """For `sat` the `outputs`, for `unsat` the digest of all that Z3 was told, or else why not."""
    solver = _solvers[key] if kind == "incremental" else _afresh(_solvers[key].ctx, kind)
    if getattr(solver, "limit", None) != limit:  # to set it costs as much as a small query
        solver.set(timeout=limit, ctrl_c=False)
        solver.limit = limit
    solver.told.update(declarations.encode())  # which outlast the `pop`
    (told := solver.told.copy()).update(text.encode())
    with ExitStack() as scope:
        if kind == "incremental":
            solver.push()
            scope.callback(solver.pop)
        solver.from_string(declarations + text)
        if (result := z3.Z3_solver_check(solver.ctx.ref(), solver.solver)) == z3.Z3_L_TRUE:
            return _values(solver.model(), outputs) if outputs else []
        return told.digest() if result == z3.Z3_L_FALSE else str(solver.reason_unknown())


def _afresh(context: z3.Context, kind: str) -> z3.Solver:
    if kind == "substituting":
        steps = ("simplify", "propagate-values", "solve-eqs", "simplify", "smt")
        solver = z3.Then(*steps, ctx=context).solver()
    else:
        solver = (z3.Solver if kind == "tactics" else z3.SimpleSolver)(ctx=context)
    if kind == "simplex":
        solver.set("arith.solver", 2)
    solver.told = sha256()
    return solver


def _values(model: z3.ModelRef, outputs: Outputs) -> list[Any] | str:
    values = []
    for name, sort in outputs:
        value = model.eval(_CONSTANTS[sort](name, model.ctx), model_completion=True)
        if sort == "bool":
            values.append(z3.is_true(value))
        elif z3.is_algebraic_value(value):
            return "the only model found is irrational"
        else:
            values.append(value.as_long() if sort == "int" else value.as_fraction())
    return values
