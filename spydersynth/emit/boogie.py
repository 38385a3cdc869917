"""A whole program in Boogie. It has no `assume` and no axiom, so Boogie takes nothing on trust."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import ClassVar, Self

from spydersynth.calculus.imparray.printer import ATOM, Text
from spydersynth.calculus.imparray.program import Block, assigned
from spydersynth.calculus.imparray.quantifiers import triggers
from spydersynth.calculus.imparray.terms import Apply, Lit, Size, Term, Var
from spydersynth.calculus.imparray.translation import translate_symbol
from spydersynth.calculus.program import Program
from spydersynth.calculus.terms import Lit as SpyderLit
from spydersynth.calculus.terms import dims_of
from spydersynth.emit.listing import Listing

_DIVISIONS: Mapping[str, tuple[str, str]] = {
    "/": ("divide", "(a: real, b: real): real { if b == 0.0 then 0.0 else a / b }"),
    "div": ("quotient", "(a: int, b: int): int { if b == 0 then 0 else a div b }"),
    "%": ("remainder", "(a: int, b: int): int { if b == 0 then a else a mod b }"),
}
"""Boogie leaves division by zero open, and Spyder does not."""

_KEYWORDS = """
    assert assume async axiom break call complete exists extends finite free function goto
    implementation lambda modifies old par return returns type unique where yield
    action asserts datatype hideable is measure preserves pure refines revealed uses
    RNA RNE RTN RTP RTZ rmode roundNearestTiesToAway roundNearestTiesToEven roundTowardNegative
    roundTowardPositive roundTowardZero
"""
_SOLVER_NAMES = "ControlFlow tickleBool"


class Boogie(Listing):
    """A listing that also declares sizes, total divisions, `modifies` clauses and triggers."""

    keywords: ClassVar[frozenset[str]] = Listing.keywords - {"ghost", "size", "skip"} | {
        *_KEYWORDS.split(),
        *_SOLVER_NAMES.split(),
    }
    ghost_mark: ClassVar[str] = ""

    @staticmethod
    def spell(name: str) -> str:
        return re.sub(r"[^\w$?'.]", lambda found: f"_u{ord(found[0]):x}", name, flags=re.ASCII)

    def for_program(self, program: Program) -> Self:
        sizes = ((size, f"{size.dim.replace('[]', '.row')}.size") for size in _sizes(program))
        divisions = ((op, name) for op, (name, _) in _DIVISIONS.items())
        return super().for_program(program).naming(sizes).naming(divisions)

    def constant(self, constant: Lit) -> str:
        sort, value = SpyderLit(constant.value).type, self.term(Lit(constant.value))
        return f"function {{:inline}} {self.term(constant)}: {sort} {{ {value} }}"

    def definitions(self, program: Program, procedures: str) -> list[list[str]]:
        return [
            [f"const {self.term(size)}: int;" for size in _sizes(program)],
            [
                f"function {{:inline}} {self.names[op]}{definition}"
                for op, (_, definition) in _DIVISIONS.items()
                if f"{self.names[op]}(" in procedures
            ],
        ]

    def clauses(self, program: Program, body: Block) -> list[str]:
        written = set(assigned(body))
        changed = [each for each in map(translate_symbol, program.data) if each in written]
        modifies = [f"modifies {self.listed(changed)};"] if changed else []
        return modifies + [f"requires {self.term(size)} >= 0;" for size in _sizes(program)]

    def claim(self, variables: tuple[Var, ...], claim: Term) -> str:
        hints = (f"{{{self.listed(cells)}}} " for cells in triggers(variables, claim))
        return "".join(hints) + self.term(claim)

    def text(self, term: Term) -> Text:
        match term:
            case Size():
                return self.names[term], ATOM
            case Lit(_, str()):
                return f"{self.names[term]}()", ATOM
            case Apply(op, arguments) if op in _DIVISIONS and _may_be_zero(arguments[1]):
                return f"{self.names[op]}({self.listed(arguments)})", ATOM
        return super().text(term)


def _sizes(program: Program) -> list[Size]:
    dims = (dim for symbol in program.data for dim in dims_of(symbol))
    return list(map(Size, dict.fromkeys(dims)))


def _may_be_zero(divisor: Term) -> bool:
    return not (isinstance(divisor, Lit) and divisor.value)
