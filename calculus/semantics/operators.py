"""The meaning of the operators and functions, which depends on no state."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from spydersynth.calculus.language.terms import Binary, Call, Expr, Ite, Lit, Scalar, Unary


def remainder(a: int, b: int) -> int:
    return a % abs(b) if b else a


def quotient(a: int, b: int) -> int:
    return (a - remainder(a, b)) // b if b else 0


OPERATORS: Mapping[str, Callable[[Any, Any], Scalar]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: Fraction(a) / b if b else Fraction(0),
    "div": quotient,
    "%": remainder,
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "<=>": operator.eq,
}

FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "min": min,
    "max": max,
    "abs": abs,
    "floor": math.floor,
    "sum": sum,
    "count": sum,
    "any": any,
    "all": all,
}


def evaluate(expr: Expr, leaf: Callable[[Expr], Scalar]) -> Scalar:
    """Compute the operators of `expr`, and ask `leaf` for all that depends on a state."""
    match expr:
        case Binary():
            left = evaluate(expr.left, leaf)
            match expr.op:
                case "&&":
                    return left and evaluate(expr.right, leaf)
                case "||":
                    return left or evaluate(expr.right, leaf)
                case "==>":
                    return not left or evaluate(expr.right, leaf)
            return OPERATORS[expr.op](left, evaluate(expr.right, leaf))
        case Lit():
            return expr.value
        case Unary(op, operand):
            return not evaluate(operand, leaf) if op == "!" else -evaluate(operand, leaf)
        case Call(op, arguments):
            result: Scalar = FUNCTIONS[op](*(evaluate(each, leaf) for each in arguments))
            return result
        case Ite(test, yes, no):
            return evaluate(yes if evaluate(test, leaf) else no, leaf)
    return leaf(expr)
