"""Names for blocks. The legend lists the code once, with the names in its margin."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import islice

from spydersynth.calculus.program import Block, blocks, statements
from spydersynth.viz.naming.code import Scope, inline, listing, whole
from spydersynth.viz.naming.keys import Key
from spydersynth.viz.runs import Line, code, name, text_of
from spydersynth.viz.sheet import DEFINED, Entry, Section

SHORT = 24
"""Straight code of up to so many characters is never named."""
ROOM = 44
"""How many characters a judgment gives to a block."""
_PRIMES = ("", "′", "″")


class Blocks:
    """Names the blocks of one figure. Versions of one block of the source differ by primes."""

    def __init__(self) -> None:
        self._names: dict[Key, Line] = {}
        self._undefined: dict[Key, tuple[Block, Scope]] = {}
        self._versions: dict[Hashable, tuple[int, int]] = {}  # by start: number, primes used
        self._count = 0

    def mention(self, block: Block, scope: Scope) -> Line:
        """`block` for a judgment: if there is room, with its first statement in sight."""
        if not block:
            return whole(block, scope)
        if len(text_of(self._opened(block, scope, trial=True))) <= ROOM:
            return self._opened(block, scope, trial=False)
        return self._name(block, scope)

    def _opened(self, block: Block, scope: Scope, *, trial: bool) -> Line:
        """`block` with its first statement in sight. A `trial`, to measure it, uses up no names."""

        def inner(block: Block, scope: Scope) -> Line:
            return _short(block, scope) or (name("B", 10) if trial else self._name(block, scope))

        head = inline(block[0], scope, inner)
        return head + code("; ") + inner(block[1:], scope) if block[1:] else head

    def _name(self, block: Block, scope: Scope) -> Line:
        key = _key(block)
        if key not in self._names:
            start = next((statement.pos for statement in block if statement.pos), key)
            number, primes = self._versions.get(start, (0, len(_PRIMES)))
            if primes == len(_PRIMES):
                number, primes = self._count + 1, 0
                self._count += 1
            self._versions[start] = number, primes + 1
            self._names[key] = name("B", number, _PRIMES[primes])
            self._undefined[key] = block, scope
        return self._names[key]

    def sections(self, listed: dict[str, Block], scope: Scope) -> list[Section]:
        """The blocks that are `listed` under their headings, then the named ones not in them."""
        sections = [
            Section(heading, entries=self._define(block, scope, abbreviate=False))
            for heading, block in listed.items()
        ]
        others: list[Entry] = []
        for key in list(self._undefined):
            if key in self._undefined:
                first, *rest = self._define(*self._undefined[key], abbreviate=True)
                others += [first._replace(name=first.name + DEFINED), *rest, Entry((), ())]
        return [*sections, Section("Other blocks", entries=tuple(others[:-1]))]

    def _define(self, block: Block, scope: Scope, *, abbreviate: bool) -> tuple[Entry, ...]:
        margin: dict[int, Line] = {}

        def visit(rest: Block, row: int) -> Line | None:
            key = _key(rest)
            if self._undefined.pop(key, None):
                margin[row] = self._names[key]
                return None
            return self._names.get(key) if abbreviate else None

        lines = listing(block, scope, visit)
        return tuple(Entry(margin.get(row, ()), line) for row, line in enumerate(lines))


def _key(block: Block) -> Key:
    return Key(block[0].pos, block)


def is_small(block: Block, most: int) -> bool:
    """Whether `block` has at most so many statements, at any depth."""
    return len(block) <= most and not any(islice(statements(block), most, None))


def _short(block: Block, scope: Scope) -> Line:
    straight = is_small(block, 3) and not any(map(blocks, block))
    line = whole(block, scope) if straight else ()
    return line if len(text_of(line)) <= SHORT else ()
