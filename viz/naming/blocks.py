"""Short names for blocks and patches. The code is listed once, with the names in its margin."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count, groupby
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.statements import Block, For, Statement, blocks, erase
from spydersynth.viz.naming.code import Key, Scope, identity, inline, listing, whole
from spydersynth.viz.runs import Line, code, joined, name, plain, shaded, text_of
from spydersynth.viz.sheet import DEFINED, Entry, Section

SHORT = 24
"""Straight-line code of up to this many characters is never named."""
ROOM = 44
"""How many characters a judgment may spend on its block."""


class Named(NamedTuple):
    """A patch in its `scope`. If `nested`, it is the body of a loop that is a patch too."""

    name: Line
    block: Block
    scope: Scope
    nested: bool


class Patches:
    """Names the patches of `code` Δ₁, Δ₂, … in order. Patches with equal text share a name.

    A patch is the code that one step has inserted at one place.
    """

    def __init__(self, code: Block, scope: Scope) -> None:
        self._numbers: dict[str, int] = {}
        self._found: dict[int, Named] = {}
        self._find(code, scope)

    def _find(self, block: Block, scope: Scope) -> None:
        def maker(statement: Statement) -> tuple[bool, int | None]:
            patch = scope.patch_of(statement)
            return bool(patch), patch.step if patch else None

        for (inserted, _), alike in groupby(block, maker):
            stretch = tuple(alike)
            if inserted:
                text = text_of(whole(stretch, scope))
                number = self._numbers.setdefault(text, len(self._numbers) + 1)
                label = shaded(name("Δ", number), scope.patch_of(stretch[0]))
                self._found[identity(stretch[0])] = Named(label, stretch, scope, bool(scope.patch))
            for statement in (each for each in stretch if isinstance(each, For) or not inserted):
                for inner in blocks(statement):
                    self._find(inner, scope.inside(statement))

    def starting(self, block: Block) -> Named | None:
        """The patch that `block` starts with."""
        found = self._found.get(identity(block[0])) if block else None
        return found if found and block[: len(found.block)] == found.block else None

    def outermost(self) -> list[Named]:
        """One patch for each name, except those inside another patch."""
        firsts: dict[str, Named] = {}
        for each in self._found.values():
            firsts.setdefault(text_of(each.name), each)
        return [each for each in firsts.values() if not each.nested]


class Blocks:
    """Names the blocks of a figure that lists `code`.

    B₁ is the code from a row of the listing to the end of its block. In a figure of `completed`
    code, B₁ is the code as given, B₁⁺ has the bindings that were added to its loop, and B₁′ has all
    patches. B₁⁺ is used only if the listing is `shown`.
    """

    def __init__(self, code: Block, scope: Scope, *, completed: bool, shown: bool) -> None:
        self._code, self._scope, self._shown = code, scope, shown
        self.patches = Patches(code if completed else (), scope)
        self._listed: dict[Key, tuple[Key, str]] = {}  # its row, and the sign of its version
        self._index(code, erase(code) if completed else None)
        self._numbers = count(1)
        self._rows: dict[Key, int] = {}
        self._unlisted: dict[Key, Line] = {}
        self._definitions: dict[str, Entry] = {}
        self.versions: set[str] = set()
        """The signs of those that have been named."""

    def _index(self, block: Block, given: Block | None) -> None:
        own = [n for n, each in enumerate(block) if given is None or not each.inserted]
        for at, number in enumerate(own):
            statement, rest = block[number], block[number:] if given is None else given[at:]
            versions = {"′": block[number:], "": rest}
            if isinstance(statement, For) and isinstance(rest[0], For) and self._shown:
                versions = {"⁺": (evolve(statement, body=rest[0].body), *rest[1:]), **versions}
            row = _key(block[number:])
            self._listed |= {_key(each): (row, sign) for sign, each in versions.items()}
            for inner, source in zip(blocks(statement), blocks(rest[0]), strict=True):
                self._index(inner, None if given is None else source)

    def mention(self, block: Block, scope: Scope, room: int = ROOM) -> Line:
        """`block` for a judgment, with its first statement in sight if there is `room`."""
        if block and _key(block) in self._listed:
            trial = self._opened(block, scope, lambda *each: self._short(*each) or name("B", 10))
            if len(text_of(trial)) > room:
                return self._listed_name(block)
        return self._opened(block, scope, self.brief)

    def _opened(self, block: Block, scope: Scope, inner: Callable[[Block, Scope], Line]) -> Line:
        if not block:
            return code("skip")
        patch = self.patches.starting(block)
        head = patch.name if patch else inline(block[0], scope, inner)
        rest = block[len(patch.block) if patch else 1 :]
        return head + code("; ") + inner(rest, scope) if rest else head

    def _short(self, block: Block, scope: Scope) -> Line:
        """All of `block` if it is short straight-line code, and otherwise nothing."""
        pieces: list[Line] = []
        while block and len(text_of(joined(code("; "), pieces))) <= SHORT:
            if not (patch := self.patches.starting(block)) and blocks(block[0]):
                return ()
            pieces.append(patch.name if patch else inline(block[0], scope, self.brief))
            block = block[len(patch.block) if patch else 1 :]
        line = joined(code("; "), pieces) or code("skip")
        return line if len(text_of(line)) <= SHORT else ()

    def brief(self, block: Block, scope: Scope) -> Line:
        """`block` if it is short, or its name. A block that is not listed gets a definition."""
        waiting: list[Block] = []
        while not (line := self._short(block, scope) or self._known(block, scope)):
            waiting.append(block)
            block = block[1:]
        for each in reversed(waiting):
            definition = self._opened(each, scope, self.brief)
            if (text := text_of(definition)) not in self._definitions:
                self._definitions[text] = Entry(name("B", next(self._numbers)), definition)
            line = self._unlisted[Key(scope.names, each)] = self._definitions[text].name
        return line

    def _known(self, block: Block, scope: Scope) -> Line:
        if _key(block) in self._listed:
            return self._listed_name(block)
        if self.patches.starting(block):
            return self._opened(block, scope, self.brief)
        return self._unlisted.get(Key(scope.names, block), ())

    def _listed_name(self, block: Block) -> Line:
        row, sign = self._listed[_key(block)]
        if row not in self._rows:
            self._rows[row] = next(self._numbers)
        self.versions.add(sign)
        return name("B", self._rows[row], sign)

    def in_order(self) -> dict[str, str]:
        """A renaming that numbers the blocks in the order of the listing."""
        rows = dict.fromkeys(row for row, _ in self._listed.values() if row in self._rows)
        names = [text_of(name("B", self._rows[row])) for row in rows]
        names += [text_of(entry.name) for entry in self._definitions.values()]
        return {old: text_of(name("B", number)) for number, old in enumerate(names, 1)}

    def code(self) -> Section:
        return Section("Code", entries=self._entries(self._code, self._scope), part="code")

    def patches_alone(self) -> Section:
        """The definitions of the patches, for a figure that does not show the code."""
        found = self.patches.outermost()
        entries = (entry for each in found for entry in self._entries(each.block, each.scope))
        return Section(entries=tuple(entries))

    def definitions(self) -> Section:
        entries = (Entry(label + DEFINED, line) for label, line in self._definitions.values())
        return Section("Other blocks", entries=tuple(entries), part="legend")

    def _entries(self, block: Block, scope: Scope) -> tuple[Entry, ...]:
        def margin(rest: Block) -> Line:
            if patch := self.patches.starting(rest):
                return patch.name
            return name("B", self._rows[_key(rest)]) if _key(rest) in self._rows else ()

        rows = listing(block, scope, margin)
        return tuple(Entry(label and label + plain(" "), line) for label, line in rows)


def _key(block: Block) -> Key:
    return Key(block[0].pos, block)
