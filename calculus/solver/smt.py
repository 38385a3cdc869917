"""Terms as SMT-LIB text.

A collection is a function from its indices, which says nothing beyond its sizes. An aggregate is an
unknown function of its free indices, about which `aggregates.py` says what is known.
"""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from fractions import Fraction
from functools import reduce

from attrs import evolve

from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binary,
    Call,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Next,
    Prev,
    Scalar,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    Var,
    extent,
    root_of,
    spelt,
    subterms,
)

SORTS = {Type.INT: "Int", Type.BOOL: "Bool", Type.REAL: "Real"}
SPELLING = {"&&": "and", "||": "or", "==>": "=>", "<=>": "=", "!=": "distinct", "%": "mod"}


def literal(value: Scalar) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if value < 0:
        return f"(- {literal(-value)})"
    if isinstance(value, Fraction):
        return f"(/ {literal(value.numerator)}.0 {literal(value.denominator)}.0)"
    return spelt(value)


class Encoder:
    """Translates terms. Names are numbered, so no name of the user's reaches the solver."""

    def __init__(self) -> None:
        self.declarations: list[str] = []
        self._names: dict[Hashable, str] = {}
        self._texts: dict[Expr, str] = {}
        self._products = True
        self._reached: dict[Expr, tuple[tuple[str, str], ...]] = {}

    def without_products(self) -> Encoder:
        """One with the same names, to which `*` and `/` on variables are unknown functions."""
        other = copy(self)
        other._texts, other._reached, other._products = {}, {}, False
        return other

    def name(
        self, thing: Hashable, sort: Type = Type.INT, arity: int = 0, of: Type = Type.INT
    ) -> str:
        if thing not in self._names:
            name = self._names[thing] = f"v{len(self._names)}"
            self.declarations.append(
                f"(declare-fun {name} ({f'{SORTS[of]} ' * arity}) {SORTS[sort]})"
            )
        return self._names[thing]

    def size(self, dim: str, epoch: int = 0) -> str:
        # A ghost of a size that never changes is that size, since no formula has it free.
        name = self.name(("size", dim, extent(dim, epoch)))
        return f"(abs {name})"  # any size, and none below 0

    def within(self, position: str, dim: str, epoch: int = 0) -> str:
        return f"(and (<= 0 {position}) (< {position} {self.size(dim, epoch)}))"

    def term(self, expr: Expr, wanted: Type | None = None) -> str:
        if expr not in self._texts:
            self._texts[expr] = self._translate(expr)
        widen = wanted is Type.REAL and expr.type is Type.INT
        return f"(to_real {self._texts[expr]})" if widen else self._texts[expr]

    def _translate(self, expr: Expr) -> str:
        match expr:
            case Lit(value):
                return literal(value)
            case Var():
                return self.name(expr, expr.type)
            case Val(iterator):
                return self._cell(iterator)
            case Idx(iterator):
                return self._position(iterator.index, iterator.back)
            case Size():
                return self.size(expr.dim, expr.epoch)
            case Prev(iterator, default):
                here = self._position(iterator.index, iterator.back)
                before = self._cell(iterator.over, f"(- {here} 1)")
                return f"(ite (> {here} 0) {before} {self.term(default, expr.type)})"
            case Next(iterator, default):
                there = f"(+ {self._position(iterator.index, iterator.back)} 1)"
                inside = f"(< {there} {self.size(expr.dim, expr.epoch)})"
                cell = self._cell(iterator.over, there)
                return f"(ite {inside} {cell} {self.term(default, expr.type)})"
            case Subscript(over, subscripts):
                positions = [self.term(subscript) for subscript in subscripts]
                epochs = [expr.epoch] + [0] * len(subscripts)
                inside = " ".join(map(self.within, positions, over.dims, epochs))
                cell = self._cell(over, *positions)
                return f"(ite (and {inside}) {cell} {literal(ZERO[expr.type])})"
            case Unary(op, operand):
                return f"({'not' if op == '!' else '-'} {self.term(operand)})"
            case Binary():
                return self._binary(expr)
            case Call():
                return self._call(expr)
            case Aggregate():
                return self._aggregate(expr)
            case Ite(test, yes, no):
                branches = f"{self.term(yes, expr.type)} {self.term(no, expr.type)}"
                return f"(ite {self.term(test)} {branches})"
            case Foreach(_, body):
                k = self.name(expr.index)
                inside = self.within(k, expr.dim, expr.epoch)
                return f"(forall (({k} Int)) (=> {inside} {self.term(body)}))"
        raise TypeError(f"not an expression: {expr!r}")

    def _binary(self, expr: Binary) -> str:
        real = Type.REAL in (expr.type, expr.left.type, expr.right.type)
        left, right = (self.term(part, Type.REAL if real else None) for part in expr.parts)
        if not self._products and expr.multiplies:
            return f"({self.name((expr.op, expr.type), expr.type, 2, expr.type)} {left} {right})"
        text = f"({SPELLING.get(expr.op, expr.op)} {left} {right})"
        if expr.op not in ("/", "div", "%") or (isinstance(expr.right, Lit) and expr.right.value):
            return text
        zero = literal(ZERO[expr.type])
        return f"(ite (= {right} {zero}) {left if expr.op == '%' else zero} {text})"

    def _call(self, call: Call) -> str:
        if call.op == "floor":
            return f"(to_int {self.term(call.arguments[0], Type.REAL)})"
        values = [self.term(each, call.type) for each in call.arguments]
        if call.op == "abs":
            return f"(abs {values[0]})"
        choice = f"(ite ({'<' if call.op == 'min' else '>'} l r) l r)"
        return reduce(lambda left, right: f"(let ((l {left}) (r {right})) {choice})", values)

    def _aggregate(self, aggregate: Aggregate) -> str:
        number = as_number(aggregate)
        indices = [self.name(index) for index in sorted(number.indices, key=repr)]
        text = self.name(number, number.type, len(indices))
        text = f"({text} {' '.join(indices)})" if indices else text
        return {"any": f"(> {text} 0)", "all": f"(= {text} 0)"}.get(aggregate.op, text)

    def _position(self, index: Index, back: int) -> str:
        return f"(- {self.name(index)} {literal(back)})" if back else self.name(index)

    def _cell(self, over: Collection | Iterator, *further: str) -> str:
        root = root_of(over)
        path = [self._position(*step) for step in over.path] if isinstance(over, Iterator) else []
        return f"({self.name(root, root.element, len(root.dims))} {' '.join([*path, *further])})"

    def reached(self, formula: Expr) -> tuple[tuple[str, str], ...]:
        """The dimension and position of the cells that `formula` reads outside of any range."""
        if formula not in self._reached:
            found = [(k.dim, self.name(k)) for k in sorted(formula.indices, key=repr)]
            for term in subterms(formula):
                if isinstance(term, Subscript) and term.indices <= formula.indices:
                    found += zip(term.over.dims, map(self.term, term.subscripts), strict=True)
            self._reached[formula] = tuple(found)
        return self._reached[formula]


def as_number(aggregate: Aggregate) -> Aggregate:
    """A sum, a minimum or a maximum. `count`, `any` and `all` come to a sum of ones."""
    if aggregate.body.type is not Type.BOOL:
        return aggregate
    counted = Unary("!", aggregate.body) if aggregate.op == "all" else aggregate.body
    return evolve(aggregate, op="sum", body=Lit(1), test=Binary("&&", aggregate.test, counted))
