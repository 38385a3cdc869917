"""Types and the paper's well-formedness judgment wf(t, Γ), for code that no parser has seen.

The reader refuses ill-formed text. This judgment is what the checker asks of patched code.
"""

from __future__ import annotations

from attrs import evolve, frozen

from spydersynth.calculus.program import Assign, Block, For, If, Procedure, Program, Put, Statement
from spydersynth.calculus.terms import (
    ARITHMETIC,
    COMPARISONS,
    CONNECTIVES,
    Binary,
    Collection,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Prev,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    subterms,
)


class IllFormed(Exception):
    """A term is not well formed. The text names the rule that fails."""


@frozen
class Context:
    """The paper's Γ, with the globals: what is in scope, inside `depth` loops."""

    constants: frozenset[Lit]
    symbols: frozenset[Symbol]
    iterators: frozenset[Iterator] = frozenset()
    depth: int = 0

    def has(self, over: Collection | Iterator) -> bool:
        return over in self.symbols or over in self.iterators

    def has_element(self, iterator: Iterator) -> bool:
        return iterator in self.iterators and not iterator.dims


def check_procedure(program: Program, procedure: Procedure) -> None:
    """Raise `IllFormed` unless `procedure` is well formed in `program`."""
    symbols = frozenset((*program.data, *procedure.parameters))
    check_block(procedure.body, Context(frozenset(program.constants), symbols))


def check_block(block: Block, context: Context) -> None:
    for statement in block:
        context = _check_statement(statement, context)


def _require(condition: object, rule: str, demand: str) -> None:
    if not condition:
        raise IllFormed(f"{rule}: {demand}")


def fits(value: Expr, wanted: Type) -> bool:
    return value.type is wanted or (value.type, wanted) == (Type.INT, Type.REAL)


def _check_statement(statement: Statement, context: Context) -> Context:
    match statement:
        case Assign(target, value, declares):
            if value is not None:
                check_expression(value, context)
                _require(fits(value, target.type), "Stmt-Assign", "the value must fit the type")
            if declares:
                taken = target.stamp or any(s.name == target.name for s in context.symbols)
                _require(not taken, "Stmt-Assign", f"`{target.name}` must be a new name")
                return evolve(context, symbols=context.symbols | {target})
            _require(value is not None, "Stmt-Assign", "an assignment needs a value")
            _require(target in context.symbols, "Stmt-Assign", f"`{target.name}` must be in scope")
        case Put(target, value):
            check_expression(value, context)
            _require(context.has_element(target), "Stmt-Put", f"`{target.name}` must be bound")
            _require(fits(value, target.root.element), "Stmt-Put", "the value must fit the type")
        case If(test, then, otherwise):
            check_expression(test, context)
            _require(test.type is Type.BOOL, "Stmt-Cond", "the condition must be a bool")
            check_block(then, context)
            check_block(otherwise, context)
        case For(bindings, body):
            check_block(body, _enter(bindings, context))
        case _:
            raise IllFormed(f"not a statement: {statement!r}")
    return context


def _enter(bindings: tuple[Iterator, ...], context: Context) -> Context:
    _require(bindings, "Stmt-For", "a loop binds an iterator")
    iterated = {iterator.over for iterator in context.iterators}
    for iterator in bindings:
        over, name = iterator.over, iterator.over.name
        _require(context.has(over) and over.dims, "Stmt-For", f"`{name}` must be a collection")
        _require(over not in iterated, "Stmt-For", f"`{name}` must not be iterated twice")
        same_size = over.dims[0] == bindings[0].over.dims[0]
        _require(same_size, "Stmt-For", f"`{name}` must be known to have the loop's size")
        own = (Index(f"i{context.depth}", over.dims[0]), 0)
        _require(iterator.path[-1] == own, "Stmt-For", "iterators must have the loop's index")
        iterated.add(over)
    return evolve(context, iterators=context.iterators | set(bindings), depth=context.depth + 1)


def check_expression(expr: Expr, context: Context) -> None:
    for term in subterms(expr):
        match term:
            case Lit(value, name):
                _require(isinstance(value, Scalar), "Prim", "a literal is exact")
                _require(
                    name is None or term in context.constants, "Prim", "constants are declared"
                )
            case Var(name):
                _require(term in context.symbols, "Var", f"`{name}` must be in scope")
            case Val(iterator):
                _require(context.has_element(iterator), "Elem", f"`{iterator.name}` must be bound")
            case Prev(iterator, default):
                _require(context.has_element(iterator), "Prev", f"`{iterator.name}` must be bound")
                _require(fits(default, term.type), "Prev", "the default must fit the type")
            case Idx():
                _require(term in map(Idx, context.iterators), "Idx", "the iterator must be bound")
            case Size(over):
                _require(context.has(over) and over.dims, "Size", f"`{over.name}` must be in scope")
            case Subscript(over, subscripts):
                whole = [subscript.type for subscript in subscripts] == [Type.INT] * len(over.dims)
                _require(context.has(over) and whole, "Subscript", "one int for each dimension")
            case Unary(op, operand):
                _require(op == negator(operand.type), "Uop", f"the operand must fit `{op}`")
            case Binary(op, left, right):
                types = {left.type, right.type}
                exact = op != "/" or Type.REAL in types  # or its text would be read as `div`
                _require(takes(op, types) and exact, "Bop", f"operands must fit `{op}`")
            case _:
                raise IllFormed(f"only assertions may contain {type(term).__name__}")


def negator(operand: Type) -> str:
    return "!" if operand is Type.BOOL else "-"


def takes(op: str, types: set[Type]) -> bool:
    if Type.BOOL in types:
        return len(types) == 1 and op in CONNECTIVES | {"=", "!="}
    if op in ("div", "%"):
        return Type.REAL not in types
    return op in ARITHMETIC | COMPARISONS
