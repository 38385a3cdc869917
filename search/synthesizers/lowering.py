"""Patches without `min` and `max`, for a dialect or a calculus that lacks them."""

from __future__ import annotations

from attrs import evolve

from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import Assign, Block, If, Put, Statement, write
from spydersynth.calculus.language.terms import Binary, Call


def without_min_max(block: Block) -> Block:
    """`m := a; if (b > m): m := b` for `m := max(a, b)`."""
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
