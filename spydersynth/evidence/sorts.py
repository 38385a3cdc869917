"""The types of assertions. The rules and the solver take them for granted, and a file may lie."""

from __future__ import annotations

from calculus.terms import (
    ARITHMETIC,
    COMPARISONS,
    CONNECTIVES,
    Binary,
    Foreach,
    Ite,
    Iterator,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
)


def well_sorted(term: object) -> bool:
    """Whether this one node fits its parts, which are taken to be well sorted."""
    match term:
        case Iterator(_, over, index):
            return over.dims[:1] == (index.dim,)
        case Val(iterator):
            return not iterator.dims
        case Prev(iterator, default):
            widened = (default.type, term.type) == (Type.INT, Type.REAL)
            return not iterator.dims and (default.type is term.type or widened)
        case Size(over):
            return bool(over.dims)
        case Subscript(over, subscripts):
            return [each.type for each in subscripts] == [Type.INT] * len(over.dims) != []
        case Unary(op, operand):
            return op == ("!" if operand.type is Type.BOOL else "-")
        case Binary(op, left, right):
            return op in _operators({left.type, right.type})
        case Ite(test, yes, no):
            return test.type is Type.BOOL and "=" in _operators({yes.type, no.type})
        case Foreach(bindings, body):
            return body.type is Type.BOOL and all(each.index == term.index for each in bindings)
    return True


def _operators(operands: set[Type]) -> frozenset[str]:
    if Type.BOOL in operands:
        return CONNECTIVES | {"=", "!="} if len(operands) == 1 else frozenset()
    return (ARITHMETIC | COMPARISONS) - ({"div", "%"} if Type.REAL in operands else set())
