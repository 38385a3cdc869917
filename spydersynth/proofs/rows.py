"""The format of a saved proof: the rows of its table, and its limits. docs/proofs.md describes it.

A row is a tag and then fields, and refers to earlier rows by their numbers. Files of this format
must open for ever, so a form may be added here but none may change.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import NoneType
from typing import Literal, TypeAlias

from attrs import frozen

from spydersynth.calculus.language import program, terms
from spydersynth.calculus.language.terms import Collection, Expr, Foreach, Index, Iterator, Var

MAX_BYTES = 64_000_000
MAX_DEPTH = 2_000
MAX_NODES = 20_000_000  # of all rows together, with no term shared
MAX_FACTS = 50_000_000  # of all assertions together, with no stretch shared
MAX_COUNT = 1_000_000_000
MAX_NESTING = 50  # of the containers in the witness of a trusted rule


class Malformed(Exception):
    """The file is not a proof of this format."""


@frozen
class Rows:
    """A field that lists rows of these classes."""

    classes: tuple[type, ...]


Kind: TypeAlias = (
    Literal["name", "count", "offset", "flag", "type", "facts"] | tuple[type, ...] | Rows
)
"""What a field holds. `facts` is an assertion's number, and a tuple admits a row of its classes."""

_EXPR, _ITERATOR, _OVER = (Expr,), (Iterator,), (Collection, Iterator)
_BLOCK, _CELL, _COLUMNS = Rows((program.Statement,)), (terms.Subscript,), Rows((Collection,))

FORMS: Mapping[str, tuple[type, Mapping[str, Kind]]] = {
    "iterator": (Iterator, {"name": "name", "over": _OVER, "index": (Index,), "back": "offset"}),
    "var": (Var, {"name": "name", "sort": "type", "stamp": "count"}),
    "val": (terms.Val, {"iterator": _ITERATOR}),
    "prev": (terms.Prev, {"iterator": _ITERATOR, "default": _EXPR}),
    "idx": (terms.Idx, {"iterator": _ITERATOR}),
    "size": (terms.Size, {"over": _OVER}),
    "subscript": (terms.Subscript, {"over": _OVER, "subscripts": Rows(_EXPR)}),
    "unary": (terms.Unary, {"op": "name", "operand": _EXPR}),
    "binary": (terms.Binary, {"op": "name", "left": _EXPR, "right": _EXPR}),
    "ite": (terms.Ite, {"test": _EXPR, "yes": _EXPR, "no": _EXPR}),
    "foreach": (Foreach, {"bindings": Rows(_ITERATOR), "body": _EXPR}),
    "assign": (
        program.Assign,
        {"inserted": "flag", "target": (Var,), "value": (Expr, NoneType), "declares": "flag"},
    ),
    "put": (program.Put, {"inserted": "flag", "target": _ITERATOR, "value": _EXPR}),
    "if": (program.If, {"inserted": "flag", "test": _EXPR, "then": _BLOCK, "otherwise": _BLOCK}),
    "for": (
        program.For,
        {"inserted": "flag", "bindings": Rows(_ITERATOR), "body": _BLOCK, "added": "count"},
    ),
    "next": (terms.Next, {"iterator": _ITERATOR, "default": _EXPR}),
    "call": (terms.Call, {"op": "name", "arguments": Rows(_EXPR)}),
    "aggregate": (
        terms.Aggregate,
        {"op": "name", "bindings": Rows(_ITERATOR), "body": _EXPR, "test": _EXPR, "default": _EXPR},
    ),
    "store": (program.Store, {"inserted": "flag", "target": _CELL, "value": _EXPR}),
    "append": (
        program.Append,
        {
            "inserted": "flag",
            "columns": _COLUMNS,
            "values": Rows(_EXPR),
            "table": _COLUMNS,
            "added": "count",
        },
    ),
    "remove": (program.Remove, {"inserted": "flag", "target": _CELL, "table": _COLUMNS}),
}
"""The rows that are one object each, field by field. A statement's row ends in its `origin`.

The rows `literal`, `collection` and `index` are spelt in the user's names instead of ours.
"""

MODIFIERS: Mapping[str, tuple[type, str, Kind]] = {
    "earlier": (terms.Bounded, "epoch", "count"),
    "reversed": (program.For, "reversed", "flag"),
}
"""The rows that are an earlier row of this class, with a value for one more field."""

OF_TABLES = frozenset({"next", "call", "aggregate", "store", "append", "remove", *MODIFIERS})
"""The tags that need version 3."""

INVARIANT: Mapping[str, Kind] = {
    "kept": "facts",
    "before": Rows((Foreach,)),
    "after": Rows((Foreach,)),
    "own": Rows(_ITERATOR),
    "shared": Rows((Var, Collection)),
    "stamp": "count",
}
"""The fields of the witness of a loop."""

ROLES: Mapping[str, str] = {"loop": "i", "foreach": "k", "other": "ji", "aggregate": "a"}
"""Whose position an index is, and how its name starts."""

WITNESSES: Mapping[str, Literal["none", "stamp", "assertions", "cuts", "invariant"]] = {
    "Skip": "none",
    "Conditional": "none",
    "Assign": "stamp",
    "Put": "stamp",
    "Consequence": "assertions",
    "Sequence": "cuts",
    "For": "invariant",
    "For-Shared": "invariant",
    "Store": "stamp",
    "Append": "stamp",
    "Remove": "stamp",
    "For-Reversed": "invariant",
}

CONTAINERS: Mapping[str, type] = {each.__name__: each for each in (tuple, list, set, frozenset)}
TERMS = (Expr, program.Statement, Collection, Iterator)
"""What the witness of a trusted rule is made of, beside None, strings, bools and numbers."""


def origins(source: program.Program) -> list[program.Statement]:
    """The programmer's statements, in the order in which `origin` counts them."""
    return [each for procedure in source.procedures for each in program.statements(procedure.body)]
