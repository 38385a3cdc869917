"""Procedures with one more write, which leaves a patch less room. Few random ones are refutable."""

from __future__ import annotations

from collections.abc import Iterator as Stream
from random import Random

from attrs import evolve

from spydersynth.calculus.language.assertions import free
from spydersynth.calculus.language.program import (
    Block,
    Change,
    For,
    If,
    Program,
    Statement,
    statements,
    write,
)
from spydersynth.calculus.language.terms import (
    TRUE,
    ZERO,
    Iterator,
    Lit,
    Place,
    Symbol,
    Val,
    Var,
    is_extent,
    symbol_of,
)


def tightened(body: Block, program: Program, random: Random) -> list[Block]:
    """`body` with a pin beside a write, and with a write after a loop or a conditional."""
    zipped = _zipped(body, program, frozenset())
    scalars = tuple(
        each for each in program.groups if isinstance(each, Var) and not is_extent(each)
    )
    near, far, later = list[Block](), list[Block](), list[Block]()
    for block, before, place in _insertions(zipped, scalars):
        groups, symbol = program.groups, symbol_of(place)
        if symbol in groups and before.writes & groups[symbol].symbols:
            beside = free(program.neighbourhood.at(symbol)) & before.writes
            (later if not isinstance(before, Change) else near if beside else far).append(block)
    # Under a test, more boundaries follow the pin, at which a patch might overwrite it.
    pinned = [(If(TRUE, each),) for each in random.sample(far or near, bool(far or near))]
    return [*pinned, *random.sample(later, bool(later))]


def _zipped(block: Block, program: Program, taken: frozenset[Symbol]) -> Block:
    """`block`, whose innermost loops also walk the flat collections of their size."""

    def change(statement: Statement) -> Statement:
        match statement:
            case If(_, then, otherwise):
                then, otherwise = (_zipped(each, program, taken) for each in (then, otherwise))
                return evolve(statement, then=then, otherwise=otherwise)
            case For(bindings, body):
                walked = taken | {each.root for each in bindings}
                if any(isinstance(each, For) for each in statements(body)):
                    return evolve(statement, body=_zipped(body, program, walked))
                more = tuple(
                    Iterator(f"{each.name}_", each, statement.index)
                    for each in program.groups
                    if not isinstance(each, Var) and each not in walked
                    if each.dims == (statement.index.dim,)
                )
                return evolve(statement, bindings=bindings + more)
        return statement

    return tuple(map(change, block))


def _insertions(block: Block, places: tuple[Place, ...]) -> Stream[tuple[Block, Statement, Place]]:
    """`block` with a write to a place in sight after some statement, with those two."""
    for number, statement in enumerate(block):
        ahead, behind = block[:number], block[number + 1 :]
        for place in (each for each in places if symbol_of(each) not in statement.writes):
            added = write(place, place if isinstance(statement, Change) else Lit(ZERO[place.type]))
            yield (*ahead, statement, added, *behind), statement, place
        inside = places
        if isinstance(statement, For):
            inside += tuple(Val(each) for each in statement.bindings if not each.dims)
        for part in ("then", "otherwise", "body"):
            for inner, before, place in _insertions(getattr(statement, part, ()), inside):
                changed = evolve(statement, **{part: inner})  # type: ignore[arg-type]
                yield (*ahead, changed, *behind), before, place
