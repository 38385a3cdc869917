"""The specimens that are worth varying, each shelved under the rarest thing that it has shown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from random import Random
from typing import Any, NamedTuple

from spydersynth.lab.running import Run
from spydersynth.lab.study.specimen import Specimen

SHELF = 8
"""How many specimens are kept for each feature."""


class Entry(NamedTuple):
    """`progress` says how far `specimen` got into the rule, which `compared` those terms."""

    specimen: Specimen
    start: Run | None
    progress: int
    compared: Sequence[tuple[Any, Any]]


class Corpus:
    """Entries, by one kind of feature."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._seen = Counter[Hashable]()
        self._shelves: dict[Hashable, list[Entry]] = {}
        self._features: list[Hashable] = []

    def __bool__(self) -> bool:
        return bool(self._features)

    def add(self, entry: Entry, features: Sequence[Hashable]) -> None:
        if not features:
            return
        self._seen.update(features)
        rarest = min(features, key=self._seen.__getitem__)
        if rarest not in self._shelves:
            self._features.append(rarest)
        shelf = self._shelves.setdefault(rarest, [])
        if len(shelf) < SHELF:
            shelf.append(entry)
            return
        # Edits of a small specimen are more often to the point. A few large ones keep it varied.
        at = self._random.randrange(SHELF)
        if at < 2 or entry.specimen.size <= shelf[at].specimen.size:
            shelf[at] = entry

    def rare(self) -> Entry:
        """One with a feature that few have had, and the smaller of two."""
        feature = min(self._random.choices(self._features, k=3), key=self._seen.__getitem__)
        return min(self._some(feature, feature), key=_size)

    def advanced(self) -> Entry:
        """One of those that got furthest."""
        features = self._random.choices(self._features, k=min(2 + len(self._features) // 2, 30))
        return max(self._some(*features), key=lambda entry: entry.progress)

    def _some(self, *features: Hashable) -> list[Entry]:
        return [self._random.choice(self._shelves[feature]) for feature in features]


def _size(entry: Entry) -> int:
    return entry.specimen.size
