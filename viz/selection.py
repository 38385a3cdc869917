"""What an author wants to see of a derivation or a search."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias, get_args

Part: TypeAlias = Literal["tree", "code", "legend"]
Detail: TypeAlias = Literal["outline", "patches", "normal", "full"]


class Selection(NamedTuple):
    """The steps from `subtree` up, with those in `fold` and all above them as one mark each."""

    detail: Detail = "normal"
    show: frozenset[Part] = frozenset(get_args(Part))
    subtree: int | None = None
    fold: frozenset[int] = frozenset()
