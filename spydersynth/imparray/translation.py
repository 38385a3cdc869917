"""The translation from Spyder to ImpArray.

The paper's context Γ is not passed around, since an iterator knows its collection and its index.
All iterators of a loop share one counter, and a bare iterator is its element, not its index.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from spydersynth.calculus.language import statements
from spydersynth.calculus.language import terms as spyder
from spydersynth.calculus.language.program import element_of
from spydersynth.calculus.language.terms import ZERO as DEFAULTS
from spydersynth.calculus.language.terms import Type
from spydersynth.calculus.solver.smt import as_number
from spydersynth.imparray.program import Assign, Block, If, Statement, Update, While
from spydersynth.imparray.terms import (
    ONE,
    ZERO,
    Assertion,
    Fold,
    Forall,
    Lit,
    Size,
    Term,
    Var,
    apply,
    between,
    joined,
)


def translate_symbol(symbol: spyder.Symbol) -> Var:
    return Var(symbol.name, element_of(symbol), spyder.dims_of(symbol), symbol.stamp)


def translate_index(index: spyder.Index) -> Var:
    return Var(index.name, counts=index.dim)


def translate_size(dim: str, epoch: int = 0) -> Term:
    """A variable, if the program changes it."""
    return next(map(translate_symbol, spyder.extent(dim, epoch)), Size(dim))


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
        case spyder.Size():
            return translate_size(expr.dim, expr.epoch)
        case spyder.Prev(iterator, default):
            started = apply(">", _position(iterator.index, iterator.back), ZERO)
            before = _cell(iterator.over, _position(iterator.index, iterator.back + 1))
            return apply("if", started, before, translate_expression(default, expr.type))
        case spyder.Next(iterator, default):
            there = _position(iterator.index, iterator.back - 1)
            exists = apply("<", there, translate_size(expr.dim, expr.epoch))
            otherwise = translate_expression(default, expr.type)
            return apply("if", exists, _cell(iterator.over, there), otherwise)
        case spyder.Subscript(over, subscripts):
            cell = _cell(over, *translate_assertion(subscripts))
            return apply("if", _exists(expr), cell, Lit(DEFAULTS[expr.type]))
        case spyder.Call(op, arguments):
            sort = Type.REAL if op == "floor" else expr.type
            first, *others = (translate_expression(each, sort) for each in arguments)
            op += ".real" * (expr.type is Type.REAL)
            return (
                reduce(lambda a, b: apply(op, a, b), others, first) if others else apply(op, first)
            )
        case spyder.Aggregate(op) if expr.type is Type.BOOL:
            return apply(">" if op == "any" else "=", translate_aggregate(expr), ZERO)
        case spyder.Aggregate():
            return translate_aggregate(expr)
        case spyder.Unary(op, operand):
            return apply("!" if op == "!" else "neg", translate_expression(operand))
        case spyder.Ite(test, yes, no):
            branches = (translate_expression(part, expr.type) for part in (yes, no))
            return apply("if", translate_expression(test), *branches)
        case spyder.Foreach(_, body):
            size = translate_size(expr.dim, expr.epoch)
            return Forall(translate_index(expr.index), ZERO, size, translate_expression(body))
    raise TypeError(f"not an expression: {expr!r}")


def translate_aggregate(aggregate: spyder.Aggregate) -> Fold:
    """For `count`, `any` and `all`, a sum of ones."""
    number = as_number(aggregate)
    tests = [each for each in spyder.operands("&&", number.test) if each != spyder.TRUE]
    body, default = (translate_expression(e, number.type) for e in (number.body, number.default))
    variable, size = translate_index(number.index), translate_size(number.dim, number.epoch)
    test = joined("&&", translate_assertion(tests))
    return Fold(number.op, variable, size, test, body, default, number.type)


def translate_block(block: statements.Block) -> Block:
    return tuple(part for statement in block for part in _statement(statement))


def conditional(branch: statements.If, then: Block, otherwise: Block) -> If:
    """The translation of `branch`, given those of its blocks."""
    return If(translate_expression(branch.test), then, otherwise, restores=branch.restores)


def counting(loop: statements.For, body: Block, invariants: Assertion = ()) -> Block:
    """The translation of `loop`, given that of its body."""
    counter = translate_index(loop.index)
    size = translate_size(loop.index.dim)
    first = apply("-", size, ONE) if loop.reversed else ZERO
    test = apply(">=", counter, ZERO) if loop.reversed else apply("<", counter, size)
    step = apply("-" if loop.reversed else "+", counter, ONE)
    repeated = While(test, (*body, Assign(counter, step)), invariants, restores=loop.restores)
    return Assign(counter, first), repeated


def _statement(statement: statements.Statement) -> tuple[Statement, ...]:
    match statement:
        case statements.Assign(target, value):
            term = None if value is None else translate_expression(value, target.type)
            return (Assign(translate_symbol(target), term, restores=statement.restores),)
        case statements.Put(target, value):
            array = translate_symbol(target.root)
            term = translate_expression(value, array.sort)
            return (Update(array, _path(target), term, restores=statement.restores),)
        case statements.Store(cell, value):
            array = translate_symbol(spyder.root_of(cell.over))
            at = (*_path(cell.over), *translate_assertion(cell.subscripts))
            update = Update(array, at, translate_expression(value, array.sort))
            return (If(_exists(cell), (update,), (), restores=statement.restores),)
        case statements.Append():
            return _append(statement)
        case statements.Remove():
            return _remove(statement)
        case statements.If(_, then, otherwise):
            return (conditional(statement, translate_block(then), translate_block(otherwise)),)
        case statements.For(_, body):
            return counting(statement, translate_block(body))
    raise TypeError(f"not a statement: {statement!r}")


def _append(append: statements.Append) -> Block:
    """No value can read the new row, which lies beyond the size until the end."""
    size = Var(append.dim)
    cells = (
        Update(translate_symbol(column), (size,), translate_expression(value, column.element))
        for column, value in append.row.items()
    )
    return (*cells, Assign(size, apply("+", size, ONE), restores=append.restores))


def _remove(remove: statements.Remove) -> Block:
    size, row = Var(remove.dim), Var("row", counts="")
    columns = map(translate_symbol, remove.table)
    shifts = (Assign(column, apply("remove", column, row)) for column in columns)
    exists = joined("&&", between(ZERO, row, size))
    removal = If(exists, (*shifts, Assign(size, apply("-", size, ONE))), ())
    return Assign(row, translate_expression(remove.position)), removal


def _exists(cell: spyder.Subscript) -> Term:
    sizes = [translate_size(cell.dim, cell.epoch), *map(Size, cell.over.dims[1:])]
    pairs = zip(translate_assertion(cell.subscripts), sizes, strict=True)
    return joined("&&", (bound for p, size in pairs for bound in between(ZERO, p, size)))


def _position(index: spyder.Index, back: int) -> Term:
    counter = translate_index(index)
    return apply("-" if back > 0 else "+", counter, Lit(abs(back))) if back else counter


def _path(over: spyder.Collection | spyder.Iterator) -> tuple[Term, ...]:
    steps = over.path if isinstance(over, spyder.Iterator) else ()
    return tuple(_position(index, back) for index, back in steps)


def _cell(over: spyder.Collection | spyder.Iterator, *further: Term) -> Term:
    return apply("select", translate_symbol(spyder.root_of(over)), *_path(over), *further)
