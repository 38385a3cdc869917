"""Terms, code and witnesses as one kind of tree, so that one edit serves them all."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import attrs

from spydersynth.calculus.language.program import (
    Append,
    Assign,
    For,
    If,
    Put,
    Remove,
    Store,
    expressions,
    write,
)
from spydersynth.calculus.language.terms import (
    Binder,
    Collection,
    Expr,
    Iterator,
    Place,
    Target,
    Var,
)
from spydersynth.calculus.language.wellformed import IllFormed

Path: TypeAlias = tuple[int, ...]
Scope: TypeAlias = tuple[Iterator, ...]


class Site(NamedTuple):
    """A `node`, the way to it from the root, and the iterators that are bound around it."""

    path: Path
    node: Any
    scope: Scope


def children(node: object) -> tuple[Any, ...]:
    match node:
        case Expr():
            return node.parts
        case tuple():
            return node
        case Assign(target, None):
            return (target,)
        case Assign() | Put() | Store():
            return (node.place, node.value)
        case Append() | Remove():
            return expressions(node)
        case If(test, then, otherwise):
            return (test, then, otherwise)
        case For(_, body):
            return (body,)
        case Collection() | Iterator():
            return ()
    fields = attrs.fields(kind) if attrs.has(kind := type(node)) else ()
    return tuple(getattr(node, each.name) for each in fields if each.init)


def rebuilt(node: Any, parts: tuple[Any, ...]) -> Any:
    """`node` over other children. Raises `IllFormed` if a write would have no place."""
    match node:
        case Expr():
            return node.rebuild(parts)
        case tuple():
            return type(node)(*parts) if hasattr(node, "_fields") else parts
        case Assign(declares=True) if isinstance(parts[0], Var):
            return Assign(parts[0], parts[1] if parts[1:] else None, declares=True)
        case Assign() | Put() | Store():
            kinds = Target if isinstance(node, Store) else Place
            if len(parts) != 2 or not isinstance(parts[0], kinds):
                raise IllFormed("a write needs a place and a value")
            return attrs.evolve(write(*parts), inserted=node.inserted)
        case Append():
            return attrs.evolve(node, values=parts)
        case Remove():
            return Remove(attrs.evolve(node.target, subscripts=parts), node.table)
        case If():
            return If(*parts)
        case For():
            return For(node.bindings, *parts, reversed=node.reversed)
    names = [each.alias for each in attrs.fields(type(node)) if each.init]
    return attrs.evolve(node, **dict(zip(names, parts, strict=True)))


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


def everywhere(root: Any, old: object, new: object) -> Any:
    """`root` with `new` for each `old`, so that what was equal stays equal."""
    if type(root) is type(old) and root == old:
        return new
    parts = children(root)
    changed = tuple([everywhere(part, old, new) for part in parts])
    return (
        root if all(a is b for a, b in zip(parts, changed, strict=True)) else rebuilt(root, changed)
    )
