"""Which sizes are known to be equal: those of the collections and rows that the source zips."""

from __future__ import annotations

from spydersynth.calculus.language.terms import RESIZED, Collection, Type


class Dimensions:
    """A union-find over dimensions. A class is named after its first-declared member."""

    def __init__(self) -> None:
        self._parent: dict[str, str] = {}
        self._rank: dict[str, int] = {}
        self._resized: set[str] = set()
        self.changed = False
        """Whether a dimension has been renamed since the first was given out."""

    def collection(self, name: str, element: Type, depth: int) -> Collection:
        """The collection, with the names that its dimensions have by now."""
        own = [name + "[]" * level for level in range(depth)]
        for dim in own:
            self._parent.setdefault(dim, dim)
            self._rank.setdefault(dim, len(self._rank))
        resized = set(map(self._find, self._resized))
        dims = (dim + RESIZED * (dim in resized) for dim in map(self._find, own))
        return Collection(name, element, tuple(dims))

    def resize(self, dim: str) -> None:
        self._resized.add(dim)
        self.changed = True

    def zip(self, one: str, other: str) -> None:
        first, second = sorted((self._find(one), self._find(other)), key=self._rank.__getitem__)
        self._parent[second] = first
        self.changed |= first != second

    def _find(self, dim: str) -> str:
        dim = dim.removesuffix(RESIZED)
        while (parent := self._parent[dim]) != dim:
            self._parent[dim] = self._parent[parent]
            dim = parent
        return dim
