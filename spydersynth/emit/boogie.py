"""A whole program in Boogie. It has no `assume`, and no axiom but those that define aggregates."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar, Self

from attrs import evolve, frozen

from spydersynth.calculus.language.program import Program, dimensions
from spydersynth.calculus.language.terms import Lit as SpyderLit
from spydersynth.calculus.language.terms import Type, extent
from spydersynth.imparray.listing import Listing, resized
from spydersynth.imparray.printer import ATOM, Text
from spydersynth.imparray.program import Block, assigned
from spydersynth.imparray.solver_forms import equations, settled, shape, triggers
from spydersynth.imparray.terms import (
    ONE,
    POSITION,
    Apply,
    Fold,
    Lit,
    Size,
    Term,
    Var,
    apply,
    subterms,
)
from spydersynth.imparray.translation import translate_symbol

_DIVISIONS: Mapping[str, tuple[str, str]] = {
    "/": ("divide", "(a: real, b: real): real { if b == 0.0 then 0.0 else a / b }"),
    "div": ("quotient", "(a: int, b: int): int { if b == 0 then 0 else a div b }"),
    "%": ("remainder", "(a: int, b: int): int { if b == 0 then a else a mod b }"),
}
"""Boogie leaves division by zero undefined, and Spyder defines it."""

_FUNCTIONS: Mapping[str, tuple[str, str]] = {
    **_DIVISIONS,
    **{
        op + suffix: (op + suffix, text.replace("T", sort))
        for suffix, sort in (("", "int"), (".real", "real"))
        for op, text in (
            ("min", "(a: T, b: T): T { if a < b then a else b }"),
            ("max", "(a: T, b: T): T { if a > b then a else b }"),
            ("abs", "(a: T): T { if a > -a then a else -a }"),
            ("times", "(a: T, b: T): T { a * b }"),
        )
    },
}

_KEYWORDS = """
    assert assume async axiom break call complete exists extends finite free function goto
    implementation lambda modifies old par return returns type unique where yield
    action asserts datatype hideable is measure preserves pure refines revealed uses
    RNA RNE RTN RTP RTZ rmode roundNearestTiesToAway roundNearestTiesToEven roundTowardNegative
    roundTowardPositive roundTowardZero
"""
_SOLVER_NAMES = "ControlFlow tickleBool"


@frozen
class Boogie(Listing):
    """A listing that also declares sizes, functions, `modifies` clauses and triggers.

    `folds` has a function for each shape of aggregate.
    """

    folds: tuple[Fold, ...] = ()
    resizes: bool = False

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
        functions = [(op, name) for op, (name, _) in _FUNCTIONS.items()] + [("step", "step")]
        named = super().for_program(program).naming(sizes).naming(functions)
        return evolve(named, resizes=bool(resized(program)))

    def for_terms(self, terms: Sequence[Term]) -> Self:
        folds: dict[Fold, None] = {}
        stack = list(reversed(terms))
        while stack:
            for fold in (each for each in subterms(stack.pop()) if isinstance(each, Fold)):
                if (general := shape(fold)[0]) not in folds:
                    folds[general] = None
                    stack += equations(general)
        wishes = ((fold, f"{fold.op}{number}") for number, fold in enumerate(folds, 1))
        return evolve(self, folds=tuple(folds)).naming(wishes)

    def constant(self, constant: Lit) -> str:
        sort, value = SpyderLit(constant.value).type, self.term(Lit(constant.value))
        return f"function {{:inline}} {self.term(constant)}: {sort} {{ {value} }}"

    def definitions(self, program: Program, procedures: str) -> list[list[str]]:
        folds = [self._fold(each) for each in self.folds]
        text = "\n".join([procedures, *(line for lines in folds for line in lines)])
        step = [f"function {self.names['step']}(m: int): bool {{ true }}"] * bool(folds)
        functions = [
            f"function {'{:inline} ' * ('times' not in op)}{self.names[op]}{definition}"
            for op, (_, definition) in _FUNCTIONS.items()
            if re.search(rf"(?<![\w.]){re.escape(self.names[op])}\(", text)
        ]
        return [
            [f"const {self.term(size)}: int;" for size in _sizes(program)],
            functions + step,
            *folds,
        ]

    def _fold(self, fold: Fold) -> list[str]:
        """Its declaration and its defining equations. `step` keeps them from unfolding for ever."""
        parameters = [each for each in shape(fold)[1] if isinstance(each, Var)]
        inner = self.declaring([*parameters, POSITION])
        typed = ", ".join(map(inner.typed, parameters))
        lines = [f"function {self.names[fold]}({typed}): {fold.sort};"]
        for equation in equations(fold):
            binders, trigger = typed, inner.term(fold)
            if POSITION in equation.free:
                binders += f", {inner.typed(POSITION)}"
                trigger += f", {inner.term(apply('step', POSITION))}"
            lines.append(f"axiom (forall {binders} :: {{{trigger}}} {inner.term(equation)});")
        return lines

    def clauses(self, program: Program, body: Block) -> list[str]:
        written = set(assigned(body))
        variables = (*map(translate_symbol, program.data), *resized(program))
        changed = [each for each in variables if each in written]
        modifies = [f"modifies {self.listed(changed)};"] if changed else []
        sizes = (*_sizes(program), *resized(program))
        return modifies + [f"requires {self.term(size)} >= 0;" for size in sizes]

    def claim(self, variables: tuple[Var, ...], claim: Term) -> str:
        sets = triggers(variables, claim) or settled(variables, claim) * self.resizes
        hints = (f"{{{self.listed(cells)}}} " for cells in sets)
        return "".join(hints) + self.term(claim)

    def text(self, term: Term) -> Text:
        match term:
            case Size():
                return self.names[term], ATOM
            case Lit(_, str()):
                return f"{self.names[term]}()", ATOM
            case Apply(op, arguments) if op in _DIVISIONS and _may_be_zero(arguments[1]):
                return f"{self.names[op]}({self.listed(arguments)})", ATOM
            case Apply(op, arguments) if op == "step" or op in _FUNCTIONS.keys() - _DIVISIONS:
                return f"{self.names[op]}({self.listed(arguments)})", ATOM
            case Apply("*", factors) if self.folds and all(each.free for each in factors):
                # As a function, equal factors give equal products without nonlinear reasoning.
                name = self.names["times" + ".real" * _is_real(term)]
                return f"{name}({self.listed(factors)})", ATOM
            case Apply("floor", (value,)):
                return f"int({self.term(value)})", ATOM
            case Apply("remove", (array, gap)):
                inner, k = self.binding([POSITION]), POSITION
                cell = apply(
                    "select", array, apply("if", apply("<", k, gap), k, apply("+", k, ONE))
                )
                return f"(lambda {inner.typed(k)} :: {inner.term(cell)})", ATOM
            case Fold():
                general, arguments = shape(term)
                return f"{self.names[general]}({self.listed(arguments)})", ATOM
        return super().text(term)


def _sizes(program: Program) -> list[Size]:
    return [Size(dim) for dim in dimensions(program.data) if not extent(dim)]


def _is_real(number: Term) -> bool:
    match number:
        case Var() | Fold():
            return number.sort is Type.REAL
        case Lit(value):
            return SpyderLit(value).type is Type.REAL
        case Apply("real" | "floor" as op):
            return op == "real"
        case Apply(op, arguments):
            return _is_real(arguments[op == "if"])
    return False


def _may_be_zero(divisor: Term) -> bool:
    return not (isinstance(divisor, Lit) and divisor.value)
