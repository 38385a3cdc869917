"""The ways to make a pair of assertions for a block, and how much each promises."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import product
from typing import NamedTuple

from spydersynth.calculus.language.assertions import Assertion, also
from spydersynth.lab.study.sharpening import Sharpener
from spydersynth.lab.study.specimen import Specimen

PRES: Mapping[str, Callable[[Sharpener], Assertion]] = {
    "pinned": lambda s: s.pinned(s.start),
    "scalars": lambda s: s.pinned(s.start, shaped=False),
    "none": lambda s: (),
    "broken": Sharpener.broken,
    "any": Sharpener.any_fact,
    "two": lambda s: s.broken() + s.broken(),
    "pinned and broken": lambda s: s.broken() + s.pinned(s.start),
    "as before": lambda s: s.specimen.pre,
    "as before, and pinned": lambda s: s.specimen.pre + s.pinned(s.start),
    "invariants": Sharpener.undisturbed,
    "invariants and broken": lambda s: s.undisturbed() + s.broken(),
}
"""The styles of precondition."""

POSTS: Mapping[str, Callable[[Sharpener, Assertion], Assertion]] = {
    "denied": lambda s, pre: s.denied(whole=True),
    "one denied": lambda s, pre: s.denied(whole=False),
    "allowed": Sharpener.allowed,
    "false": lambda s, pre: s.false_after(),
    "true": lambda s, pre: s.true_after(),
    "any": lambda s, pre: s.any_fact(),
    "same": lambda s, pre: pre,
    "part": Sharpener.one_of,
    "part and more": lambda s, pre: s.one_of(pre) + s.true_after(),
    "as before": lambda s, pre: s.specimen.post,
    "invariants": lambda s, pre: s.invariants(),
    "some invariants": lambda s, pre: s.some_invariants(),
}
"""The styles of postcondition, each for a given precondition."""


class Style(NamedTuple):
    """The names of a way to make a precondition, and of one for a postcondition."""

    pre: str
    post: str

    def applied(self, sharpener: Sharpener) -> Specimen:
        """Its specimen, with assertions in this style. Raises `IllFormed`."""
        specimen, pre = sharpener.specimen, also(PRES[self.pre](sharpener))
        post = POSTS[self.post](sharpener, pre)
        return specimen.grown((pre, specimen.block, post, *specimen.tree[3:]))


SHARPEST = Style("pinned", "denied")
NARROWED = Style("as before, and pinned", "as before")


def styles(*, invariants: bool) -> dict[Style, int]:
    """All of them, or those that need no `invariants`, each with how much it promises."""
    every = {Style(*pair): 1 for pair in product(PRES, POSTS)}
    every |= {SHARPEST: 4, Style("pinned", "allowed"): 6, Style("broken", "same"): 6}
    every |= {Style("as before, and pinned", "denied"): 8, Style("none", "as before"): 3}
    every |= {Style("any", "same"): 12, Style("any", "any"): 4, Style("none", "any"): 6}
    every |= {Style("invariants", "invariants"): 30, Style("invariants", "some invariants"): 10}
    return {s: n for s, n in every.items() if invariants or "invariants" not in s.pre + s.post}
