"""The specimens that are worth varying, each shelved under the rarest thing that it has shown."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from random import Random
from typing import Any, NamedTuple

from spydersynth.lab.inference import Ruling, Standing
from spydersynth.lab.running import Run
from spydersynth.lab.study.features import dependences, forms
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
    """Specimens that were refused, and accepted ones by several kinds of feature.

    The kinds are kept apart, or the most numerous would crowd out the others.
    """

    def __init__(self, random: Random) -> None:
        self._random = random
        self._refused, self._steps, self._paths, self._forms, self._dependences, self._true = (
            _Shelves(random) for _ in range(6)
        )

    def refused(self, entry: Entry, steps: Sequence[Hashable]) -> None:
        self._refused.add(entry, steps)

    def accepted(self, entry: Entry, steps: Sequence[int], ruling: Ruling, code_only: bool) -> None:
        """Keep one that has run these `steps` of the rule's code."""
        path = hash(tuple(steps))
        self._steps.add(entry, [*steps, (ruling.standing, ruling.excuse)])
        self._paths.add(entry, [path])
        self._forms.add(entry, forms(entry.specimen, code_only=code_only))
        self._dependences.add(entry, dependences(entry.specimen))
        self._true.add(entry, [path] * (ruling.standing is Standing.HELD))

    def parent(self, transparency: float, thin: bool) -> Entry | None:
        """One to vary. While the evidence is `thin`, it often has true premises."""
        ways: list[tuple[_Shelves, Callable[[_Shelves], Entry], float]] = [
            (self._refused, _Shelves.rare, 8),
            (self._refused, _Shelves.advanced, 12),
            (self._steps, _Shelves.rare, 20),
            (self._steps, _Shelves.advanced, 10),
            (self._paths, _Shelves.rare, 15),
            (self._forms, _Shelves.rare, 25),
            (self._dependences, _Shelves.rare, 5 + 40 * transparency),
            (self._true, _Shelves.rare, 5 + 50 * thin),
        ]
        if not (ways := [way for way in ways if way[0]]):
            return None
        ((shelves, pick, _),) = self._random.choices(ways, [weight for *_, weight in ways])
        return pick(shelves)

    def lender(self) -> Entry | None:
        """One whose assertions took it far into the rule."""
        return self._steps.advanced() if self._steps else None


class _Shelves:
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
