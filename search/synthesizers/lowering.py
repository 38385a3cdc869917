"""Rewriting a patch into forms that code can have: `if` statements for `min`, `max` and `Ite`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from attrs import evolve

from spydersynth.calculus.language.forms import children, with_children
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.statements import (
    Assign,
    Block,
    If,
    Put,
    Statement,
    Write,
    expressions,
    rewrite_block,
)
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Call,
    Expr,
    Ite,
    Target,
    Unary,
    rewrite,
    subterms,
)
from spydersynth.calculus.semantics.linear import mentions
from spydersynth.search.synthesizers.simplify import normal, tidy


def without_min_max(block: Block) -> Block:
    """`m := a; if (b > m): m := b` for `m := max(a, b)`, for a language without `max`."""
    return tuple(each for statement in block for each in _steps(statement))


def _steps(statement: Statement) -> Block:
    match statement:
        case If(_, then, otherwise):
            return (
                evolve(statement, then=without_min_max(then), otherwise=without_min_max(otherwise)),
            )
        case Assign(_, Call("min" | "max" as op, (first, *others)), False) | Put(
            _, Call("min" | "max" as op, (first, *others))
        ):
            place, beats = statement.place, "<" if op == "min" else ">"
            if not any(mentions(each, place) for each in others):
                start = () if first == place else _steps(write(place, first))
                return (*start, *(If(Binary(beats, v, place), (write(place, v),)) for v in others))
    return (statement,)


def without_conditionals(
    block: Block, simplified: Callable[..., Expr] | None = None, *given: Expr
) -> Block:
    """`block` with an `if` statement for each conditional expression, which code cannot have.

    `simplified(test, *given)` shortens a test that is only reached where `given` holds. Without
    it nothing is simplified, so `block` need not be well-typed.
    """
    done: list[Statement] = []
    for statement in block:
        terms = (t for expr in expressions(statement) for t in subterms(expr))
        if choice := next((term for term in terms if isinstance(term, Ite)), None):
            yes, no = (_replaced(statement, choice, value) for value in (choice.yes, choice.no))
            split: Block = (If(choice.test, yes, no),)
            if simplified:
                test = simplified(choice.test, *given)
                split = guarded(test, rewritten(yes, tidy), rewritten(no, tidy))
            done += without_conditionals(split, simplified, *given)
        elif isinstance(statement, If):
            test = statement.test
            then = without_conditionals(statement.then, simplified, *given, test)
            other = without_conditionals(statement.otherwise, simplified, *given, Unary("!", test))
            done.append(evolve(statement, then=then, otherwise=other))
        else:
            done.append(statement)
    return tuple(done)


def _replaced(statement: Statement, term: Expr, value: Expr) -> Block:
    return rewritten((statement,), partial(rewrite, change=lambda t: value if t == term else t))


def guarded(test: Expr, then: Block, otherwise: Block = ()) -> Block:
    """An `if` statement, simplified where its test is constant or it holds just another."""
    if test in (TRUE, FALSE):
        return then if test == TRUE else otherwise
    if len(then) == 1 and isinstance(inner := then[0], If) and not (otherwise or inner.otherwise):
        return (If(normal(Binary("&&", test, inner.test)), inner.then),)
    return (If(test, then, otherwise),) if then or otherwise else ()


def rewritten(block: Block, change: Callable[[Expr], Expr]) -> Block:
    """A block without loops, with `change` applied to its expressions and places."""

    def anew(statement: Statement) -> Statement:
        if isinstance(statement, Write) and not getattr(statement, "declares", False):
            place = change(statement.place)  # which may become a place of another kind
            if statement.value is not None and isinstance(place, Target):
                return write(place, change(statement.value))
        return with_children(statement, map(change, children(statement, Expr)), Expr)

    return rewrite_block(block, anew)
