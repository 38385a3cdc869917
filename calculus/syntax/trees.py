"""Lark's parse trees: their type, their places, and the two shapes of a loop header."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import lark

from spydersynth.calculus.language.forms import Span

Tree: TypeAlias = lark.Tree[Any]
Token: TypeAlias = lark.Token


def span(node: Tree | Token) -> Span:
    first, last = ends(node)
    return Span(first.start_pos, last.end_pos, first.line, first.column)


def ends(node: Any) -> tuple[Any, Any]:
    """Its first token and its last."""
    return (node, node) if isinstance(node, lark.Token) else node.ends


def placing(build: Callable[[list[Any]], Any]) -> Callable[[list[Any]], Any]:
    """A callback of Lark's that notes `ends`. Its own way to do so takes a third of all parsing."""

    def callback(children: list[Any]) -> Any:
        place = (ends(children[0])[0], ends(children[-1])[1]) if children else None
        if isinstance(tree := build(children), lark.Tree):
            tree.ends = place  # type: ignore[attr-defined]
        return tree

    return callback


def parts(tree: Tree) -> list[Any]:
    """The children of `tree`, whose types the grammar fixes."""
    return tree.children


def parts_named(tree: Tree, rule: str) -> list[Tree]:
    return [part for part in parts(tree) if isinstance(part, lark.Tree) and part.data == rule]


class Header(NamedTuple):
    """What a `for` or a `foreach` binds. Only the prototype has types and a counter."""

    iterators: list[tuple[Token, Tree | None]]
    collections: list[Token]
    counter: Token | None


def header(tree: Tree) -> Header:
    if tree.data == "bindings":
        pairs = [parts(binding) for binding in parts(tree)]
        return Header([(name, None) for name, _ in pairs], [over for _, over in pairs], None)
    iterators, counter, collections = parts(tree)
    return Header([tuple(parts(each)) for each in parts(iterators)], parts(collections), counter)
