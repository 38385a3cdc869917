"""Which sizes are known to be equal: those of the collections and rows that the source zips."""

from __future__ import annotations

from spydersynth.calculus.terms import Collection, Type


class Dimensions:
    """A union-find over dimensions. A class is named after its first-declared member."""

    def __init__(self) -> None:
        self._parent: dict[str, str] = {}
        self._rank: dict[str, int] = {}
        self.merged = False

    def collection(self, name: str, element: Type, depth: int) -> Collection:
        """The collection, with the names that its dimensions have by now."""
        own = [name + "[]" * level for level in range(depth)]
        for dim in own:
            self._parent.setdefault(dim, dim)
            self._rank.setdefault(dim, len(self._rank))
        return Collection(name, element, tuple(map(self._find, own)))

    def zip(self, one: str, other: str) -> None:
        first, second = sorted((self._find(one), self._find(other)), key=self._rank.__getitem__)
        self._parent[second] = first
        self.merged |= first != second

    def _find(self, dim: str) -> str:
        while (parent := self._parent[dim]) != dim:
            self._parent[dim] = self._parent[parent]
            dim = parent
        return dim
