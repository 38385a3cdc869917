"""ImpArray's formulas as SMT-LIB text, in the theory of arrays and with true quantifiers."""

from __future__ import annotations

from fractions import Fraction

from spydersynth.calculus.language.terms import Type
from spydersynth.imparray.folds import shape
from spydersynth.imparray.quantifiers import prenex, triggers
from spydersynth.imparray.terms import Apply, Fold, Forall, Lit, Size, Term, Var

_NONLINEAR = (
    ("product", "Int", "(* a b)"),
    ("product", "Real", "(* a b)"),
    ("divide", "Real", "(ite (= b 0.0) 0.0 (/ a b))"),
    ("quotient", "Int", "(ite (= b 0) 0 (div a b))"),
    ("remainder", "Int", "(ite (= b 0) a (mod a b))"),
)

DEFINITIONS = "".join(
    f"(define-fun {name} ((a {sort}) (b {sort})) {sort} {value})"
    for name, sort, value in _NONLINEAR
)
"""The operators that may be non-linear. SMT-LIB leaves division by zero open; ImpArray does not."""

AXIOMS = "".join(
    f"(declare-fun {name} ({sort} {sort}) {sort})"
    f"(assert (forall ((a {sort}) (b {sort}))"
    f" (! (= ({name} a b) {value}) :pattern (({name} a b)))))"
    for name, sort, value in _NONLINEAR
)
"""The same as `DEFINITIONS`. Equal factors then give equal products with no arithmetic at all."""

_LINEAR = {"*": "*", "/": "/", "div": "div", "%": "mod"}
_FUNCTIONS = {
    "*": "product", "/": "divide", "div": "quotient", "%": "remainder",
    "neg": "-", "real": "to_real", "floor": "to_int", "abs.real": "abs",
    "!=": "distinct", "!": "not", "&&": "and", "||": "or", "==>": "=>", "<=>": "=", "if": "ite",
}  # fmt: skip


class Script:
    """Encodes the terms of one question. No name of the user's reaches the solver.

    A name says its own sort, so the `declarations` of different scripts never conflict.
    """

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self._texts: dict[Term, str] = {}

    def text(self, term: Term) -> str:
        if (found := self._texts.get(term)) is None:
            found = self._texts[term] = self._encode(term)
        return found

    def _encode(self, term: Term) -> str:
        match term:
            case Apply("min" | "max" | "min.real" | "max.real" as op, (left, right)):
                choice = f"(ite ({'<' if 'min' in op else '>'} l r) l r)"
                return f"(let ((l {self.text(left)}) (r {self.text(right)})) {choice})"
            case Apply("remove", (array, gap)):
                cell = f"(select {self.text(array)} (ite (< k {self.text(gap)}) k (+ k 1)))"
                return f"(lambda ((k Int)) {cell})"
            case Fold():  # an unknown function: no law of aggregates holds here
                general, given = shape(term)
                if general not in self._texts:
                    arrays = [each for each in shape(general)[1][1:] if isinstance(each, Var)]
                    sorts = ["Int", *(_sort(each.sort, len(each.dims)) for each in arrays)]
                    name = f"|{term.sort} of {' '.join(sorts)} {len(self.declarations)}|"
                    result = _sort(term.sort, 0)
                    self.declarations.append(f"(declare-fun {name} ({' '.join(sorts)}) {result})")
                    self._texts[general] = name
                return f"({self._texts[general]} {' '.join(map(self.text, given))})"
            case Apply(op, arguments):
                factors = arguments if op == "*" else arguments[1:]
                linear = op in _LINEAR and any(isinstance(f, Lit) and f.value for f in factors)
                function = _LINEAR[op] if linear else _FUNCTIONS.get(op, op)
                return f"({function} {' '.join(map(self.text, arguments))})"
            case Lit(bool() as truth):
                return "true" if truth else "false"
            case Lit(Fraction() as value):
                return f"(/ {value.numerator}.0 {value.denominator}.0)"
            case Lit(value):
                return str(value)
            case Var(_, sort, dims):
                return self._declare(sort, len(dims))
            case Size():
                return f"(abs {self._declare(Type.INT, 0)})"
            case Forall():
                variables, claim = prenex(term)
                binders = " ".join(f"({self.text(variable)} Int)" for variable in variables)
                text = self.text(claim)
                if found := triggers(variables, claim):
                    patterns = (f":pattern ({' '.join(map(self.text, each))})" for each in found)
                    text = f"(! {text} {' '.join(patterns)})"
                return f"(forall ({binders}) {text})"
        raise TypeError(f"not a term: {term!r}")

    def _declare(self, element: Type, rank: int) -> str:
        name = f"{element}{rank}_{len(self.declarations)}"
        self.declarations.append(f"(declare-const {name} {_sort(element, rank)})")
        return name


def _sort(element: Type, rank: int) -> str:
    return f"(Array {'Int ' * rank}{element.capitalize()})" if rank else element.capitalize()
