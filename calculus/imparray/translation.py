"""The translation from Spyder to ImpArray.

The paper's context Γ is not passed around, since an iterator knows its collection and its index.
All iterators of a loop share one counter, and a bare iterator is its element, not its index.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from spydersynth.calculus import program as statements
from spydersynth.calculus import terms as spyder
from spydersynth.calculus.imparray.program import Assign, Block, If, Statement, Update, While
from spydersynth.calculus.imparray.terms import (
    ONE,
    ZERO,
    Assertion,
    Forall,
    Lit,
    Size,
    Term,
    Var,
    apply,
    between,
    joined,
)
from spydersynth.calculus.terms import ZERO as DEFAULTS
from spydersynth.calculus.terms import Type


def translate_symbol(symbol: spyder.Symbol) -> Var:
    return Var(symbol.name, spyder.element_of(symbol), spyder.dims_of(symbol), symbol.stamp)


def translate_index(index: spyder.Index) -> Var:
    return Var(index.name, counts=index.dim)


def translate_assertion(facts: Iterable[spyder.Expr]) -> Assertion:
    return tuple(map(translate_expression, facts))


def translate_expression(expr: spyder.Expr, wanted: Type | None = None) -> Term:
    """The paper's trans(E, Γ); as a real if that is `wanted`, since ImpArray mixes no types."""
    if wanted is Type.REAL and expr.type is Type.INT:
        if isinstance(expr, spyder.Lit) and expr.name is None:
            return Lit(Fraction(expr.value))
        return apply("real", translate_expression(expr))
    match expr:
        case spyder.Binary(op, left, right):
            common = Type.REAL if Type.REAL in (expr.type, left.type, right.type) else None
            return apply(op, *(translate_expression(part, common) for part in (left, right)))
        case spyder.Lit(value, name):
            return Lit(value, name)
        case spyder.Var():
            return translate_symbol(expr)
        case spyder.Val(iterator):
            return _cell(iterator)
        case spyder.Idx(iterator):
            return _position(iterator.index, iterator.back)
        case spyder.Size(over):
            return Size(over.dims[0])
        case spyder.Prev(iterator, default):
            started = apply(">", _position(iterator.index, iterator.back), ZERO)
            before = _cell(iterator.over, _position(iterator.index, iterator.back + 1))
            return apply("if", started, before, translate_expression(default, expr.type))
        case spyder.Subscript(over, subscripts):
            positions = translate_assertion(subscripts)
            bounds = (between(ZERO, p, Size(d)) for p, d in zip(positions, over.dims, strict=True))
            inside = joined("&&", sum(bounds, start=()))
            return apply("if", inside, _cell(over, *positions), Lit(DEFAULTS[expr.type]))
        case spyder.Unary(op, operand):
            return apply("!" if op == "!" else "neg", translate_expression(operand))
        case spyder.Ite(test, yes, no):
            branches = (translate_expression(part, expr.type) for part in (yes, no))
            return apply("if", translate_expression(test), *branches)
        case spyder.Foreach(_, body):
            index = expr.index
            return Forall(translate_index(index), ZERO, Size(index.dim), translate_expression(body))
    raise TypeError(f"not an expression: {expr!r}")


def translate_block(block: statements.Block) -> Block:
    return tuple(part for statement in block for part in _statement(statement))


def conditional(branch: statements.If, then: Block, otherwise: Block) -> If:
    """The translation of `branch`, given those of its blocks."""
    return If(translate_expression(branch.test), then, otherwise, restores=branch.restores)


def counting(loop: statements.For, body: Block, invariants: Assertion = ()) -> Block:
    """The translation of `loop`, given that of its body."""
    counter = translate_index(loop.index)
    test, step = apply("<", counter, Size(loop.index.dim)), apply("+", counter, ONE)
    repeated = While(test, (*body, Assign(counter, step)), invariants, restores=loop.restores)
    return Assign(counter, ZERO), repeated


def _statement(statement: statements.Statement) -> tuple[Statement, ...]:
    match statement:
        case statements.Assign(target, value):
            term = None if value is None else translate_expression(value, target.type)
            return (Assign(translate_symbol(target), term, restores=statement.restores),)
        case statements.Put(target, value):
            array = translate_symbol(target.root)
            term = translate_expression(value, array.sort)
            return (Update(array, _path(target), term, restores=statement.restores),)
        case statements.If(_, then, otherwise):
            return (conditional(statement, translate_block(then), translate_block(otherwise)),)
        case statements.For(_, body):
            return counting(statement, translate_block(body))
    raise TypeError(f"not a statement: {statement!r}")


def _position(index: spyder.Index, back: int) -> Term:
    return apply("-", translate_index(index), Lit(back)) if back else translate_index(index)


def _path(over: spyder.Collection | spyder.Iterator) -> tuple[Term, ...]:
    steps = over.path if isinstance(over, spyder.Iterator) else ()
    return tuple(_position(index, back) for index, back in steps)


def _cell(over: spyder.Collection | spyder.Iterator, *further: Term) -> Term:
    return apply("select", translate_symbol(spyder.root_of(over)), *_path(over), *further)
