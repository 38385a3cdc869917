"""Types and the paper's well-formedness judgment wf(t, Γ), for code that no parser has seen.

The reader refuses ill-formed text. This judgment is what the checker asks of patched code.
"""

from __future__ import annotations

from itertools import chain, repeat
from operator import attrgetter

from attrs import evolve, frozen

from spydersynth.calculus.language.program import (
    Append,
    Assign,
    Block,
    For,
    If,
    Procedure,
    Program,
    Put,
    Remove,
    Resize,
    Statement,
    Store,
)
from spydersynth.calculus.language.terms import (
    AGGREGATES,
    ARITHMETIC,
    COMPARISONS,
    CONNECTIVES,
    FUNCTIONS,
    Aggregate,
    Binary,
    Bounded,
    Call,
    Collection,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Next,
    Prev,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    dims_of,
    extent,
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
    symbols = frozenset(program.order).union(procedure.parameters)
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
                taken = target.stamp or target.name in map(attrgetter("name"), context.symbols)
                _require(not taken, "Stmt-Assign", f"`{target.name}` must be a new name")
                return evolve(context, symbols=context.symbols | {target})
            _require(value is not None, "Stmt-Assign", "an assignment needs a value")
            _require(target in context.symbols, "Stmt-Assign", f"`{target.name}` must be in scope")
        case Put(target, value):
            check_expression(value, context)
            _require(context.has_element(target), "Stmt-Put", f"`{target.name}` must be bound")
            _require(fits(value, target.root.element), "Stmt-Put", "the value must fit the type")
        case Store(target, value):
            check_expression(target, context)
            check_expression(value, context)
            _require(fits(value, target.type), "Stmt-Store", "the value must fit the type")
        case Append(columns, values, table, added):
            _check_resize(statement, context, "Stmt-Append")
            named = len(values) == len(columns) == len(set(columns) & set(table)) > added >= 0
            _require(named, "Stmt-Append", "it names columns of its table, each once")
            for column, value in zip(columns, values, strict=True):
                check_expression(value, context)
                _require(fits(value, column.element), "Stmt-Append", "the value must fit the type")
        case Remove(target):
            check_expression(target, context)
            _check_resize(statement, context, "Stmt-Remove")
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


def _check_resize(resize: Resize, context: Context, rule: str) -> None:
    _require(resize.table and extent(resize.dim), rule, "the table must be one that is resized")
    table = {symbol for symbol in context.symbols if resize.dim in dims_of(symbol)}
    flat = all(len(column.dims) == 1 for column in resize.table)
    _require(flat and table == set(resize.table), rule, "it acts on a whole table of flat columns")
    walked = any(iterator.index.dim == resize.dim for iterator in context.iterators)
    _require(not walked, rule, "no loop around it may walk the table")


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
    stack = [(expr, context)]
    while stack:
        term, outer = stack.pop()
        _check_node(term, outer)
        inner = _within(term, outer) if isinstance(term, Aggregate) else outer
        # An aggregate binds its iterators in all parts but the last.
        stack += zip(reversed(term.parts), chain([outer], repeat(inner)), strict=False)


def _within(aggregate: Aggregate, context: Context) -> Context:
    for iterator in aggregate.bindings:
        over, own = iterator.over, iterator.path[-1] == (aggregate.index, 0)
        alike = context.has(over) and over.dims[:1] == (aggregate.dim,) and own
        _require(alike, "Aggregate", f"`{over.name}` must be a collection of its size")
    hides = any(iterator.index == aggregate.index for iterator in context.iterators)
    _require(not hides, "Aggregate", "its index must be its own")
    return evolve(context, iterators=context.iterators | set(aggregate.bindings))


def _check_node(term: Expr, context: Context) -> None:
    _require(not (isinstance(term, Bounded) and term.epoch), "Size", "code reads no past size")
    match term:
        case Lit(value, name):
            _require(isinstance(value, Scalar), "Prim", "a literal is exact")
            _require(name is None or term in context.constants, "Prim", "constants are declared")
        case Var(name):
            _require(term in context.symbols, "Var", f"`{name}` must be in scope")
        case Val(iterator):
            _require(context.has_element(iterator), "Elem", f"`{iterator.name}` must be bound")
        case Prev(iterator, default) | Next(iterator, default):
            rule = type(term).__name__
            _require(context.has_element(iterator), rule, f"`{iterator.name}` must be bound")
            _require(fits(default, term.type), rule, "the default must fit the type")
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
        case Call(op) | Aggregate(op):
            _require(applies(term), type(term).__name__, f"operands must fit `{op}`")
        case _:
            raise IllFormed(f"only assertions may contain {type(term).__name__}")


def applies(term: Call | Aggregate) -> bool:
    """Whether there is such a function or aggregate, for parts of these types."""
    truths = [part.type is Type.BOOL for part in term.parts]
    if isinstance(term, Call):
        counted = len(truths) > 1 if term.op in ("min", "max") else len(truths) == 1
        return term.op in FUNCTIONS and counted and not any(truths)
    typed = truths == [term.op in ("count", "any", "all"), True, False]
    return term.op in AGGREGATES and typed and (term.extreme or term.default == Lit(0))


def negator(operand: Type) -> str:
    return "!" if operand is Type.BOOL else "-"


def takes(op: str, types: set[Type]) -> bool:
    if Type.BOOL in types:
        return len(types) == 1 and op in CONNECTIVES | {"=", "!="}
    if op in ("div", "%"):
        return Type.REAL not in types
    return op in ARITHMETIC | COMPARISONS
