"""Terms, code, programs and witnesses as one kind of tree, for mutation and shrinking."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from operator import is_
from typing import Any, NamedTuple, TypeAlias

import attrs

from spydersynth.calculus.language import forms
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.statements import (
    Assign,
    Block,
    For,
    Put,
    Remove,
    Statement,
    Store,
    Write,
)
from spydersynth.calculus.language.terms import (
    Binder,
    Collection,
    Expr,
    Iterator,
    Subscript,
    Val,
    Var,
)
from spydersynth.calculus.language.wellformed import IllFormed

Path: TypeAlias = tuple[int, ...]
Scope: TypeAlias = tuple[Iterator, ...]


class Site(NamedTuple):
    """A `node`, its path from the root, and the iterators that are bound around it."""

    path: Path
    node: Any
    scope: Scope


def children(node: Any) -> tuple[Any, ...]:
    """The children that its form declares. The place of a write is a child too, as a term."""
    if isinstance(node, Expr | tuple):
        return node.parts if isinstance(node, Expr) else node
    if isinstance(node, Write):
        return (node.place,) if node.value is None else (node.place, node.value)
    if isinstance(node, Statement):
        return forms.children(node, Expr, Block)
    return tuple(getattr(node, each.name) for each in _fields(node))


def _fields(node: Any) -> list[Any]:
    """For any other record, such as a program or a witness: the fields that count in equality."""
    record = attrs.has(type(node)) and not isinstance(node, Collection | Iterator)
    return [each for each in attrs.fields(type(node)) if each.init and each.eq] if record else []


def rebuilt(node: Any, parts: tuple[Any, ...]) -> Any:
    """`node` with other children. Raises `IllFormed` if a statement would lose its target."""
    match node, parts:
        case tuple(), _:
            return type(node)(*parts) if hasattr(node, "_fields") else parts
        case (Assign(declares=True), (Var(), *_)) | (Store() | Remove(), (Subscript(), *_)):
            pass
        case Assign() | Put() | Store(), (Var() | Val() as place, value):
            return attrs.evolve(write(place, value), inserted=node.inserted)
        case Assign() | Put() | Store() | Remove(), _:
            raise IllFormed("a write needs a place and a value")
    if isinstance(node, Expr | Statement):
        return forms.with_children(node, parts, Expr, Block)
    return attrs.evolve(node, **{f.alias: p for f, p in zip(_fields(node), parts, strict=True)})


def sites(root: object, scope: Scope = ()) -> list[Site]:
    """Every node of `root`, each before its children."""
    found, stack = [], [Site((), root, scope)]
    while stack:
        found.append(site := stack.pop())
        path, node, scope = site
        if parts := children(node):
            inside = scope + node.bindings if isinstance(node, For | Binder) else scope
            stack += [Site((*path, n), parts[n], inside) for n in range(len(parts) - 1, -1, -1)]
    return found


def replaced(root: Any, path: Path, new: object) -> Any:
    """`root` with `new` at the end of `path`."""
    if not path:
        return new
    parts, at = children(root), path[0]
    return rebuilt(root, (*parts[:at], replaced(parts[at], path[1:], new), *parts[at + 1 :]))


def spliced(root: Any, path: Path, *new: object) -> Any:
    """`root` with any number of items in place of the item of a tuple at the end of `path`."""
    items, at = reduce(lambda node, step: children(node)[step], path[:-1], root), path[-1]
    return replaced(root, path[:-1], (*items[:at], *new, *items[at + 1 :]))


def mapped(node: Any, change: Callable[[Any], Any]) -> Any:
    """`node` with `change` applied to each child."""
    parts = children(node)
    changed = tuple(map(change, parts))
    return node if all(map(is_, parts, changed)) else rebuilt(node, changed)


def everywhere(root: Any, old: object, new: object) -> Any:
    """`root` with `new` for each `old`, so that what was equal stays equal."""
    same = type(root) is type(old) and root == old
    return new if same else mapped(root, lambda part: everywhere(part, old, new))
