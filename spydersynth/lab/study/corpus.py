"""The fuzzer's corpus: instances that are worth mutating, filed by their rarest feature.

A feature is an instruction or a path in the rule's code, a kind of node, or a data dependence.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

from spydersynth.calculus.language.statements import Assign, For, If, Put
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Prev,
    Subscript,
    Symbol,
    Val,
    Var,
    root_of,
)
from spydersynth.lab.inference import Outcome, Result
from spydersynth.lab.runs import Run
from spydersynth.lab.study.instance import BLOCK, Instance
from spydersynth.lab.trees import Path

BUCKET = 8
"""How many instances are kept for each feature."""


class Entry(NamedTuple):
    """An instance, how far it got into the rule's code, and the terms that the rule compared."""

    instance: Instance
    start: Run | None
    progress: int
    compared: Sequence[tuple[Any, Any]]


class Corpus:
    """Refused instances, and accepted ones by several kinds of feature.

    The kinds are kept apart, or the most numerous would crowd out the others.
    """

    def __init__(self, random: Random) -> None:
        self._random = random
        self._refused, self._steps, self._paths, self._forms, self._dependences, self._true = (
            _Buckets(random) for _ in range(6)
        )

    def refused(self, entry: Entry, steps: Sequence[Hashable]) -> None:
        self._refused.add(entry, steps)

    def accepted(self, entry: Entry, steps: Sequence[int], result: Result, code_only: bool) -> None:
        """Keep an instance that has run these `steps` of the rule's code."""
        path = hash(tuple(steps))
        self._steps.add(entry, [*steps, (result.outcome, result.false_premise)])
        self._paths.add(entry, [path])
        self._forms.add(entry, forms(entry.instance, code_only=code_only))
        self._dependences.add(entry, dependences(entry.instance))
        self._true.add(entry, [path] * (result.outcome is Outcome.HELD))

    def parent(self, code_bias: float, thin: bool) -> Entry | None:
        """An entry to mutate. While the evidence is `thin`, it often has true premises."""
        ways: list[tuple[_Buckets, Callable[[_Buckets], Entry], float]] = [
            (self._refused, _Buckets.rare, 8),
            (self._refused, _Buckets.advanced, 12),
            (self._steps, _Buckets.rare, 20),
            (self._steps, _Buckets.advanced, 10),
            (self._paths, _Buckets.rare, 15),
            (self._forms, _Buckets.rare, 25),
            (self._dependences, _Buckets.rare, 5 + 40 * code_bias),
            (self._true, _Buckets.rare, 5 + 50 * thin),
        ]
        if not (ways := [way for way in ways if way[0]]):
            return None
        ((buckets, pick, _),) = self._random.choices(ways, [weight for *_, weight in ways])
        return pick(buckets)

    def donor(self) -> Entry | None:
        """For crossover: an entry whose assertions took it far into the rule."""
        return self._steps.advanced() if self._steps else None


class _Buckets:
    """Entries, by one kind of feature."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._seen = Counter[Hashable]()
        self._buckets: dict[Hashable, list[Entry]] = {}
        self._features: list[Hashable] = []

    def __bool__(self) -> bool:
        return bool(self._features)

    def add(self, entry: Entry, features: Sequence[Hashable]) -> None:
        if not features:
            return
        self._seen.update(features)
        rarest = min(features, key=self._seen.__getitem__)
        if rarest not in self._buckets:
            self._features.append(rarest)
        bucket = self._buckets.setdefault(rarest, [])
        if len(bucket) < BUCKET:
            bucket.append(entry)
            return
        # Small instances make better parents. A few large ones keep the corpus varied.
        at = self._random.randrange(BUCKET)
        if at < 2 or entry.instance.size <= bucket[at].instance.size:
            bucket[at] = entry

    def rare(self) -> Entry:
        """An entry with a rare feature, and the smaller of two."""
        feature = min(self._random.choices(self._features, k=3), key=self._seen.__getitem__)
        return min(self._some(feature, feature), key=_size)

    def advanced(self) -> Entry:
        """An entry that got far into the rule."""
        features = self._random.choices(self._features, k=min(2 + len(self._features) // 2, 30))
        return max(self._some(*features), key=lambda entry: entry.progress)

    def _some(self, *features: Hashable) -> list[Entry]:
        return [self._random.choice(self._buckets[feature]) for feature in features]


def _size(entry: Entry) -> int:
    return entry.instance.size


SHALLOW = 4
"""Rules look at shallow nodes, so down to this depth a node's exact path is a feature too."""


def forms(instance: Instance, *, code_only: bool) -> list[Hashable]:
    """The kinds of node in each part, with their types, or how deep in loops they lie."""
    found: dict[Hashable, None] = {(len(instance.loops), instance.fixed): None}
    for path, node, scope in instance.sites:
        if path[0] == BLOCK or not code_only:
            kind = node.op if isinstance(node, Binary) else type(node).__name__
            detail = (node.type, node.newest > 0) if isinstance(node, Expr) else len(scope)
            found[path[0], kind, detail] = None
            if path[0] == BLOCK and len(path) <= SHALLOW:
                found[path, kind, detail] = None
    return list(found)


def dependences(instance: Instance) -> list[Hashable]:
    """For each two uses of a symbol, of which one is a write: how and where each uses it."""
    places: dict[Path, str] = {(): ""}
    writes: set[Path] = set()
    uses: dict[Symbol, list[tuple[bool, str, str]]] = defaultdict(list)
    for path, node, _ in instance.sites:
        if path[0] != BLOCK:
            continue
        place = places[path[:-1]]
        places[path] = place + _step(path, node)
        if isinstance(node, Assign | Put):
            writes.add((*path, 0))
        elif isinstance(node, Var):
            uses[node].append((path in writes, "scalar", place))
        elif isinstance(node, Val | Prev | Subscript):
            over = node.over if isinstance(node, Subscript) else node.iterator
            how = type(node).__name__ + " outside" * (over in instance.scope)
            uses[root_of(over)].append((path in writes, how, place))
    pairs = (pair for each in uses.values() for pair in combinations(each, 2))
    return list(dict.fromkeys(pair for pair in pairs if pair[0][0] or pair[1][0]))


def _step(path: Path, node: object) -> str:
    """What `node` adds to the place of its children: which statement, branch or loop it is."""
    if isinstance(node, tuple):
        return "else" * (path[-1] == 2)
    first = str(min(path[-1], 2)) * (len(path) == 2)
    return first + type(node).__name__ * isinstance(node, If | For)
