"""Which places a patch should write, and in which order."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.terms import Binary, Expr, Place, Type, Unary, subterms
from spydersynth.calculus.semantics.linear import Linear, mentions
from spydersynth.search.synthesizers.simplify import atoms_with, compares, linear_in

ALONE, BY_CASES, AS_A_CASE, SOLVABLE, BOUNDED, AWKWARD = range(6)
"""How directly a fact determines the value of a place, the most direct first."""


def directness(fact: Expr, place: Place) -> int:
    match fact:
        case Binary("=" | "<=>", left, right) if place in fact.parts:
            if not mentions(right if left == place else left, place):
                return ALONE
    if not compares(fact):
        return _by_cases(fact, place)
    form = linear_in(fact, place)
    plain = atoms_with(form, place) == [place]
    if fact.op != "=":
        return BOUNDED
    whole = plain and (place.type is not Type.INT or abs(form.primitive().terms[place]) == 1)
    return SOLVABLE if whole else AWKWARD


def _by_cases(fact: Expr, place: Place) -> int:
    """In `t < 0 ==> c = red`, `c` is defined by cases, and `red` is the value of a case."""
    match fact:
        case Binary("==>", _, right):
            return _by_cases(right, place)
        case Binary("<=>" | "&&" | "||", left, right):
            return min(_by_cases(left, place), _by_cases(right, place))
        case Binary("=", left, right) if place in fact.parts:
            return BY_CASES if left == place else AS_A_CASE
    return BY_CASES if fact in (place, Unary("!", place)) else BOUNDED


class WriteOrder:
    """Assigns to each fact that may be disturbed one place, its owner, that is to restore it.

    This is how a person propagates a change: from the `failing` facts outwards, recomputing what a
    fact defines before touching its inputs. With `few`, the owner of one failing fact also owns the
    others that mention it, such as both ends of a range.
    """

    def __init__(
        self, facts: Assertion, failing: Assertion, writable: Sequence[Place], few: bool = False
    ) -> None:
        rank = {place: number for number, place in enumerate(writable)}
        self._places: dict[Expr, list[Place]] = {
            fact: [t for t in dict.fromkeys(subterms(fact)) if isinstance(t, Place) and t in rank]
            for fact in facts
        }
        levels: dict[Place, dict[Expr, int]] = defaultdict(dict)
        for fact in facts:
            for place in self._places[fact]:
                levels[place][fact] = directness(fact, place)
        self.defined = {
            place for place in writable if min(levels[place].values(), default=AWKWARD) <= BY_CASES
        }
        """The places that some fact defines."""

        self._owned: dict[Place, tuple[Expr, int]] = {}
        queue = deque(failing)
        seen, broken = set(failing), set(failing)
        while queue:
            fact = queue.popleft()
            taken = [place for place in self._places[fact] if place in self._owned]
            others = [place for place in self._places[fact] if place not in self._owned]
            another_case = any(levels[p][fact] == self._owned[p][1] == BY_CASES for p in taken)
            defines = any(levels[place][fact] == ALONE for place in others)
            shared = few and fact in broken and any(self._owned[p][0] in broken for p in taken)
            if not others or ((another_case or shared) and not defines):
                continue

            def preference(place: Place, fact: Expr = fact) -> tuple[int, bool, int, int]:
                level = levels[place][fact]
                return min(level, AS_A_CASE), place in self.defined, level, rank[place]

            owner = min(others, key=preference)
            self._owned[owner] = fact, levels[owner][fact]
            queue += [each for each in levels[owner] if each not in seen]
            seen.update(levels[owner])

    def order(self) -> list[Place]:
        """The owners, nearest to the failing facts first, but each after its inputs."""
        done: dict[Place, None] = {}
        entered: set[Place] = set()
        stack = list(reversed(self._owned))
        while stack:
            place = stack[-1]
            fact, level = self._owned[place]
            inputs = self._places[fact] if level <= SOLVABLE else []
            entered.add(place)
            if waiting := [each for each in inputs if each in self._owned and each not in entered]:
                stack += reversed(waiting)
            else:
                done[stack.pop()] = None
        return list(done)


def coarsest_first(order: list[Place], failing: Assertion) -> list[Place]:
    """`order`, with the digits of one number from high to low: hours, minutes, then seconds."""
    for fact in filter(compares, failing):
        form = Linear.of(Binary("-", *fact.parts))
        digits = [place for place in order if place.type is Type.INT and place in form.terms]
        ranked = iter(sorted(digits, key=lambda place: -abs(form.terms[place])))
        order = [next(ranked) if place in digits else place for place in order]
    return order
