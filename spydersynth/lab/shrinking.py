"""Greedy shrinking of counterexamples, by edits of their syntax trees.

It needs no generator, so it shrinks a user's file as well as a random program or a rule's instance.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.statements import Assign, For, Statement, blocks
from spydersynth.calculus.language.terms import Expr, Foreach, Lit, Symbol, Type, operands, subterms
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.trees import everywhere, replaced, sites

T = TypeVar("T")


def shrinks(best: T, attempts: Callable[[T], Iterable[T | None]]) -> Iterator[T]:
    """The smallest counterexample so far, after each attempt, until all attempts on one fail.

    `attempts` tries candidates that are smaller than a counterexample. It yields None for a miss.
    """
    while True:
        for found in attempts(best):
            yield (best := found or best)
            if found:
                break
        else:
            return


def without_one(items: tuple[T, ...]) -> Iterator[tuple[T, ...]]:
    return (items[:at] + items[at + 1 :] for at in range(len(items)))


def simpler(node: Any) -> Iterator[Any]:
    """Simpler nodes to put in the place of `node`."""
    match node:
        case tuple():
            yield from without_one(node)
            yield from (node[: len(node) // 2], node[len(node) // 2 :]) if node[2:] else ()
            for at, each in enumerate(node):
                inner = blocks(each) if isinstance(each, Statement) else ()
                split = [operands("&&", each)] if getattr(each, "op", None) == "&&" else []
                yield from ((*node[:at], *part, *node[at + 1 :]) for part in (*inner, *split))
        case Assign(target, Expr() as value, True):
            yield Assign(target, value)
        case For(bindings) | Foreach(bindings):
            yield from (evolve(node, bindings=each) for each in without_one(bindings) if each)
    if isinstance(node, Expr):
        truth = node.type is Type.BOOL
        yield from (t for t in subterms(node) if (t.type is Type.BOOL) == truth and t is not node)
        yield from map(Lit, (True, False) if truth else (0, 1))


def edits(tree: T, replacements: Callable[[Any], Iterable[object]] = simpler) -> Iterator[T]:
    """`tree` with one node replaced: in one place, and wherever it occurs."""
    for path, node, _ in sites(tree):
        for new in replacements(node) if path else ():
            with suppress(IllFormed, TypeError, ValueError):  # a witness may refuse other parts
                yield replaced(tree, path, new)
                if isinstance(node, Expr | Statement):
                    yield everywhere(tree, node, new)


def smaller_programs(program: Program, tried: set[str]) -> Iterator[Program]:
    """Those with a shorter text than `program`, shortest first. Each text is added to `tried`."""
    whole = show_program(program)
    texts = [show_program(each) for each in edits(program) if _declares(each)]
    for text in sorted([*texts, whole.replace(": real", ": int")], key=len):
        if len(text) < len(whole) and text not in tried:
            tried.add(text)
            with suppress(InputError):  # something that is still in use has gone
                yield parse(text)


def _declares(program: Program) -> bool:
    """Whether it still has a procedure, and only variables where those are declared."""
    declared = [*program.data, *(each for p in program.procedures for each in p.parameters)]
    return bool(program.procedures) and all(isinstance(each, Symbol) for each in declared)
