"""Parse trees to well-formed statements and procedures, in either dialect."""

from __future__ import annotations

from itertools import takewhile

from attrs import evolve

from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    For,
    If,
    Procedure,
    Put,
    Remove,
    Statement,
    Store,
)
from spydersynth.calculus.language.terms import Collection, Expr, Iterator, Type, Var
from spydersynth.calculus.syntax.expressions import Expressions
from spydersynth.calculus.syntax.scope import Scope, described
from spydersynth.calculus.syntax.trees import Token, Tree, header, parts, span


def read_procedures(scope: Scope, trees: list[Tree]) -> tuple[Procedure, ...]:
    reader = _Reader(scope)
    return tuple(reader.procedure(tree) for tree in by_name(scope, trees).values())


def by_name(scope: Scope, trees: list[Tree]) -> dict[str, Tree]:
    """Declarations of one kind, each of which starts with a name of its own."""
    found: dict[str, Tree] = {}
    for tree in trees:
        name = parts(tree)[0]
        if name in found:
            line = span(found[name]).line
            raise scope.error(f"the {tree.data} `{name}` is already declared on line {line}", name)
        found[str(name)] = tree
    return found


class _Reader:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self._expressions = Expressions(scope, invariant=False)

    def procedure(self, tree: Tree) -> Procedure:
        name, typed, block = parts(tree)
        lines = list(takewhile(lambda line: line.data == "requires", parts(block)))
        with self._scope.block(block):
            parameters = tuple(map(self._scope.declare_scalar, parts(typed)))
            requires = tuple(self._condition(parts(line)[0]) for line in lines)
            body = self._statements(parts(block)[len(lines) :])
        return Procedure(str(name), parameters, requires, body, span(tree))

    def _statements(self, trees: list[Tree]) -> Block:
        return tuple([self._statement(tree) for tree in trees if tree.data != "skip"])

    def _branch(self, tree: Tree) -> Block:
        with self._scope.block(tree):
            return self._statements(parts(tree) if tree.data == "block" else [tree])

    def _statement(self, tree: Tree) -> Statement:
        first, *rest = parts(tree)
        match tree.data:
            case "assign" | "put":
                return self._write(tree)
            case "append":
                return self._append(tree)
            case "remove":
                return self._remove(tree)
            case "let":
                name, type_tree = parts(first)
                sort = self._scope.scalar_type(type_tree)
                value = None if rest[0] is None else self._value(rest[0], sort, name)
                variable = self._scope.declare_scalar(first)
                return Assign(variable, value, declares=True, pos=span(tree))
            case "conditional":
                test, then = self._condition(first), self._branch(rest[0])
                return If(test, then, self._branch(rest[1]) if rest[1:] else (), pos=span(tree))
            case "loop":
                with self._scope.loop(first, "i") as bindings:
                    body = self._statements(parts(rest[-1]))
                counter, backwards = header(first).counter, len(rest) > 1
                name = counter and str(counter)
                return For(bindings, body, counter=name, reversed=backwards, pos=span(tree))
        raise self._scope.error("`requires` must come before a procedure's statements", tree)

    def _write(self, tree: Tree) -> Statement:
        target, value = parts(tree)
        name, *suffix = parts(target)
        meaning, error = self._scope.lookup(name), self._scope.error
        if suffix and suffix[0].data == "element":
            return self._store(tree)
        if suffix:
            raise error(f"a member cannot be written; write to `{name}` itself", target)
        if isinstance(meaning, Var):
            if tree.data == "put":
                raise error(f"`<-` writes to an iterator; assign to `{name}` with `:=`", name)
            variable = evolve(meaning, pos=span(name))
            return Assign(variable, self._value(value, meaning.type, name), pos=span(tree))
        if not isinstance(meaning, Iterator) or meaning.dims:
            raise error(f"cannot write to `{name}`, which is {described(meaning)}", name)
        if tree.data == "assign" and self._scope.dialect == "paper":
            raise error(f"`{name}` is an iterator; write to it with `<-`", name)
        return Put(meaning, self._value(value, meaning.root.element, name), pos=span(tree))

    def _store(self, tree: Tree) -> Store:
        target, value = parts(tree)
        name, element = parts(target)
        if self._scope.dialect == "prototype":
            message = "the prototype's dialect writes no subscript; write to an iterator instead"
            raise self._scope.error(message, target)
        cell = self._expressions.cell(name, parts(element), target)
        if tree.data == "assign":
            raise self._scope.error(f"write to a cell of `{name}` with `<-`", target)
        return Store(cell, self._value(value, cell.type, name), pos=span(tree))

    def _append(self, tree: Tree) -> Append:
        trees: dict[Token, Tree] = {}
        for value, target in map(parts, parts(tree)):
            name, *suffix = parts(target)
            if suffix:
                message = "`append` takes the name of a collection, and no part of one"
                raise self._scope.error(message, target)
            if name in trees:
                raise self._scope.error(f"this `append` names `{name}` twice", name)
            trees[name] = value
        table = self._scope.table(list(trees), "append to")
        by_name: dict[str, Collection] = {column.name: column for column in table}
        values = (self._value(value, by_name[name].element, name) for name, value in trees.items())
        return Append(tuple(by_name[name] for name in trees), tuple(values), table, pos=span(tree))

    def _remove(self, tree: Tree) -> Remove:
        (row,) = parts(tree)
        if row.data != "subscript":
            raise self._scope.error("write `remove xs[i]`, where `i` is the row's position", row)
        name, *subscripts = parts(row)
        table = self._scope.table([name], "remove from")
        return Remove(self._expressions.cell(name, subscripts, row), table, pos=span(tree))

    def _condition(self, tree: Tree) -> Expr:
        return self._expressions.typed(tree, Type.BOOL, "a condition")

    def _value(self, tree: Tree, sort: Type, name: Token) -> Expr:
        return self._expressions.typed(tree, sort, f"the value of `{name}`")
