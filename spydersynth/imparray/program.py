"""ImpArray's statements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from attrs import field, frozen

from spydersynth.calculus.language.forms import children
from spydersynth.imparray.terms import Assertion, Term, Var


@frozen
class Statement:
    """`restores` numbers the invariants that a patch is there for."""

    restores: tuple[int, ...] = field(default=(), eq=False, repr=False, kw_only=True)


Block: TypeAlias = tuple[Statement, ...]
"""Statements in sequence. The empty block is `skip`."""


@frozen
class Assign(Statement):
    """`target := value`. Without a value, `target` becomes arbitrary."""

    target: Var
    value: Term | None


@frozen
class Update(Statement):
    """`target[indices] := value`"""

    target: Var
    indices: tuple[Term, ...]
    value: Term


@frozen
class If(Statement):
    test: Term
    then: Block
    otherwise: Block


@frozen
class While(Statement):
    """A loop. Its `invariants` are annotations for a verifier, and do not count in equality."""

    test: Term
    body: Block
    invariants: Assertion = field(default=(), eq=False)


def walk(block: Block) -> Iterator[Statement]:
    """All statements of `block`, at any depth, in the order in which they are written."""
    for statement in block:
        yield statement
        yield from walk(children(statement, Statement))


def assigned(block: Block) -> tuple[Var, ...]:
    """The variables and arrays that `block` may change, in the order of their first writes."""
    return tuple(dict.fromkeys(s.target for s in walk(block) if isinstance(s, Assign | Update)))


def terms_in(block: Block) -> Iterator[Term]:
    """The expressions, targets and loop invariants of `block`, at any depth."""
    return (term for statement in walk(block) for term in children(statement, Term))
