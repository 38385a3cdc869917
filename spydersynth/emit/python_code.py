"""Spyder's expressions and statements as Python, inside a method of the emitted class."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.program import loops_in
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    For,
    If,
    Put,
    Remove,
    Resize,
    Statement,
    Store,
    changes_in,
    expressions,
    modified,
    statements,
)
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    TRUE,
    ZERO,
    Aggregate,
    Binary,
    Call,
    Expr,
    Foreach,
    Idx,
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
    subterms,
)
from spydersynth.calculus.syntax.notation import literal, spelt
from spydersynth.calculus.syntax.printer import patch_comment
from spydersynth.imparray.names import Names, counter_name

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
    existing: Subscript | None = None
    """A cell that a test around this place has found to be in range."""

    def expression(self, expr: Expr, level: int = _CHOICE) -> str:
        """`expr`, in parentheses if it binds less tightly than `level`."""
        text, own = self._text(expr)
        return text if own >= level else f"({text})"

    def place(self, what: Symbol | Iterator) -> str:
        if isinstance(what, Iterator):
            return f"{self.place(what.over)}[{self.names[what.index]}]"
        return f"self.{self.members[what]}" if what in self.members else self.names[what]

    def lines(self, block: Block, indent: str) -> list[str]:
        lines = []
        for cell, stretch in _stretches(block) if self.existing is None else [(None, block)]:
            code = self if cell is None else evolve(self, existing=cell)
            inner = indent + "    " * (cell is not None)
            lines += [f"{indent}if {self._exists(cell)}:"] if cell else []
            lines += [line for statement in stretch for line in code._statement(statement, inner)]
            if cell and (otherwise := [s for s in stretch if not _idle(s, cell)]):
                lines += [
                    f"{indent}else:",
                    *(x for s in otherwise for x in self._statement(s, inner)),
                ]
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
            case Next(iterator, default):
                i, cells = self.names[iterator.index], self.place(iterator.over)
                return (
                    f"{cells}[{i} + 1] if {i} + 1 < len({cells}) else {self.expression(default)}",
                    _CHOICE,
                )
            case Call("floor", (value,)):
                return f"{self.expression(value, _PRODUCT)} // 1", _PRODUCT
            case Call(op, arguments):
                return f"{op}({', '.join(map(self.expression, arguments))})", _ATOM
            case Aggregate():
                return self._aggregate(expr), _ATOM
            case Subscript() if self._inside_range(expr):
                return self._cell(expr), _ATOM
            case Subscript(_, subscripts) if all(map(_plain, subscripts)):
                return (
                    f"{self._cell(expr)} if {self._exists(expr)} else {constant(ZERO[expr.type])}",
                    _CHOICE,
                )
            case Subscript(over, subscripts):
                given = ", ".join([self.place(over), *map(self.expression, subscripts)])
                return f"_at({given}, otherwise={constant(ZERO[expr.type])})", _ATOM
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

    def _aggregate(self, aggregate: Aggregate) -> str:
        op, first = "sum" if aggregate.op == "count" else aggregate.op, aggregate.bindings[0]
        values = self.place(first.over)
        if (aggregate.body, aggregate.test) != (Val(first), TRUE):
            inner, header = self._inside(first)
            test = f" if {inner.expression(aggregate.test, _OR)}" * (aggregate.test != TRUE)
            values = f"{inner.expression(aggregate.body)} {header}{test}"
            values = f"({values})" if aggregate.extreme else values
        default = f", default={self.expression(aggregate.default)}" if aggregate.extreme else ""
        return f"{op}({values}{default})"

    def _cell(self, cell: Subscript) -> str:
        return self.place(cell.over) + "".join(f"[{self.expression(e)}]" for e in cell.subscripts)

    def _exists(self, cell: Subscript) -> str:
        row, tests = self.place(cell.over), []
        for position in (self.expression(each, _SUM) for each in cell.subscripts):
            tests.append(f"0 <= {position} < len({row})")
            row += f"[{position}]"
        return " and ".join(tests)

    def _inside_range(self, cell: Subscript) -> bool:
        known = _ranges(self.existing) if self.existing else []
        return all(each in known for each in _ranges(cell))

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

    def _stored(self, value: Expr, sort: Type) -> str:
        text = self.expression(value)
        return f"Fraction({text})" if sort is Type.REAL and not _surely_real(value) else text

    def _append(self, append: Append, indent: str, note: str) -> list[str]:
        """An `append`. Its values are computed first if a later one reads the table."""
        values = [self._stored(value, column.element) for column, value in append.row.items()]
        lines = []
        if any(value.free & append.writes for value in list(append.row.values())[1:]):
            lines, values = (
                [f"row = {', '.join(values)}"],
                [f"row[{n}]" for n in range(len(values))],
            )
        lines += [f"{self.place(c)}.append({v})" for c, v in zip(append.table, values, strict=True)]
        return [indent + line for line in (*lines[:-1], lines[-1] + note)]

    def _statement(self, statement: Statement, indent: str, keyword: str = "if") -> list[str]:
        note = patch_comment(statement.restores, self.invariants, "#")
        inside = indent + "    "
        match statement:
            case Assign(target, None):
                if Given(target) not in self.names:
                    return []
                return [f"{indent}{self.place(target)} = {self.names[Given(target)]}"]
            case Assign(target, Expr() as value) | Put(target, value):
                text = self._stored(value, statement.place.type)
                return [f"{indent}{self.place(target)} = {text}{note}"]
            case Store(cell, value):
                line = f"{self._cell(cell)} = {self._stored(value, cell.type)}{note}"
                if self._inside_range(cell):
                    return [indent + line]
                return [f"{indent}if {self._exists(cell)}:", inside + line]
            case Append():
                return self._append(statement, indent, note)
            case Remove(cell, table):
                row, lines = self.expression(statement.position), list[str]()
                if table[1:] and not statement.position.free.isdisjoint(statement.writes):
                    row, lines = "row", [f"row = {row}"]
                lines.append("del " + ", ".join(f"{self.place(each)}[{row}]" for each in table))
                if self._inside_range(cell):
                    return [indent + line for line in lines]
                return [f"{indent}if {self._exists(cell)}:", *(inside + line for line in lines)]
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
                if statement.reversed:
                    header = header.replace(" in range(", " in reversed(range(", 1) + ")"
                return [f"{indent}{header}:{note}", *inner.lines(body, inside)]
        raise TypeError(f"not a statement: {statement!r}")


def _compares_truths(expr: Expr) -> bool:
    return (
        isinstance(expr, Binary) and expr.op in ("=", "!=", "<=>") and expr.left.type is Type.BOOL
    )


def _surely_real(expr: Expr) -> bool:
    """Whether Python is sure to give a `Fraction`. A choice among values may give an `int`."""
    choices = (t for t in subterms(expr) if isinstance(t, Prev | Next | Call | Aggregate))
    return expr.type is Type.REAL and all(p.type is Type.REAL for t in choices for p in t.parts)


def _plain(subscript: Expr) -> bool:
    """Whether `subscript` is cheap enough to compute twice."""
    return not (subscript.aggregated or any(isinstance(t, Subscript) for t in subterms(subscript)))


def _ranges(cell: Subscript) -> list[tuple[str, Expr]]:
    """The dimension and the subscript of each test that `cell` needs."""
    return list(zip(cell.over.dims, cell.subscripts, strict=True))


def _idle(statement: Statement, cell: Subscript) -> bool:
    """Whether `statement` does nothing if `cell` is out of range."""
    return isinstance(statement, Store | Remove) and _ranges(statement.target) == _ranges(cell)


def _stretches(block: Block) -> Iterable[tuple[Subscript | None, Block]]:
    """`block` in parts, each perhaps with a cell whose one range test serves the whole part."""
    for straight, run in groupby(block, _is_straight):
        stretch = tuple(run)
        written = (each.target for each in stretch if isinstance(each, Store | Remove))
        cell = next(written, None) if straight else None
        yield (cell if cell and _lasts(cell, stretch) else None), stretch


def _is_straight(statement: Statement) -> bool:
    return isinstance(statement, Change) or (statement.inserted and not loops_in((statement,)))


def _lasts(cell: Subscript, stretch: Block) -> bool:
    """Whether the range test of `cell` is needed more than once, and always has one result."""
    needs = [s for s in statements(stretch) if _tests(s, cell)]
    order = list(statements(stretch))
    last = next(n for n, each in enumerate(order) if each is needs[-1])
    resized = any(isinstance(each, Resize) for each in changes_in(tuple(order[:last])))
    moved = free(cell.subscripts) & modified(stretch)
    return len(needs) > 1 and all(map(_plain, cell.subscripts)) and not (moved or resized)


def _tests(statement: Statement, cell: Subscript) -> bool:
    own = [statement.target] if isinstance(statement, Store | Remove) else []
    terms = (term for expr in (*own, *expressions(statement)) for term in subterms(expr))
    return any(isinstance(t, Subscript) and set(_ranges(t)) <= set(_ranges(cell)) for t in terms)
