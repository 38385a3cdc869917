"""Dictionary keys for long tuples."""

from __future__ import annotations

from collections.abc import Hashable

from attrs import frozen


@frozen(unsafe_hash=False)
class Key:
    """`items` in a `context`, hashed by their ends.

    Each of the n steps of a derivation has a block and an assertion of up to n items.
    """

    context: Hashable
    items: tuple[Hashable, ...]

    def __hash__(self) -> int:
        return hash((self.context, len(self.items), self.items[:2], self.items[-3:]))
