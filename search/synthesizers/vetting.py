"""Whether what a synthesizer has returned is a patch at all, so that the solver can be asked."""

from __future__ import annotations

from typing import Any

from attrs import evolve

from spydersynth.calculus.program import (
    Assign,
    Block,
    If,
    Put,
    Statement,
    expressions,
    statements,
    writes_in,
)
from spydersynth.calculus.terms import (
    Expr,
    Idx,
    Iterator,
    Lit,
    Prev,
    Size,
    Subscript,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.wellformed import Context, IllFormed, check_block


class BadPatch(TypeError):
    """A synthesizer has returned something that is no well-typed block without loops."""


def vetted(patch: object) -> Block:
    """`patch` as a block. Raises `BadPatch`. Scope and meaning are for the checker to judge."""
    block = _block(patch)
    terms = [t for s in statements(block) for e in expressions(s) for t in subterms(e)]
    terms += [write.place for write in writes_in(block)]
    sources = {t.iterator for t in terms if isinstance(t, Val | Prev | Idx)}
    overs = {t.over for t in terms if isinstance(t, Size | Subscript)} | sources
    declared = {s.target for s in statements(block) if isinstance(s, Assign) and s.declares}
    variables = {t for t in terms if isinstance(t, Var)} - declared
    context = Context(
        constants=frozenset(t for t in terms if isinstance(t, Lit)),
        symbols=frozenset(variables | {o for o in overs if not isinstance(o, Iterator)}),
        iterators=frozenset(o for o in overs if isinstance(o, Iterator)),
    )
    try:
        check_block(block, context)
    except IllFormed as error:
        raise BadPatch(f"its patch is ill-typed ({error})") from None
    return block


def _block(block: object) -> Block:
    if not isinstance(block, tuple | list):
        raise BadPatch(f"it gave {type(block).__name__} where a list of statements belongs")
    return tuple(map(_statement, block))


def _statement(statement: object) -> Statement:
    match statement:
        case Assign(Var(), None):
            return statement
        case Assign(Var(), value) | Put(Iterator(), value):
            _expression(value)
            return statement
        case If(test, then, otherwise):
            _expression(test)
            return evolve(statement, then=_block(then), otherwise=_block(otherwise))
    raise BadPatch(f"it gave {type(statement).__name__} where a write to a place or an If belongs")


def _expression(expr: Any) -> None:
    for term in subterms(expr):
        if not isinstance(term, Expr):
            raise BadPatch(
                f"it gave {type(term).__name__} where an expression, such as Lit, belongs"
            )
