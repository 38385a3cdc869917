"""ImpArray's formulas as SMT-LIB text, in the theory of arrays and with true quantifiers."""

from __future__ import annotations

from fractions import Fraction

from calculus.imparray.terms import Apply, Forall, Lit, Size, Term, Var, joined, prenex

PRELUDE = """
    (define-fun divide ((a Real) (b Real)) Real (ite (= b 0.0) 0.0 (/ a b)))
    (define-fun quotient ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b)))
    (define-fun remainder ((a Int) (b Int)) Int (ite (= b 0) a (mod a b)))
"""
"""SMT-LIB leaves division by zero open, and ImpArray does not."""

_FUNCTIONS = {
    "/": "divide", "div": "quotient", "%": "remainder", "neg": "-", "real": "to_real",
    "!=": "distinct", "!": "not", "&&": "and", "||": "or", "==>": "=>", "<=>": "=", "if": "ite",
}  # fmt: skip


class Script:
    """Encodes terms, and collects their declarations. No name of the user's reaches the solver."""

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self._texts: dict[Term, str] = {}

    def text(self, term: Term) -> str:
        if (found := self._texts.get(term)) is None:
            found = self._texts[term] = self._encode(term)
        return found

    def _encode(self, term: Term) -> str:
        match term:
            case Apply(op, arguments):
                return f"({_FUNCTIONS.get(op, op)} {' '.join(map(self.text, arguments))})"
            case Lit(bool() as truth):
                return "true" if truth else "false"
            case Lit(Fraction() as value):
                return f"(/ {value.numerator}.0 {value.denominator}.0)"
            case Lit(value):
                return str(value)
            case Var(_, sort, dims):
                element = sort.capitalize()
                return self._declare(f"(Array {'Int ' * len(dims)}{element})" if dims else element)
            case Size():
                return f"(abs {self._declare('Int')})"
            case Forall():
                variables, bounds, body = prenex(term)
                binders = " ".join(f"({self.text(variable)} Int)" for variable in variables)
                claim = f"(=> {self.text(joined('&&', bounds))} {self.text(body)})"
                return f"(forall ({binders}) {claim})"
        raise TypeError(f"not a term: {term!r}")

    def _declare(self, sort: str) -> str:
        name = f"x{len(self.declarations)}"
        self.declarations.append(f"(declare-const {name} {sort})")
        return name
