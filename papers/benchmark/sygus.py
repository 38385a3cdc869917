"""Patching a whole procedure, on collections of one size, as a SyGuS problem."""

from __future__ import annotations

import re
from collections.abc import Mapping

import z3
from attrs import evolve, frozen

from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import Program, reads
from spydersynth.calculus.language.statements import Procedure, modified
from spydersynth.calculus.language.terms import Binary, Expr, Lit, Var, conjunction
from spydersynth.calculus.semantics.interpreter import Cell
from spydersynth.calculus.solver.smt import SORTS, Encoder
from spydersynth.search.counterexamples.unrolling import Unrolling

TOTAL = "".join(
    f"(define-fun {op}_total ((a Int) (b Int)) Int (ite (= b 0) {by_zero} ({op} a b)))"
    for op, by_zero in (("div", "0"), ("mod", "a"))
)
"""Operators of cvc5's own, which its answers use."""


@frozen
class Variable:
    name: str
    sort: str

    def __str__(self) -> str:
        return f"{self.name} {self.sort}"


@frozen
class Problem:
    """Find each of `outputs` as a function of `inputs`, such that `formula` always holds.

    An input is an argument or a cell's value, and an output is the value to leave in a cell.
    """

    inputs: Mapping[Cell, Variable]
    outputs: Mapping[Cell, Variable]
    formula: str

    @property
    def text(self) -> str:
        """In SyGuS-IF 2, with no grammar and with one invocation of each function."""
        parameters = " ".join(f"({each})" for each in self.inputs.values())
        lines = ["(set-logic ALL)"]
        lines += [f"(synth-fun f{v.name} ({parameters}) {v.sort})" for v in self.outputs.values()]
        lines += [f"(declare-var {each})" for each in self.inputs.values()]
        return "\n".join([*lines, f"(constraint {self._applied})", "(check-synth)", ""])

    def solved_by(self, definitions: str, seconds: float) -> bool | None:
        """Z3's opinion of the `define-fun`s that a solver has answered; None if it has none."""
        declarations = "".join(f"(declare-const {each})" for each in self.inputs.values())
        solver = z3.Solver(ctx=z3.Context())
        solver.set(timeout=round(1000 * seconds))
        try:
            solver.from_string(f"{TOTAL}{definitions}{declarations}(assert (not {self._applied}))")
        except z3.Z3Exception:
            return None
        return {"unsat": True, "sat": False}.get(str(solver.check()))

    @property
    def _applied(self) -> str:
        arguments = " ".join(each.name for each in self.inputs.values())
        call = f"(f{{}} {arguments})" if arguments else "f{}"
        values = " ".join(f"({v.name} {call.format(v.name)})" for v in self.outputs.values())
        return f"(let ({values}) {self.formula})" if values else self.formula


def encode(program: Program, procedure: Procedure, size: int, *, with_code: bool) -> Problem:
    """What the programmer writes keeps the source's value; the data related to it is sought.

    Like spydersynth, it leaves out the invariants that the procedure has nothing to do with.
    `with_code`, the inputs are a valid state before the procedure. Otherwise they are any state
    after it: a smaller problem, though it has no solution if the patch must rely on the code.
    """
    formulas, written = [each.formula for each in program.invariants], modified(procedure.body)
    at_risk = related(formulas, written)
    useful = related(formulas, written | reads(procedure.body))
    sought = {symbol.name for formula in at_risk for symbol in formula.free - written}
    invariants = tuple(each for each in program.invariants if each.formula in useful)

    run = Unrolling(evolve(program, invariants=invariants), size)
    if with_code:
        run.run(procedure)
    outputs = {cell: run.unknown(v.type) for cell, v in run.initial.items() if cell[0] in sought}
    run.cells |= outputs
    goals = [run.holds(i) for i in run.instances if invariants[i.number].formula in at_risk]
    claim = Binary("==>", conjunction(run.assumptions if with_code else ()), conjunction(goals))

    inputs = run.initial | {(name, ()): each for name, each in run.parameters.items()}
    inputs |= {("let", key): each for key, each in run.unset.items()}
    sizes = [Binary("=", each, Lit(size)) for each in run.sizes.values()]
    encoder = Encoder()
    free = [*inputs.values(), *outputs.values()]
    formula = _simplified(claim, free, [*sizes, *run.definitions], encoder)
    mentioned = set(re.findall(r"\bv\d+", formula))

    def named(cells: Mapping[Cell, Var]) -> dict[Cell, Variable]:
        found = {cell: Variable(encoder.term(v), SORTS[v.type]) for cell, v in cells.items()}
        return {cell: each for cell, each in found.items() if each.name in mentioned}

    return Problem(named(inputs), named(outputs), formula)


def _simplified(claim: Expr, free: list[Var], definitions: list[Expr], encoder: Encoder) -> str:
    """`claim` over `free` alone, with constants folded, so that unrolling costs a rival nothing."""
    lines = [f"(declare-const {encoder.term(each)} {SORTS[each.type]})" for each in free]
    lets = [
        f"(let (({encoder.term(variable)} {encoder.term(value, variable.type)}))"
        for variable, value in (definition.parts for definition in definitions)
    ]
    lines += ["(assert", *lets, encoder.term(claim), ")" * (len(lets) + 1)]
    (parsed,) = z3.parse_smt2_string("\n".join(lines), ctx=z3.Context())
    return str(z3.simplify(parsed).sexpr())
