"""Spyder's expressions and statements as Python, inside a method of the emitted class."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve, frozen

from spydersynth.calculus.imparray.names import Names, counter_name
from spydersynth.calculus.program import Assign, Block, For, If, Put, Statement
from spydersynth.calculus.syntax.notation import literal
from spydersynth.calculus.syntax.printer import patch_comment
from spydersynth.calculus.terms import (
    COMPARISONS,
    ZERO,
    Binary,
    Expr,
    Foreach,
    Idx,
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
    spelt,
    subterms,
)

_CHOICE, _OR, _AND, _NOT, _COMPARE, _XOR, _SUM, _PRODUCT, _SIGN, _ATOM = range(10)
_OPERATORS = {
    **{op: (op, _COMPARE) for op in COMPARISONS},
    "=": ("==", _COMPARE), "<=>": ("==", _COMPARE), "||": ("or", _OR), "&&": ("and", _AND),
    "+": ("+", _SUM), "-": ("-", _SUM),
    "*": ("*", _PRODUCT), "/": ("/", _PRODUCT), "div": ("//", _PRODUCT), "%": ("%", _PRODUCT),
}  # fmt: skip


def constant(value: Scalar) -> str:
    if isinstance(value, Fraction):
        return f'Fraction("{literal(value) or spelt(value)}")'
    return (literal(value) or "").capitalize()


@frozen
class Given:
    """The argument that `local` starts from."""

    local: Var


@frozen
class Code:
    """Prints at one place in a method, inside `depth` loops.

    `members` names the attributes of `self`, and `names` all else. A local that is declared without
    a value takes it from the argument `Given(local)`, or if there is none, is itself an argument.
    """

    members: Names
    names: Names
    invariants: Sequence[str]
    depth: int = 0

    def expression(self, expr: Expr, level: int = _CHOICE) -> str:
        """`expr`, in parentheses if it binds less tightly than `level`."""
        text, own = self._text(expr)
        return text if own >= level else f"({text})"

    def place(self, what: Symbol | Iterator) -> str:
        if isinstance(what, Iterator):
            return f"{self.place(what.over)}[{self.names[what.index]}]"
        return f"self.{self.members[what]}" if what in self.members else self.names[what]

    def lines(self, block: Block, indent: str) -> list[str]:
        lines = [line for statement in block for line in self._statement(statement, indent)]
        return lines or [f"{indent}pass"]

    def _text(self, expr: Expr) -> tuple[str, int]:
        match expr:
            case Lit(value, name):
                text = self.names[expr] if name else constant(value)
                return text, _SIGN if text.startswith("-") else _ATOM
            case Var():
                return self.place(expr), _ATOM
            case Val(iterator):
                return self.place(iterator), _ATOM
            case Idx(iterator):
                return self.names[iterator.index], _ATOM
            case Size(over):
                return f"len({self.place(over)})", _ATOM
            case Prev(iterator, default):
                i, first = self.names[iterator.index], self.expression(default)
                return f"{self.place(iterator.over)}[{i} - 1] if {i} > 0 else {first}", _CHOICE
            case Subscript(over, subscripts):
                arguments = ", ".join([self.place(over), *map(self.expression, subscripts)])
                return f"_at({arguments}, otherwise={constant(ZERO[expr.type])})", _ATOM
            case Unary("!", operand):
                level = _NOT if isinstance(operand, Unary) else _SIGN
                return f"not {self.expression(operand, level)}", _NOT
            case Unary(_, operand):
                return f"-{self.expression(operand, _SIGN)}", _SIGN
            case Binary():
                return self._binary(expr)
            case Foreach(bindings, body):
                inner, header = self._inside(bindings[0])
                return f"all({inner.expression(body)} {header})", _ATOM
        raise TypeError(f"not an expression of a program: {expr!r}")

    def _binary(self, expr: Binary) -> tuple[str, int]:
        """A chain of operators stays flat, since Python nests only 200 parentheses."""
        op, left, right = expr.op, expr.left, expr.right
        if op == "==>":
            return f"not {self.expression(left, _SIGN)} or {self.expression(right, _OR)}", _OR
        sign, level = _OPERATORS[op]
        if level == _COMPARE and _compares_truths(left):
            return self._parity(expr), _XOR
        first = self.expression(left, level + (level == _COMPARE))  # comparisons would chain
        # Python's own // and % are Euclidean for a positive divisor.
        if op == "/" or (op in ("div", "%") and not (isinstance(right, Lit) and right.value > 0)):
            return f"{first} {sign} _By({self.expression(right)})", level
        return f"{first} {sign} {self.expression(right, level + 1)}", level

    def _parity(self, expr: Expr) -> str:
        if not (isinstance(expr, Binary) and _compares_truths(expr)):
            return self.expression(expr, _SUM)
        differ = f"{self._parity(expr.left)} ^ {self.expression(expr.right, _SUM)}"
        return differ + " ^ True" * (expr.op != "!=")

    def _inside(self, iterator: Iterator) -> tuple[Code, str]:
        """The printer for the body of a loop with `iterator`, and the loop's header."""
        names = self.names.extended([(iterator.index, counter_name(self.depth))])
        header = f"for {names[iterator.index]} in range(len({self.place(iterator.over)}))"
        return evolve(self, names=names, depth=self.depth + 1), header

    def _statement(self, statement: Statement, indent: str, keyword: str = "if") -> list[str]:
        note = patch_comment(statement.restores, self.invariants, "#")
        inside = indent + "    "
        match statement:
            case Assign(target, None):
                if Given(target) not in self.names:
                    return []
                return [f"{indent}{self.place(target)} = {self.names[Given(target)]}"]
            case Assign(target, Expr() as value) | Put(target, value):
                text = self.expression(value)
                if statement.place.type is Type.REAL and not _surely_real(value):
                    text = f"Fraction({text})"
                return [f"{indent}{self.place(target)} = {text}{note}"]
            case If(test, then, otherwise):
                lines = [
                    f"{indent}{keyword} {self.expression(test)}:{note}",
                    *self.lines(then, inside),
                ]
                if len(otherwise) == 1 and isinstance(otherwise[0], If):
                    return lines + self._statement(otherwise[0], indent, "elif")
                return lines + [f"{indent}else:", *self.lines(otherwise, inside)] * bool(otherwise)
            case For(bindings, body):
                inner, header = self._inside(bindings[0])
                return [f"{indent}{header}:{note}", *inner.lines(body, inside)]
        raise TypeError(f"not a statement: {statement!r}")


def _compares_truths(expr: Expr) -> bool:
    return (
        isinstance(expr, Binary) and expr.op in ("=", "!=", "<=>") and expr.left.type is Type.BOOL
    )


def _surely_real(expr: Expr) -> bool:
    """Whether Python gives a `Fraction`, as it may not for the default of a `prev`."""
    return expr.type is Type.REAL and not any(
        isinstance(term, Prev) and term.default.type is Type.INT for term in subterms(expr)
    )
