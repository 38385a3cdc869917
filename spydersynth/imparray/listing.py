"""A whole program in ImpArray, with contracts and loop invariants."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Self

from attrs import evolve

from spydersynth.calculus.language.program import Program, dimensions
from spydersynth.calculus.language.statements import Procedure
from spydersynth.calculus.language.terms import extent
from spydersynth.imparray.annotations import natural_outline, proved_outline
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.printer import Printer
from spydersynth.imparray.program import Assign, Block, assigned, terms_in
from spydersynth.imparray.terms import ZERO, Assertion, Lit, Term, Var, apply, substitute_all
from spydersynth.imparray.translation import (
    translate_assertion,
    translate_expression,
    translate_symbol,
)
from spydersynth.rules.hoare.statements import Proof


class Listing(Printer):
    """The layout that ImpArray and Boogie share. Where Boogie differs, it overrides a method."""

    @classmethod
    def of(cls, program: Program, proofs: Mapping[str, Proof]) -> str:
        """`program`, with the loop invariants of `proofs`, or else with the natural ones."""
        printer = cls(cls.no_names(), [invariant.name for invariant in program.invariants])
        printer = printer.for_program(program)
        data = [f"var {printer.typed(translate_symbol(symbol))};" for symbol in program.data]
        constants = (Lit(each.value, each.name) for each in program.constants)
        invariants = translate_assertion(each.formula for each in program.invariants)
        data += [f"var {printer.typed(size)};" for size in resized(program)]
        prover, bodies = Prover(), []
        for procedure in program.procedures:
            proof = proofs.get(procedure.name)
            if proof is None:
                body = natural_outline(program, procedure)
            else:
                pre = invariants + translate_assertion(procedure.requires) + _sizes_exist(program)
                body = proved_outline(proof, (pre, invariants), prover)
            bodies.append(body)
        printer = printer.for_terms(
            [
                *invariants,
                *(t for body in bodies for t in terms_in(body)),
                *(translate_expression(e) for p in program.procedures for e in p.requires),
            ]
        )
        procedures = [
            printer._procedure(program, *pair)
            for pair in zip(program.procedures, bodies, strict=True)
        ]
        sections = [
            list(map(printer.constant, constants)),
            data,
            *printer.definitions(program, "\n".join(chain(*procedures))),
            *procedures,
        ]
        return "\n".join("\n".join(lines) + "\n" for lines in sections if lines)

    def for_program(self, program: Program) -> Self:
        """A printer with names for all that `program` declares."""
        printer = self.declaring([*map(translate_symbol, program.data), *resized(program)])
        printer = printer.naming((translate_expression(c), c.name or "") for c in program.constants)
        return printer.naming((each, each.name) for each in program.procedures)

    def for_terms(self, terms: Sequence[Term]) -> Self:
        """A printer with names for the functions that `terms` need."""
        return self

    def constant(self, constant: Lit) -> str:
        return f"const {self.term(constant)} = {self.term(Lit(constant.value))};"

    def definitions(self, program: Program, procedures: str) -> list[list[str]]:
        """The sections that define what the `procedures` use and the language lacks."""
        return []

    def clauses(self, program: Program, body: Block) -> list[str]:
        """What a contract starts with."""
        return []

    def _procedure(self, program: Program, procedure: Procedure, body: Block) -> list[str]:
        # A parameter cannot be assigned, so one that the body writes is copied to a local.
        written, parameters = assigned(body), tuple(map(translate_symbol, procedure.parameters))
        inputs = {p: evolve(p, name=f"{p.name}.in") if p in written else p for p in parameters}
        body = (*(Assign(p, given) for p, given in inputs.items() if given != p), *body)
        local = [each for each in assigned(body) if each not in self.names]
        inner = self.declaring((*inputs.values(), *local))

        requires = substitute_all(translate_assertion(procedure.requires), inputs)
        invariants = [inner.term(translate_expression(each.formula)) for each in program.invariants]
        contract = [
            *self.clauses(program, body),
            *(f"requires {text};" for text in (*invariants, *map(inner.term, requires))),
            *(f"ensures {text};" for text in invariants),
        ]
        declarations = (f"{self.ghost_mark * bool(v.stamp)}var {inner.typed(v)};" for v in local)
        head = f"{self.names[procedure]}({', '.join(map(inner.typed, inputs.values()))})"
        return [
            f"procedure {head}",
            *(f"  {clause}" for clause in contract),
            "{",
            *(f"  {declaration}" for declaration in dict.fromkeys(declarations)),
            *inner.lines(body, "  "),
            "}",
        ]


def resized(program: Program) -> list[Var]:
    """The variables that hold the sizes which change."""
    return [translate_symbol(size) for dim in dimensions(program.data) for size in extent(dim)]


def _sizes_exist(program: Program) -> Assertion:
    return tuple(apply(">=", size, ZERO) for size in resized(program))
