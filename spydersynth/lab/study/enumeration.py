"""Every block of a given size, over the few statements and tests of the lab's own world."""

from __future__ import annotations

from functools import cache

from spydersynth.calculus.language.program import Block, For, If, Statement
from spydersynth.lab.study.trees import Scope
from spydersynth.lab.study.vocabulary import world

LARGEST = 4
"""Up to so many statements are enumerated, or one fewer for a completion rule, which is slower."""


def placed_blocks(size: int) -> list[tuple[tuple[Scope, ...], Block]]:
    """All blocks of `size` statements, with the loops around them, which count as statements."""
    inside = _blocks(size - 1, True) if size else []
    return [((), each) for each in _blocks(size, False)] + [
        ((the_loop().bindings,), b) for b in inside
    ]


@cache
def _blocks(size: int, in_loop: bool) -> list[Block]:
    if not size:
        return [()]
    return [
        (first, *rest)
        for head in range(1, size + 1)
        for first in _statements(head, in_loop)
        for rest in _blocks(size - head, in_loop)
    ]


@cache
def _statements(size: int, in_loop: bool) -> list[Statement]:
    loop, found = the_loop(), list[Statement]()
    for form in world().procedures[0].body + loop.body * in_loop:
        if isinstance(form, If):
            found += [
                If(form.test, then, otherwise)
                for part in range(size)
                for then in _blocks(part, in_loop)
                for otherwise in _blocks(size - 1 - part, in_loop)
            ]
        elif isinstance(form, For):
            found += [For(loop.bindings, body) for body in _blocks(size - 1, True) if not in_loop]
        elif size == 1:
            found.append(form)
    return found


def the_loop() -> For:
    return next(each for each in world().procedures[0].body if isinstance(each, For))
