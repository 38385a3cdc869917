"""Distinct legal names for variables, in a language that allows fewer names than Spyder."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import chain, count

from attrs import Factory, define, evolve


@define
class Names:
    """`spell` makes any name legal, and leaves a legal one as it is. No name is `taken` twice."""

    spell: Callable[[str], str]
    taken: frozenset[str]
    _given: Mapping[Hashable, str] = Factory(dict)

    def __getitem__(self, thing: Hashable) -> str:
        return self._given[thing]

    def __contains__(self, thing: Hashable) -> bool:
        return thing in self._given

    def extended(self, wishes: Iterable[tuple[Hashable, str]]) -> Names:
        """With a name for each (thing, wish) too. Legal and free wishes are granted first."""
        taken, given = set(self.taken), dict(self._given)
        wanted = dict(wishes).items()
        for thing, wish in sorted(wanted, key=lambda w: w[1] in taken or w[1] != self.spell(w[1])):
            stem = self.spell(wish)
            choices = chain([stem], (self.spell(f"{stem}_{number}") for number in count(2)))
            given[thing] = next(name for name in choices if name not in taken)
            taken.add(given[thing])
        return evolve(self, taken=frozenset(taken), given=given)


def counter_name(depth: int) -> str:
    """What a person calls the counter of a loop inside `depth` others."""
    return "ij"[depth] if depth < 2 else f"i{depth}"
