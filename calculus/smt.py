"""Formulas as SMT-LIB text, without quantifiers.

A collection is a function from its indices. A `foreach` that is to be refuted gets a fresh index;
one that is assumed is instantiated at the indices that the query mentions. Both steps keep a
satisfiable query satisfiable, so `unsat` can be trusted, while a model may be spurious.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from fractions import Fraction

from spydersynth.calculus.terms import (
    ZERO,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Scalar,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    Var,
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
        self._reached: dict[Expr, tuple[tuple[str, str], ...]] = {}

    def name(self, thing: Hashable, sort: Type = Type.INT, arity: int = 0) -> str:
        if thing not in self._names:
            name = self._names[thing] = f"v{len(self._names)}"
            self.declarations.append(f"(declare-fun {name} ({'Int ' * arity}) {SORTS[sort]})")
        return self._names[thing]

    def size(self, dim: str) -> str:
        return f"(abs {self.name(('size', dim))})"  # any size, and none below 0

    def within(self, position: str, dim: str) -> str:
        return f"(and (<= 0 {position}) (< {position} {self.size(dim)}))"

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
            case Size(over):
                return self.size(over.dims[0])
            case Prev(iterator, default):
                here = self._position(iterator.index, iterator.back)
                before = self._cell(iterator.over, f"(- {here} 1)")
                return f"(ite (> {here} 0) {before} {self.term(default, expr.type)})"
            case Subscript(over, subscripts):
                positions = [self.term(subscript) for subscript in subscripts]
                inside = " ".join(map(self.within, positions, over.dims))
                cell = self._cell(over, *positions)
                return f"(ite (and {inside}) {cell} {literal(ZERO[expr.type])})"
            case Unary(op, operand):
                return f"({'not' if op == '!' else '-'} {self.term(operand)})"
            case Binary():
                return self._binary(expr)
            case Ite(test, yes, no):
                branches = f"{self.term(yes, expr.type)} {self.term(no, expr.type)}"
                return f"(ite {self.term(test)} {branches})"
            case Foreach(_, body):
                k = self.name(expr.index)
                return (
                    f"(forall (({k} Int)) (=> {self.within(k, expr.index.dim)} {self.term(body)}))"
                )
        raise TypeError(f"not an expression: {expr!r}")

    def _binary(self, expr: Binary) -> str:
        real = Type.REAL in (expr.type, expr.left.type, expr.right.type)
        left, right = (self.term(part, Type.REAL if real else None) for part in expr.parts)
        text = f"({SPELLING.get(expr.op, expr.op)} {left} {right})"
        if expr.op not in ("/", "div", "%") or (isinstance(expr.right, Lit) and expr.right.value):
            return text
        zero = literal(ZERO[expr.type])
        return f"(ite (= {right} {zero}) {left if expr.op == '%' else zero} {text})"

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


class Query:
    """The text of one question: can all `facts` hold, and `goal` fail?"""

    def __init__(self, encoder: Encoder, facts: Iterable[Expr], goal: Expr | None) -> None:
        self._encoder = encoder
        self._witnesses = 0
        self._positions: dict[str, dict[str, None]] = defaultdict(dict)
        facts = list(facts)
        formulas = facts if goal is None else [*facts, goal]
        self._looks_back = False
        if any(formula.quantified for formula in formulas):
            self._looks_back = any(isinstance(t, Prev) for f in formulas for t in subterms(f))
            for formula in formulas:
                for dim, position in encoder.reached(formula):
                    self._note(dim, position)
        # The goal comes first: the facts are instantiated at the indices that it brings.
        parts = [] if goal is None else [f"(not {self._formula(goal, False)})"]
        parts += [self._formula(fact, True) for fact in facts]
        self.text = f"(assert (and true {' '.join(parts)}))"

    def _note(self, dim: str, position: str) -> None:
        self._positions[dim][position] = None
        if self._looks_back:
            self._positions[dim][f"(- {position} 1)"] = None

    def _formula(self, formula: Expr, assumed: bool) -> str:
        """`formula` made weaker if it is `assumed`, and otherwise as easy to refute."""
        match formula:
            case _ if not formula.quantified:
                pass
            case Binary("&&" | "||" | "==>" as op, left, right):
                first = self._formula(left, assumed != (op == "==>"))
                return f"({SPELLING[op]} {first} {self._formula(right, assumed)})"
            case Foreach() if assumed:
                positions = list(self._positions[formula.index.dim]) or ["0"]
                return f"(and true {' '.join(self._at(formula, p, True) for p in positions)})"
            case Foreach():
                self._witnesses += 1
                k = self._encoder.name(("witness", self._witnesses))
                self._note(formula.index.dim, k)
                here = self._at(formula, k, False)
                if not self._looks_back:
                    return here
                # Induction: if it fails anywhere, it fails somewhere first.
                return f"(=> {self._at(formula, f'(- {k} 1)', True)} {here})"
        return self._encoder.term(formula)

    def _at(self, formula: Foreach, position: str, assumed: bool) -> str:
        k, body = self._encoder.name(formula.index), self._formula(formula.body, assumed)
        return f"(let (({k} {position})) (=> {self._encoder.within(k, formula.index.dim)} {body}))"
