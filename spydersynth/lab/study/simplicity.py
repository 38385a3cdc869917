"""Which of two specimens is easier to read, and the simpler neighbours of one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from attrs import evolve

from spydersynth.calculus.language.program import Assign, For, If, Statement, blocks
from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    FALSE,
    TRUE,
    Binary,
    Expr,
    Foreach,
    Idx,
    Lit,
    Prev,
    Subscript,
    Type,
    Val,
    Var,
    operands,
    subterms,
)
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.lab.running import Run
from spydersynth.lab.shrinking import without_one
from spydersynth.lab.study.enumeration import the_loop
from spydersynth.lab.study.specimen import BLOCK, PARTS, WITNESS, Specimen
from spydersynth.lab.study.trees import everywhere, replaced
from spydersynth.lab.study.vocabulary import world

NODE = 10
"""What a plain node weighs. Rarer operators, later names and larger numbers weigh a little more."""


class Bulk(NamedTuple):
    """Less is better, field by field. `code` is its statements, and then about its nodes."""

    tampered: bool
    code: tuple[int, int]
    weight: int
    witness: int


def bulk(specimen: Specimen) -> Bulk:
    weights, statements = [0] * len(PARTS), len(specimen.loops)
    for (part, *_), node, _ in specimen.sites:
        silly = part == BLOCK and node in (TRUE, FALSE)  # `if p` reads better than `if false`
        weights[part] += _weight(node, specimen) + 2 * NODE * silly
        statements += part == BLOCK and isinstance(node, Statement)
    weights[BLOCK] += NODE * sum(map(len, specimen.loops))
    frame = len(specimen.md) + len(specimen.spared) + specimen.fixed + (not specimen.boundary)
    whole = sum(weights) - weights[WITNESS] + NODE * frame
    return Bulk(specimen.tampered, (statements, weights[BLOCK] // NODE), whole, weights[WITNESS])


def _weight(node: object, specimen: Specimen) -> int:
    def lateness(symbol: Any) -> int:
        data, plain = specimen.world.data, ghost(symbol, 0)
        return min(data.index(plain), 6) if plain in data else 0

    match node:
        case Lit(value):
            whole = abs(int(value))
            oddness = whole + (value < 0) + value.denominator - 1
            return NODE + min(oddness, 5) + whole.bit_length() // 4
        case Var():
            return NODE + 1 + lateness(node) + 2 * NODE * bool(node.stamp)
        case Binary(op):
            return NODE + {"=": 0, "+": 0, "!=": 3, "&&": NODE, "||": NODE}.get(op, 1)
        case For(bindings) | Foreach(bindings):
            return NODE * len(bindings) + lateness(bindings[0].root)
        case Assign(declares=True) | Prev() | Subscript():
            return 2 * NODE
    return NODE + 2 if isinstance(node, Expr | Statement) else 0


def neighbours(specimen: Specimen, run: Run | None) -> Iterator[Specimen]:
    """Most are simpler. Some have, for a term, its value at the start of `run`."""
    edits: list[Callable[[], Specimen]] = [
        *(partial(specimen.within, loops) for loops in without_one(specimen.loops)),
        partial(specimen.within, tuple(each[:1] for each in specimen.loops)),
        partial(evolve, specimen, fixed=0),
        partial(evolve, specimen, boundary=True),
        partial(evolve, specimen, spared=()),
        *(partial(evolve, specimen, md=md) for md in without_one(specimen.md)),
    ]

    def grown(edit: Callable[..., Any], *arguments: object) -> Specimen:
        return specimen.grown(edit(specimen.tree, *arguments))

    for path, node, _ in specimen.sites:
        for new in _terms(node, specimen, run) if isinstance(node, Expr) else _pieces(node):
            edits.append(partial(grown, replaced, path, new))
            if isinstance(node, Expr | Statement):
                edits.append(partial(grown, everywhere, node, new))
    for fact in specimen.pre:
        pre, post = (tuple(f for f in each if f != fact) for each in (specimen.pre, specimen.post))
        edits.append(partial(evolve, specimen, pre=pre, post=post))
    for edit in edits:
        with suppress(IllFormed, TypeError, ValueError):  # a witness may refuse other parts
            yield edit()


def _pieces(node: object) -> Iterator[object]:
    """For a statement, a block or an assertion."""
    match node:
        case tuple():
            yield from (*without_one(node), node[: len(node) // 2], node[len(node) // 2 :])
            for at, each in enumerate(node):
                inner = [tuple(operands("&&", each))] if isinstance(each, Expr) else blocks(each)
                yield from (node[:at] + part + node[at + 1 :] for part in inner)
        case Assign(target, value, True):
            yield Assign(target, value)
        case For(bindings, body):
            yield from (For(each, body) for each in without_one(bindings) if each)
            yield For(the_loop().bindings, body)
        case If(test, then, otherwise):
            yield from (If(test, otherwise, then), *world().procedures[0].body[:2])


def _terms(term: Expr, specimen: Specimen, run: Run | None) -> Iterator[Expr]:
    number = term.type is not Type.BOOL
    scalars = [each for each in specimen.world.data if isinstance(each, Var)]
    cells = [site.node for site in specimen.sites if isinstance(site.node, Val | Idx)]
    for others in (subterms(term), scalars, cells):
        alike = [each for each in others if (each.type is not Type.BOOL) == number and each != term]
        yield from alike[:3] if others is scalars else alike
    yield from map(Lit, (0, 1) if number else (True, False))
    if run and number:
        with suppress(KeyError):  # it reads what the run has not got
            yield Lit(run.machine().value(term))
    match term:
        case Lit(value) if number:
            yield from map(Lit, (-value, int(value) // 2, int(value) - 1, int(value)))
        case Var():
            yield ghost(term, 0)
        case Binary(op, left, right) if op in COMPARISONS and left.type is not Type.BOOL:
            near = [Lit(right.value + step) for step in (-1, 1)] if isinstance(right, Lit) else []
            yield from (Binary(op, left, each) for op in "=<>" for each in (right, *near))
        case Foreach(bindings, body):
            used = tuple(each for each in bindings if Val(each) in subterms(body))
            yield from [Foreach(used, body)] if used else ()
