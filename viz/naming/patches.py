"""Names for patches: Δ₁ is the inserted code that one step has made at one place."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from spydersynth.calculus.language.program import Block, For, Statement, blocks
from spydersynth.viz.naming.code import Scope, identity, whole
from spydersynth.viz.runs import Line, name, shaded, text_of


class Named(NamedTuple):
    """A patch in its `scope`. If `nested`, it is the body of a loop that is a patch too."""

    name: Line
    block: Block
    scope: Scope
    nested: bool


class Patches:
    """The patches of `code`, numbered as they stand in it. Those that read alike have one name."""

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
        """One for each name, but for those inside another."""
        firsts: dict[str, Named] = {}
        for each in self._found.values():
            firsts.setdefault(text_of(each.name), each)
        return [each for each in firsts.values() if not each.nested]
