"""The types of assertions. The rules take them for granted, and a file or a guess may lie."""

from __future__ import annotations

from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Call,
    Foreach,
    Ite,
    Iterator,
    Next,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
)
from spydersynth.calculus.language.wellformed import applies, fits, negator, takes


def well_sorted(term: object) -> bool:
    """Whether this one node fits its parts, which are taken to be well sorted."""
    match term:
        case Iterator(_, over, index):
            return over.dims[:1] == (index.dim,)
        case Val(iterator):
            return not iterator.dims
        case Prev(iterator, default) | Next(iterator, default):
            return not iterator.dims and fits(default, term.type)
        case Size(over):
            return bool(over.dims)
        case Subscript(over, subscripts):
            return [each.type for each in subscripts] == [Type.INT] * len(over.dims) != []
        case Unary(op, operand):
            return op == negator(operand.type)
        case Binary(op, left, right):
            return takes(op, {left.type, right.type})
        case Ite(test, yes, no):
            return test.type is Type.BOOL and takes("=", {yes.type, no.type})
        case Foreach(bindings, body):
            return body.type is Type.BOOL and all(each.index == term.index for each in bindings)
        case Call():
            return applies(term)
        case Aggregate(_, bindings):
            return applies(term) and all(each.path[-1] == (term.index, 0) for each in bindings)
    return True
