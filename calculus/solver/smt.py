"""Terms as SMT-LIB text.

A collection is a function from its indices, which says nothing beyond its sizes. A `foreach` or an
aggregate is an unknown function of its free indices: all that is known of it is in `laws.py`. No
form repeats the text of a part, so the text grows only as the term does.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from hashlib import sha256
from typing import Any

from attrs import evolve, frozen

from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binary,
    Binder,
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
)
from spydersynth.calculus.solver.undecided import Undecided

SORTS = {Type.INT: "Int", Type.BOOL: "Bool", Type.REAL: "Real"}
SPELLING = {"&&": "and", "||": "or", "==>": "=>", "<=>": "=", "!=": "distinct", "%": "mod"}


def literal(value: Scalar) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if value < 0:
        return f"(- {literal(-value)})"
    if isinstance(value, Fraction):
        return f"(/ {literal(value.numerator)}.0 {literal(value.denominator)}.0)"
    return str(Decimal(value))  # `str` alone refuses more than 4,300 digits


@frozen(slots=False, cache_hash=True)
class At(Expr):
    """`term`, with each of the `bound` indices at its place among `positions`."""

    term: Expr
    bound: tuple[Index, ...]
    positions: tuple[Expr, ...]

    @property
    def type(self) -> Type:
        return self.term.type

    @property
    def well_typed(self) -> bool:
        indices = {each for each in self.bound if isinstance(each, Index)}
        return [each.type for each in self.positions] == [Type.INT] * len(indices)


@frozen(slots=False, cache_hash=True)
class Witness(Expr):
    """The integer that one `use` of a law says exists. It is fresh, as no term contains itself."""

    use: Hashable

    type = Type.INT


class Encoder:
    """Translates terms. Names are numbered, so no name of the user's reaches the solver.

    It uses the names of the encoder `beside`, if given. Without `products`, `*` and `/` on
    variables are unknown functions.
    """

    def __init__(self, beside: Encoder | None = None, products: bool = True) -> None:
        self.declarations: list[str] = beside.declarations if beside else []
        self.digest: Any = beside.digest if beside else sha256()  # of those declarations
        self._names: dict[Hashable, str] = beside._names if beside else {}
        self._texts: dict[Expr, str] = {}
        self._products = products

    def name(
        self, thing: Hashable, sort: Type = Type.INT, arity: int = 0, of: Type = Type.INT
    ) -> str:
        if (name := self._names.get(key := (thing, sort, arity, of))) is None:
            name = self._names[key] = f"v{len(self._names)}"
            text = f"(declare-fun {name} ({f'{SORTS[of]} ' * arity}) {SORTS[sort]})"
            self.declarations.append(text)
            self.digest.update(text.encode())
        return name

    def size(self, dim: str, epoch: int = 0) -> str:
        # A ghost of a size that never changes is that size, since no formula has it free.
        name = self.name(("size", dim, extent(dim, epoch)))
        return f"(abs {name})"  # any size, and none below 0

    def within(self, position: str, dim: str, epoch: int = 0) -> str:
        return f"(and (<= 0 {position}) (< {position} {self.size(dim, epoch)}))"

    def term(self, expr: Expr, wanted: Type | None = None) -> str:
        if (text := self._texts.get(expr)) is None:
            text = self._texts[expr] = self._translate(expr)
        return f"(to_real {text})" if wanted is Type.REAL and expr.type is Type.INT else text

    def _translate(self, expr: Expr) -> str:
        match expr:
            case Binary():
                return self._binary(expr)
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
                positions = [f"p{n}" for n in range(len(subscripts))]
                epochs = [expr.epoch] + [0] * len(subscripts)
                inside = " ".join(map(self.within, positions, over.dims, epochs))
                cell = self._cell(over, *positions)
                text = f"(ite (and {inside}) {cell} {literal(ZERO[expr.type])})"
                return _let(positions, map(self.term, subscripts), text)
            case Unary(op, operand):
                return f"({'not' if op == '!' else '-'} {self.term(operand)})"
            case Call():
                return self._call(expr)
            case Aggregate() | Foreach():
                return self._binder(expr)
            case Ite(test, yes, no):
                branches = f"{self.term(yes, expr.type)} {self.term(no, expr.type)}"
                return f"(ite {self.term(test)} {branches})"
        raise TypeError(f"not an expression: {expr!r}")

    def _binary(self, expr: Binary) -> str:
        real = Type.REAL in (expr.type, expr.left.type, expr.right.type)
        left, right = (self.term(part, Type.REAL if real else None) for part in expr.parts)
        if not self._products and expr.multiplies:
            return f"({self.name((expr.op, expr.type), expr.type, 2, expr.type)} {left} {right})"
        op = SPELLING.get(expr.op, expr.op)
        if op not in ("/", "div", "mod") or (isinstance(expr.right, Lit) and expr.right.value):
            return f"({op} {left} {right})"
        zero = literal(ZERO[expr.type])
        total = f"(ite (= r {zero}) {'l' if op == 'mod' else zero} ({op} l r))"
        return _let("lr", (left, right), total)

    def _call(self, call: Call) -> str:
        if call.op == "floor":
            return f"(to_int {self.term(call.arguments[0], Type.REAL)})"
        values = [self.term(each, call.type) for each in call.arguments]
        if call.op == "abs":
            return f"(abs {values[0]})"
        choice = f"(ite ({'<' if call.op == 'min' else '>'} l r) l r)"
        return reduce(lambda *pair: _let("lr", pair, choice), values)

    def _binder(self, binder: Binder) -> str:
        unknown = as_number(binder) if isinstance(binder, Aggregate) else binder
        indices = [self.name(index) for index in sorted(unknown.indices, key=repr)]
        text = self.name(unknown, unknown.type, len(indices))
        text = f"({text} {' '.join(indices)})" if indices else text
        return {"any": f"(> {text} 0)", "all": f"(= {text} 0)"}.get(getattr(binder, "op", ""), text)

    def _position(self, index: Index, back: int) -> str:
        return f"(- {self.name(index)} {literal(back)})" if back else self.name(index)

    def _cell(self, over: Collection | Iterator, *further: str) -> str:
        root = root_of(over)
        path = [self._position(*step) for step in over.path] if isinstance(over, Iterator) else []
        return f"({self.name(root, root.element, len(root.dims))} {' '.join([*path, *further])})"


class LawEncoder(Encoder):
    """Also knows `At` and `Witness`. A law may be false of ill-typed terms, so it refuses those."""

    def _translate(self, expr: Expr) -> str:
        if not expr.well_typed:
            raise Undecided("a term is ill typed")
        if isinstance(expr, At):
            positions = map(self.term, expr.positions)
            return _let(map(self.name, expr.bound), positions, self.term(expr.term))
        return self.name(expr) if isinstance(expr, Witness) else super()._translate(expr)


def _let(names: Iterable[str], values: Iterable[str], text: str) -> str:
    pairs = "".join(f"({name} {value})" for name, value in zip(names, values, strict=True))
    return f"(let ({pairs}) {text})" if pairs else text


def as_number(aggregate: Aggregate) -> Aggregate:
    """A sum, a minimum or a maximum. `count`, `any` and `all` come to a sum of ones."""
    if aggregate.body.type is not Type.BOOL:
        return aggregate
    counted = Unary("!", aggregate.body) if aggregate.op == "all" else aggregate.body
    return evolve(aggregate, op="sum", body=Lit(1), test=Binary("&&", aggregate.test, counted))
