"""Parse trees to typed expressions."""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import lark
from attrs import evolve

from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.terms import (
    AGGREGATES,
    CONNECTIVES,
    FUNCTIONS,
    TRUE,
    Aggregate,
    Binary,
    Call,
    Collection,
    Expr,
    Foreach,
    Idx,
    Iterator,
    Lit,
    Next,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    conjunction,
    fits,
    rewrite,
)
from spydersynth.calculus.syntax.limits import MAX_EXPRESSION_DEPTH
from spydersynth.calculus.syntax.scope import Scope, described
from spydersynth.calculus.syntax.trees import Token, Tree, parts, placing, span
from spydersynth.calculus.syntax.vocabulary import PAPER, PROTOTYPE_RELATIONS, PROTOTYPE_STATEMENTS
from spydersynth.calculus.syntax.wording import counted, suggestion

_MEMBERS = ("val", "idx", "prev", "next", "size")
_IN_PROTOTYPE = {
    "val": "write `{}`",
    "idx": "name it by `with`",
    "prev": "write `prev({}, e)`",
    "next": "the paper's has",
}

_KNOWN = sorted({*AGGREGATES, *FUNCTIONS})


class Expressions:
    """Reads the expressions of invariants, or else those of statements, in `scope`."""

    def __init__(self, scope: Scope, *, invariant: bool) -> None:
        self._scope = scope
        self._invariant = invariant
        self._depth = 0
        self._precedence = PAPER
        if scope.dialect == "prototype":
            self._precedence = PROTOTYPE_RELATIONS if invariant else PROTOTYPE_STATEMENTS

    def formula(self, tree: Tree) -> Expr:
        """An invariant's formula, the only place for a `foreach`."""
        return self.fit(self.read(tree, conjunct=True), Type.BOOL, "an invariant")

    def typed(self, tree: Tree, wanted: Type, role: str) -> Expr:
        return self.fit(self.read(tree), wanted, role)

    def read(self, tree: Tree, *, conjunct: bool = False) -> Expr:
        """`conjunct` says that only `&&` and `foreach` stand between it and an invariant's top."""
        while tree.data == "group":
            tree = parts(tree)[0]
        if self._depth == MAX_EXPRESSION_DEPTH:
            message = f"an expression may nest, or chain, at most {MAX_EXPRESSION_DEPTH} deep"
            raise self._scope.error(message, tree)
        self._depth += 1
        expr = self._read(self._grouped(tree) if tree.data == "chain" else tree, conjunct)
        self._depth -= 1
        return expr

    def _read(self, tree: Tree, conjunct: bool) -> Expr:
        first, *rest = parts(tree)
        match tree.data:
            case "name":
                return self._name(first)
            case "number":
                return Lit(_number(first), pos=span(tree))
            case "truth":
                return Lit(first == "true", pos=span(tree))
            case "unary":
                return self._unary(first, rest[0], span(tree))
            case "binary":
                return self._binary(tree, conjunct)
            case "member":
                return self._member(tree)
            case "call":
                return self._call(tree)
            case "subscript":
                return self.cell(first, rest, tree)
            case "aggregate" | "extreme":
                return read_function(tree, self, self._scope)
        return self._foreach(tree, conjunct)

    def _foreach(self, tree: Tree, conjunct: bool) -> Expr:
        if not conjunct:
            message = "`foreach` may stand only at the top of an invariant, or under `&&`"
            raise self._scope.error(message, tree)
        head, *lines = parts(tree)
        with self._scope.loop(head, "k") as bindings:
            body = conjunction(self.formula(line) for line in lines)
        if len(lines) > 1:  # the `&&` between two lines has no text of its own
            body = rewrite(body, lambda e: e if e.pos else evolve(e, pos=e.parts[0].pos))
        return Foreach(bindings, body, pos=span(tree))

    def _grouped(self, chain: Tree) -> Tree:
        """A chain of operators as nested `binary` trees."""
        items = parts(chain)
        operators = items[1::2]
        for operator in operators:
            if operator not in self._precedence.levels:
                hint = "equality is `==` there" if operator == "=" else "it is for relations"
                raise self._scope.error(f"a statement cannot use `{operator}`; {hint}", operator)
        order = self._precedence.postfix(operators)
        if self._precedence is not PAPER and order != PAPER.postfix(operators):
            message = "the paper's dialect would group these operators otherwise; add parentheses"
            self._scope.warn(message, chain)
        stack: list[Tree] = []
        for place in order:
            if place % 2:
                right, left = stack.pop(), stack.pop()
                stack.append(_joined(left, items[place], right))
            else:
                stack.append(items[place])
        return stack[0]

    def _name(self, name: Token) -> Expr:
        meaning = self._scope.lookup(name)
        if not isinstance(meaning, Collection | Iterator):
            return evolve(meaning, pos=span(name))
        if isinstance(meaning, Collection) or meaning.dims:
            message = f"`{name}` is {described(meaning)}, not a value; iterate over it"
            raise self._scope.error(message, name)
        return Val(meaning, pos=span(name))

    def _unary(self, operator: Token, tree: Tree, pos: Span) -> Expr:
        if operator == "-" and tree.data == "number":
            return Lit(-_number(parts(tree)[0]), pos=pos)
        wanted = Type.BOOL if operator == "!" else Type.REAL
        operand = self.typed(tree, wanted, f"the operand of `{operator}`")
        return Unary(str(operator), operand, pos=pos)

    def _binary(self, tree: Tree, conjunct: bool) -> Expr:
        left_tree, operator, right_tree = parts(tree)
        op = "=" if operator == "==" else str(operator)
        left = self.read(left_tree, conjunct=conjunct and op == "&&")
        right = self.read(right_tree, conjunct=conjunct and op == "&&")
        if op in ("=", "!="):
            if (left.type is Type.BOOL) != (right.type is Type.BOOL):
                message = f"`{operator}` cannot compare {left.type} with {right.type}"
                raise self._scope.error(message, operator)
        else:
            wanted = Type.BOOL if op in CONNECTIVES else Type.INT if op == "%" else Type.REAL
            self.fit(left, wanted, f"the left side of `{op}`")
            self.fit(right, wanted, f"the right side of `{op}`")
        if op == "/" and left.type is right.type is Type.INT:
            op = "div"
        return Binary(op, left, right, pos=span(tree))

    def _member(self, tree: Tree) -> Expr:
        name, member, *call = parts(tree)
        meaning, error = self._scope.lookup(name), self._scope.error
        if member not in _MEMBERS:
            hint = suggestion(member, _MEMBERS) or "; the members are val, idx, prev, next and size"
            raise error(f"unknown member `{member}`{hint}", member)
        if self._scope.dialect == "prototype" and member in _IN_PROTOTYPE:
            hint = _IN_PROTOTYPE[member].format(name)
            raise error(f"the prototype's dialect has no `.{member}`; {hint}", member)
        if member in ("prev", "next"):
            if not call or len(parts(call[0])) != 1:
                end = "index 0" if member == "prev" else "the last index"
                raise error(f"write `{name}.{member}(e)`, where `e` is its value at {end}", member)
            return self._neighbour(member, name, parts(call[0])[0], span(tree))
        if call:
            raise error(f"`.{member}` takes no parentheses", call[0])
        if member == "size":
            return Size(self._collection(name, "`.size`"), pos=span(tree))
        if member == "idx" and isinstance(meaning, Iterator):
            return Idx(meaning, pos=span(tree))
        return Val(self._element(name, f"`.{member}`"), pos=span(tree))

    def _call(self, tree: Tree) -> Expr:
        name, call = parts(tree)
        arguments, prototype = parts(call), self._scope.dialect == "prototype"
        if prototype and name == "prev" and len(arguments) == 2 and arguments[0].data == "name":
            return self._neighbour(name, parts(arguments[0])[0], arguments[1], span(tree))
        if name == "prev" or (name == "next" and not prototype):
            usage = "prev(x, e)" if prototype else f"x.{name}(e)"
            raise self._scope.error(f"write `{usage}`, where `x` is an iterator", name)
        if not prototype:
            return read_function(tree, self, self._scope)
        message = f"cannot call `{name}`: the prototype's dialect has no functions"
        raise self._scope.error(message + suggestion(name, ["prev"]), name)

    def _neighbour(self, side: str, name: Token, default: Tree, pos: Span) -> Expr:
        iterator = self._element(name, f"`{side}`")
        value = self.typed(default, iterator.root.element, f"the default of `{side}`")
        return (Prev if side == "prev" else Next)(iterator, value, pos=pos)

    def cell(self, name: Token, trees: list[Tree], whole: Tree) -> Subscript:
        over = self._collection(name, "a subscript")
        if self._invariant and self._scope.dialect == "prototype":
            raise self._scope.error("a relation cannot use a subscript; use `foreach`", whole)
        if len(trees) != len(over.dims):
            message = f"`{name}` needs {counted(len(over.dims), 'subscript')}, not {len(trees)}"
            raise self._scope.error(message, whole)
        subscripts = tuple(self.typed(each, Type.INT, "a subscript") for each in trees)
        return Subscript(over, subscripts, pos=span(whole))

    def _element(self, name: Token, use: str) -> Iterator:
        meaning = self._scope.lookup(name)
        if isinstance(meaning, Iterator) and not meaning.dims:
            return meaning
        message = f"{use} needs an iterator over elements, but `{name}` is {described(meaning)}"
        raise self._scope.error(message, name)

    def _collection(self, name: Token, use: str) -> Collection | Iterator:
        meaning = self._scope.lookup(name)
        if isinstance(meaning, Collection | Iterator) and meaning.dims:
            return meaning
        message = f"{use} needs a collection or a row, but `{name}` is {described(meaning)}"
        raise self._scope.error(message, name)

    def fit(self, expr: Expr, wanted: Type, role: str) -> Expr:
        if fits(expr, wanted):
            return expr
        needed = "a number" if wanted is Type.REAL else wanted
        raise self._scope.source.error(f"{role} must be {needed}, not {expr.type}", expr.pos)


def _number(text: str) -> int | Fraction:
    return Fraction(text) if "." in text else int(text)


def _joined(left: Tree, operator: Token, right: Tree) -> Tree:
    tree: Tree = placing(partial(lark.Tree, "binary"))([left, operator, right])
    return tree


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
