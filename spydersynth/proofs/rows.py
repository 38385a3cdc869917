"""The format of a saved proof: the rows of its table, and its limits. docs/proofs.md describes it.

A row is a tag and then fields, and refers to earlier rows by their numbers. Files of this format
must open for ever, so a form may be added here but none may change.
"""

from __future__ import annotations

from collections.abc import Mapping
from inspect import isclass
from types import NoneType
from typing import Any, NewType, get_args

from spydersynth.calculus.language import statements, terms
from spydersynth.calculus.language.forms import declared
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.statements import For, Statement
from spydersynth.calculus.language.terms import Bounded, Collection, Expr, Iterator, Lit
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.loops import ForShared, LoopInvariant
from spydersynth.rules.hoare.statements import HoareRule

MAX_BYTES = 64_000_000
MAX_DEPTH = 2_000
MAX_NODES = 20_000_000  # of all rows together, with no term shared
MAX_FACTS = 50_000_000  # of all assertions together, with no stretch shared
MAX_COUNT = 1_000_000_000
MAX_NESTING = 50  # of the containers in the witness of a trusted rule


class Malformed(Exception):
    """The file is not a proof of this format."""


_CLASSES: list[Any] = [*filter(isclass, [*vars(terms).values(), *vars(statements).values()])]
_NODES: list[Any] = [each for each in _CLASSES if issubclass(each, Expr | Statement | Iterator)]

FORMS = {form.__name__.lower(): form for form in _NODES if declared(form) and form is not Lit}
"""The tag of a row is the name of its form, and `fields_of` says what follows.

Only `literal`, `collection` and `index` are spelt otherwise, in the user's names instead of ours.
"""

MODIFIERS: Mapping[str, tuple[type, str, type]] = {
    "earlier": (Bounded, "epoch", int),
    "reversed": (For, "reversed", bool),
}
"""The rows that are an earlier row of this class, with a value for one more field."""

OF_TABLES = frozenset({"next", "call", "aggregate", "store", "append", "remove", *MODIFIERS})
"""The tags that need version 3."""

ROLES: Mapping[str, str] = {"loop": "i", "foreach": "k", "other": "ji", "aggregate": "a"}
"""Whose position an index is, and how its name starts."""

Facts = NewType("Facts", int)
"""An assertion, which is saved as its number."""

_WITNESSES = {
    hoare.Assign: int,
    hoare.Consequence: tuple[Facts, Facts],
    hoare.Sequence: tuple[tuple[int, Facts], ...],
    ForShared: LoopInvariant,
    HoareRule: NoneType,
}
WITNESSES: Mapping[str, Any] = {
    name: next(kind for base, kind in _WITNESSES.items() if isinstance(rule, base))
    for name, rule in HOARE_RULES.items()
}
"""The type of the witness of each built-in rule."""

CONTAINERS: Mapping[str, type] = {each.__name__: each for each in (tuple, list, set, frozenset)}
TERMS = Expr | Statement | Collection | Iterator
"""What the witness of a trusted rule is made of, beside None, strings, bools and numbers."""


def fields_of(form: Any) -> Mapping[str, Any]:
    """Those that are saved, with their types. A statement's row ends in its origin after them."""
    if form is LoopInvariant:
        return {**declared(form), "kept": Facts}
    return {"inserted": bool, **declared(form)} if issubclass(form, Statement) else declared(form)


def item_types(kind: Any, length: int) -> tuple[Any, ...]:
    """The type of each item of a tuple of this `kind`, which may fix another length."""
    first, second = get_args(kind)
    return (first,) * length if second is ... else (first, second)


def origins(source: Program) -> list[Statement]:
    """The programmer's statements, in the order in which an origin counts them."""
    return [each for p in source.procedures for each in statements.statements(p.body)]
