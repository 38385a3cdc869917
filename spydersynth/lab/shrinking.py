"""Making a program smaller for as long as it keeps some property.

It works on the program itself, so it serves for a user's file as for a random program.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from attrs import evolve

from spydersynth.calculus.language.program import (
    Assign,
    Block,
    For,
    If,
    Procedure,
    Program,
    Put,
    Statement,
    Store,
)
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.terms import Expr, Foreach, Lit, Type
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.calculus.syntax.reader import parse

T = TypeVar("T")

TRIES = 150
"""How many smaller programs are put to the test."""


def shrinks(program: Program, keeps: Callable[[Program], bool]) -> Iterator[Program]:
    """Ever smaller programs for which `keeps` is true, down to one with no such neighbour."""
    seen: set[str] = set()
    tries = TRIES
    while tries:
        size = len(whole := show_program(program))
        texts = dict.fromkeys(
            [*map(show_program, _programs(program)), whole.replace(": real", ": int")]
        )
        for text in sorted((t for t in texts if len(t) < size and t not in seen), key=len)[:tries]:
            seen.add(text)
            with suppress(InputError):  # something that is still in use has gone
                smaller = parse(text)
                tries -= 1
                if keeps(smaller):
                    yield (program := smaller)
                    break
        else:
            return


def without_one(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    return _spliced(items, lambda _: [()])


def _spliced(
    items: tuple[T, ...], others: Callable[[T], Sequence[tuple[T, ...]]]
) -> Iterator[tuple[T, ...]]:
    """`items`, with any one of them replaced by any of its `others`."""
    for at, item in enumerate(items):
        for other in others(item):
            yield items[:at] + other + items[at + 1 :]


def _programs(program: Program) -> Iterator[Program]:
    for constants in without_one(program.constants):
        yield evolve(program, constants=constants)
    for data in without_one(program.data):
        yield evolve(program, data=data)
    for invariants in _spliced(
        program.invariants,
        lambda each: [(), *((evolve(each, formula=f),) for f in _expressions(each.formula))],
    ):
        yield evolve(program, invariants=invariants)
    for procedures in _spliced(program.procedures, lambda each: [(p,) for p in _procedures(each)]):
        yield evolve(program, procedures=procedures)


def _procedures(procedure: Procedure) -> Iterator[Procedure]:
    for parameters in without_one(procedure.parameters):
        yield evolve(procedure, parameters=parameters)
    for requires in without_one(procedure.requires):
        yield evolve(procedure, requires=requires)
    for body in _blocks(procedure.body):
        yield evolve(procedure, body=body)


def _blocks(block: Block) -> Iterator[Block]:
    return _spliced(block, lambda statement: [(), *_statements(statement)])


def _statements(statement: Statement) -> Iterator[Block]:
    match statement:
        case Assign(_, Expr() as value) | Put(_, value) | Store(_, value):
            yield from ((evolve(statement, value=each),) for each in _expressions(value))
        case If(test, then, otherwise):
            yield from (then, otherwise)
            yield from ((evolve(statement, test=each),) for each in _expressions(test))
            yield from ((evolve(statement, then=each),) for each in _blocks(then))
            yield from ((evolve(statement, otherwise=each),) for each in _blocks(otherwise))
        case For(bindings, body):
            yield body
            yield from ((evolve(statement, bindings=b),) for b in without_one(bindings) if b)
            yield from ((evolve(statement, body=each),) for each in _blocks(body))


def _expressions(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Foreach):
        yield from (evolve(expr, bindings=each) for each in without_one(expr.bindings) if each)
    boolean = expr.type is Type.BOOL
    yield from (part for part in expr.parts if (part.type is Type.BOOL) == boolean)
    yield from map(Lit, (True, False) if boolean else (0, 1))
    for parts in _spliced(expr.parts, lambda part: [(each,) for each in _expressions(part)]):
        yield expr.rebuild(parts)
