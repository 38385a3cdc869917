"""Parse trees to aggregates, and to calls of the numeric functions."""

from __future__ import annotations

from typing import TYPE_CHECKING

from attrs import evolve

from spydersynth.calculus.language.terms import (
    AGGREGATES,
    FUNCTIONS,
    TRUE,
    Aggregate,
    Call,
    Collection,
    Expr,
    Iterator,
    Type,
    Val,
)
from spydersynth.calculus.syntax.scope import Scope
from spydersynth.calculus.syntax.trees import Token, Tree, parts, span
from spydersynth.calculus.syntax.wording import counted, suggestion

if TYPE_CHECKING:
    from spydersynth.calculus.syntax.expressions import Expressions

_KNOWN = sorted({*AGGREGATES, *FUNCTIONS})


def read_function(tree: Tree, reader: Expressions, scope: Scope) -> Expr:
    """A tree `call`, `extreme` or `aggregate`."""
    name, first, *rest = parts(tree)
    if name not in _KNOWN:
        hint = "; write `xs.size`" if name in ("len", "size") else suggestion(name, _KNOWN)
        hint = hint or f"; the functions are {', '.join(_KNOWN)}"
        raise scope.error(f"there is no function `{name}`{hint}", name)
    arguments = parts(first) if tree.data == "call" else [first]
    if tree.data == "call" and name in FUNCTIONS and (name not in AGGREGATES or arguments[1:]):
        if name not in AGGREGATES and len(arguments) != 1:
            raise scope.error(f"`{name}` takes 1 argument, not {len(arguments)}", name)
        values = (reader.typed(each, Type.REAL, f"an argument of `{name}`") for each in arguments)
        return Call(str(name), tuple(values), pos=span(tree))
    if name not in AGGREGATES:
        raise scope.error(f"`{name}` takes one number, and walks no collection", name)
    if len(arguments) != 1:
        given = counted(len(arguments), "argument")
        raise scope.error(f"`{name}` takes a collection or `e for x in xs`, not {given}", name)
    default = rest[-1] if rest else None
    if tree.data == "aggregate":
        aggregate = _spelt_out(tree, reader, scope)
    else:
        aggregate = _of_elements(tree, arguments[0], reader, scope)
    if aggregate.extreme and default is None:
        message = f"`{name}` needs `else d` before its `)`: its value if there is no element"
        raise scope.error(message, name)
    if default is None:
        return aggregate
    if not aggregate.extreme:
        raise scope.error(f"`{name}` takes no `else`; only `min` and `max` do", default)
    return evolve(aggregate, default=reader.typed(default, Type.REAL, f"the `else` of `{name}`"))


def _spelt_out(tree: Tree, reader: Expressions, scope: Scope) -> Aggregate:
    name, body, head, test, _ = parts(tree)
    with scope.aggregate([tuple(parts(pair)) for pair in parts(head)]) as bindings:
        value = reader.typed(body, _elements(name), f"what `{name}` ranges over")
        kept = TRUE if test is None else reader.typed(test, Type.BOOL, "a condition")
    return Aggregate(str(name), bindings, value, kept, pos=span(tree))


def _of_elements(tree: Tree, argument: Tree, reader: Expressions, scope: Scope) -> Aggregate:
    """`sum(xs)`"""
    name, over = parts(tree)[0], parts(argument)[0]
    meaning = scope.lookup(over) if argument.data == "name" else None
    if not isinstance(meaning, Collection | Iterator) or not meaning.dims:
        more = "two or more numbers, " * (name in FUNCTIONS)
        message = f"`{name}` takes {more}the name of a collection or a row, or `e for x in xs`"
        raise scope.error(message, argument)
    if meaning.dims[1:]:
        message = f"the elements of `{over}` are rows; write `{name}(… for row in {over})`"
        raise scope.error(message, over)
    with scope.aggregate([(over.update(value=over[0]), over)]) as bindings:
        element = Val(bindings[0], pos=span(over))
    body = reader.fit(element, _elements(name), f"what `{name}` ranges over")
    return Aggregate(str(name), bindings, body, pos=span(tree))


def _elements(name: Token) -> Type:
    return Type.BOOL if AGGREGATES[name].truths else Type.REAL
