"""Types and the paper's well-formedness judgment wf(t, Γ), for code that no parser has seen.

The reader refuses ill-formed text. This judgment is what the checker asks of patched code.
"""

from __future__ import annotations

from operator import attrgetter

from attrs import evolve, frozen

from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Procedure,
    Put,
    Remove,
    Resize,
    Specification,
    Store,
    Write,
    expressions,
)
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Bounded,
    Call,
    Collection,
    Element,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Size,
    Symbol,
    Type,
    Unary,
    Var,
    bound,
    dims_of,
    extent,
    fits,
    source_of,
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


def check_procedure(program: Specification, procedure: Procedure) -> None:
    """Raise `IllFormed` unless `procedure` is well formed in `program`."""
    symbols = frozenset(program.order).union(procedure.parameters)
    check_block(procedure.body, Context(frozenset(program.constants), symbols))


def check_block(block: Block, context: Context) -> None:
    for statement in block:
        rule = "Stmt-Cond" if isinstance(statement, If) else f"Stmt-{type(statement).__name__}"
        for expr in expressions(statement):
            check_expression(expr, context)
        if isinstance(statement, Write) and statement.value is not None:
            _require(
                fits(statement.value, statement.place.type), rule, "the value must fit the type"
            )
        match statement:
            case Assign(target, _, declares) if declares:
                taken = target.stamp or target.name in map(attrgetter("name"), context.symbols)
                _require(not taken, rule, f"`{target.name}` must be a new name")
                context = evolve(context, symbols=context.symbols | {target})
            case Assign(_, None) | Put(_, None) | Store(_, None):
                raise IllFormed(f"{rule}: an assignment needs a value")
            case Assign(target):
                _require(target in context.symbols, rule, f"`{target.name}` must be in scope")
            case Put(target):
                element = target in context.iterators and not target.dims
                _require(element, rule, f"`{target.name}` must be bound")
            case Store(target):
                check_expression(target, context)
            case Append(columns, values, table, added):
                _check_resize(statement, context, rule)
                named = len(values) == len(columns) == len(set(columns) & set(table)) > added >= 0
                _require(named, rule, "it names columns of its table, each once")
                typed = all(fits(value, column.element) for column, value in statement.row.items())
                _require(typed, rule, "the value must fit the type")
            case Remove(target):
                check_expression(target, context)
                _check_resize(statement, context, rule)
            case If(test, then, otherwise):
                _require(test.type is Type.BOOL, rule, "the condition must be a bool")
                check_block(then, context)
                check_block(otherwise, context)
            case For(bindings, body):
                check_block(body, _enter(bindings, context))
            case _:
                raise IllFormed(f"not a statement: {statement!r}")


def _require(condition: object, rule: str, demand: str) -> None:
    if not condition:
        raise IllFormed(f"{rule}: {demand}")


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


def check_expression(term: Expr, context: Context) -> None:
    """The rule that fails is called as in the paper, or else after the form."""
    form = type(term).__name__
    rule = {"Lit": "Prim", "Val": "Elem", "Unary": "Uop", "Binary": "Bop"}.get(form, form)
    _require(not (isinstance(term, Bounded) and term.epoch), "Size", "code reads no past size")
    _require(term.well_typed, rule, mistyped(term))
    match term:
        case Lit(_, name):
            _require(name is None or term in context.constants, rule, "constants are declared")
        case Var(name):
            _require(term in context.symbols, rule, f"`{name}` must be in scope")
        case Element() | Size():
            source = source_of(term)
            _require(context.has(source), rule, f"`{source.name}` must be in scope")
        case Idx():
            _require(term in map(Idx, context.iterators), rule, "the iterator must be bound")
        case Binary("/", left, right):  # or its text would be read as `div`
            _require(Type.REAL in (left.type, right.type), rule, "operands must fit `/`")
        case _ if not isinstance(term, Unary | Binary | Call | Aggregate):
            raise IllFormed(f"only assertions may contain {form}")
    for number, part in enumerate(term.parts):
        inner = isinstance(term, Aggregate) and number < len(bound(term)) and _within(term, context)
        check_expression(part, inner or context)


def _within(aggregate: Aggregate, context: Context) -> Context:
    for over in (iterator.over for iterator in aggregate.bindings):
        alike = context.has(over) and over.dims[:1] == (aggregate.dim,)
        _require(alike, "Aggregate", f"`{over.name}` must be a collection of its size")
    hides = any(iterator.index == aggregate.index for iterator in context.iterators)
    _require(not hides, "Aggregate", "its index must be its own")
    return evolve(context, iterators=context.iterators | set(aggregate.bindings))


def mistyped(term: Expr) -> str:
    """What is wrong with `term`, if it is not well typed."""
    whole = getattr(term, "op", type(term).__name__)
    return "a literal is exact" if isinstance(term, Lit) else f"operands must fit `{whole}`"
