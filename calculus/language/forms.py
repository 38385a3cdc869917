"""What all forms of terms and statements have in common.

A form is a frozen class, and the types of its fields are its declaration: a field of type `Expr` or
`tuple[Expr, ...]` holds subexpressions, and one of type `Block` holds statements. Traversal,
rewriting and the rows of a saved proof are derived from those types.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from itertools import islice
from types import NoneType
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, get_type_hints

from attrs import evolve, fields, frozen

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class cached_property:
        """As in `functools`, without the lock that slows it down on Python 3.11."""

        def __init__(self, compute: Any) -> None:
            self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._name] = self._compute(instance)
            return value


Node = TypeVar("Node")


@frozen
class Span:
    """A stretch of a text: offsets from 0, and the line and column of its start from 1."""

    start: int
    end: int
    line: int
    column: int


@cache
def declared(form: Any) -> Mapping[str, Any]:
    """The type of each positional field of `form`, in their order."""
    types = get_type_hints(form)
    return {each.name: types[each.name] for each in fields(form) if not each.kw_only}


@cache
def _holders(form: Any, kinds: tuple[Any, ...]) -> tuple[tuple[str, bool, bool], ...]:
    """The fields that hold one of `kinds`, each with whether it is a tuple, and may be None."""
    classes = tuple(kind for kind in kinds if isinstance(kind, type))
    found = []
    for name, hint in declared(form).items():
        if hint in kinds:
            found.append((name, False, False))
        elif any(isinstance(c, type) and issubclass(c, classes) for c in get_args(hint) or [hint]):
            found.append((name, get_origin(hint) is tuple, NoneType in get_args(hint)))
    return tuple(found)


def children(node: Any, *kinds: Any) -> tuple[Any, ...]:
    """What `node` holds of these kinds, such as `Expr`, `Block` or `Iterator`, in written order."""
    found: list[Any] = []
    for name, several, optional in _holders(node.__class__, kinds):
        if (value := getattr(node, name)) is not None or not optional:
            found += value if several else (value,)
    return tuple(found)


def with_children(node: Node, new: Iterable[Any], *kinds: Any) -> Node:
    """`node` with `new` in place of `children(node, *kinds)`, one for one."""
    rest, changes = iter(new), {}
    for name, several, optional in _holders(type(node), kinds):  # type: ignore[arg-type]
        if (old := getattr(node, name)) is not None or not optional:
            changes[name] = tuple(islice(rest, len(old))) if several else next(rest)
    return evolve(node, **changes) if changes else node  # type: ignore[misc]
