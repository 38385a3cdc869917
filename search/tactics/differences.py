"""Patches for Difference: a variable that stores an aggregate is updated by the changed rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator as Stream
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from spydersynth.calculus.language.assertions import innermost
from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.statements import Append, Block, Change, Remove, Write, modified
from spydersynth.calculus.language.terms import (
    AGGREGATES,
    FALSE,
    TRUE,
    Aggregate,
    Binary,
    Expr,
    Index,
    Lit,
    Neighbour,
    Place,
    Size,
    Subscript,
    Target,
    Type,
    Unary,
    Val,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.linear import Linear, constant
from spydersynth.calculus.solver.smt import as_number
from spydersynth.search.synthesizers.lowering import guarded
from spydersynth.search.synthesizers.points import no_roots, solution
from spydersynth.search.synthesizers.simplify import all_of, any_of, negation, normal
from spydersynth.search.tactics.old_values import OldValues
from spydersynth.search.tactics.positions import (
    Positions,
    addressed,
    disturbed,
    inside,
    nest_of,
    selected,
    shifted,
)


class NoDifference(Exception):
    """The change is not confined to a few rows, or the invariant is not linear in its sums."""


class Contribution(NamedTuple):
    """What one row adds if `test` holds, to the aggregate whose outer indices are `at`."""

    test: Expr
    value: Expr
    at: Positions


class Row(NamedTuple):
    """A row, if it `exists`, with its contributions before and after the change at `time`."""

    exists: Expr
    old: Contribution
    new: Contribution
    time: int


_NONE = Contribution(FALSE, Lit(0), {})


def difference(fact: Expr, holder: Place, past: OldValues) -> Block:
    """An update of `holder` for `fact`, which held before the block. Raises `NoDifference`."""
    if (value := solution(innermost(fact), holder, no_roots)) is None:
        raise NoDifference
    outer = [iterator.index for iterator in nest_of(fact)]
    if isinstance(value, Aggregate) and not AGGREGATES[value.op].inverse and not outer:
        return _extreme(value, holder, past)
    sums: dict[tuple[Target, Expr], Linear] = defaultdict(lambda: Linear({}))
    for share in (each for each in _Changes(past, outer).of(value, {}) if each.test != FALSE):
        place, test, amount = _placed(share, holder, outer, past)
        sums[place, test] += Linear.of(amount)
    return _updates({key: amount for key, amount in sums.items() if amount != Linear({})}, past)


class _Changes:
    """Splits the change in a term into contributions, under `foreach`es with indices `outer`."""

    def __init__(self, past: OldValues, outer: list[Index]) -> None:
        self._past, self._outer = past, outer
        self._written = modified(past.block)

    def of(self, term: Expr, at: Positions) -> Stream[Contribution]:
        for atom, k in Linear.of(term).terms.items():
            for share in self._of_atom(atom, at) if atom.free & self._written else ():
                yield share._replace(value=(Linear.of(share.value) * k).expr())

    def _of_atom(self, atom: Expr, at: Positions) -> Stream[Contribution]:
        match atom:
            case _ if not atom.aggregated and not atom.indices & {*self._outer, *at}:
                yield Contribution(TRUE, Binary("-", atom, self._past.at(atom, 0)), at)
            case Aggregate("sum", _, body, test) if (
                body.aggregated
                and not (test.free | Size(atom.bindings[0].over).free) & self._written
            ):
                for share in _Changes(self._past, [*self._outer, atom.index]).of(body, at):
                    yield share._replace(test=all_of((normal(test), share.test)))
            case Aggregate(op) if AGGREGATES[op].inverse:
                for row in self.rows(atom):
                    for share, sign in ((row.new, 1), (row.old, -1)):
                        value = (Linear.of(share.value) * sign).expr()
                        yield Contribution(all_of((row.exists, share.test)), value, share.at)
            case Binary("*", left, right) if not (left.aggregated and right.aggregated):
                factor, varying = (right, left) if left.aggregated else (left, right)
                if factor.free & self._written:
                    raise NoDifference
                for share in self.of(varying, at):
                    scaled: Expr = Binary("*", factor, share.value)
                    if isinstance(share.value, Unary):  # a loss, whose sign belongs in front
                        scaled = Unary("-", Binary("*", factor, share.value.operand))
                    yield share._replace(value=scaled)
            case _:
                raise NoDifference

    def rows(self, aggregate: Aggregate) -> Stream[Row]:
        """The rows of `aggregate` that the block changes, in order."""
        for time, change in self._past.events():
            if change.writes & aggregate.free:
                yield from self._rows(aggregate, change, time)

    def _rows(self, aggregate: Aggregate, change: Change, time: int) -> Stream[Row]:
        past, index, iterator = self._past, aggregate.index, aggregate.bindings[0]
        number = as_number(aggregate)

        def share(at: Positions, when: int, values: dict[Expr, Expr]) -> Contribution:
            test, value = (
                past.at(substitute(addressed(part, at, past.goal.scope), values), when)
                for part in (number.test, number.body)
            )
            if test.aggregated or value.aggregated:
                raise NoDifference
            return Contribution(
                normal(test),
                value,
                {k: past.at(p, time) for k, p in at.items()} if isinstance(change, Write) else {},
            )

        if isinstance(change, Write):
            cell = change.place if isinstance(change.place, Val | Subscript) else None
            found = disturbed(aggregate, cell, [*self._outer, index]) if cell else [{}]
            if any(index not in at for at in found):
                raise NoDifference
            for at in found:
                # A write out of range changes nothing, so its own row needs no test of the range.
                neighbours = any(isinstance(term, Neighbour) for term in subterms(aggregate))
                beside = len(found) > 1 or neighbours or not AGGREGATES[aggregate.op].inverse
                exists = past.at(inside(at[index], iterator), time) if beside else TRUE
                yield Row(exists, share(at, time, {}), share(at, time + 1, {}), time)
        elif change.dim != aggregate.dim:
            raise NoDifference
        elif isinstance(change, Remove):
            exists = past.at(inside(change.position, iterator), time)
            yield Row(exists, share({index: change.position}, time, {}), _NONE, time)
        else:
            assert isinstance(change, Append)
            last, later = shifted(Size(iterator.over), -1), modified(past.block[time:])
            values: dict[Expr, Expr] = {
                Subscript(column, (last,)): value
                for column, value in change.row.items()
                if not (value.free & later or value.aggregated)
            }
            yield Row(TRUE, _NONE, share({index: last}, time + 1, values), time)


def _placed(
    share: Contribution, holder: Place, outer: list[Index], past: OldValues
) -> tuple[Target, Expr, Expr]:
    """The cell that `share` is added to, and its test and value there. The test may pick it."""
    at = dict(share.at)
    for index in (each for each in outer if each not in at):
        tests = operands("&&", share.test)
        found = [
            p for each in tests if getattr(each, "op", "") == "=" for p in selected(each, index)
        ]
        if not found:
            raise NoDifference
        at[index] = found[0]
    place, test, value = (addressed(e, at, past.goal.scope) for e in (holder, *share[:2]))
    assert isinstance(place, Target)
    return place, past.simplified(test), value


def _updates(sums: dict[tuple[Target, Expr], Linear], past: OldValues) -> Block:
    """`v := v + amount` under each test. Two amounts that cancel are skipped if both apply."""
    tests = {key: key[1] for key in sums}
    for one, other in combinations(sums, 2):
        paired = tests[one] != one[1] or tests[other] != other[1]
        if one[0] == other[0] and sums[one] + sums[other] == Linear({}) and not paired:
            for this, that in ((one, other), (other, one)):
                tests[this] = past.simplified(all_of((this[1], negation(that[1]))))
    patch: Block = ()
    for (place, _), test in tests.items():
        amount = _factored(sums[place, _])
        idle = Binary("=", amount.expr(), Lit(0))
        for part in operands("&&", test) if constant(idle) is None else ():
            if past.solver.holds((*past.known(), negation(part)), idle):
                test = all_of(each for each in operands("&&", test) if each != part)
        patch += guarded(test, (write(place, (Linear({place: Fraction(1)}) + amount).expr()),))
    return patch


def _factored(amount: Linear) -> Linear:
    """`p * (n - old)` for `p * n - p * old`."""
    match list(amount.terms.items()):
        case [(Binary("*", a, b), k), (Binary("*", c, d), j)] if k == -j and (a == c or b == d):
            common, new, old = (a, b, d) if a == c else (b, a, c)
            return Linear({Binary("*", common, Binary("-", new, old)): k}, amount.offset)
    return amount


def _extreme(aggregate: Aggregate, holder: Place, past: OldValues) -> Block:
    """For min, max, any and all: take over a better row, and recompute if the best is lost."""
    patch: Block = ()
    for exists, old, new, time in _Changes(past, []).rows(aggregate):
        if aggregate.type is Type.BOOL:
            wins, value, lost = new.test, Lit(aggregate.op == "any"), old.test
            lost = all_of((lost, holder if aggregate.op == "any" else Unary("!", holder)))
        else:
            beats: Expr = Binary(">=" if aggregate.op == "max" else "<=", new.value, holder)
            lost = all_of((old.test, Binary("=", old.value, holder)))
            if aggregate.test != TRUE:  # the holder may have the default, for want of a row
                first = all_of((new.test, negation(old.test)))
                lost = any_of((lost, all_of((first, Binary("=", holder, aggregate.default)))))
            elif old is _NONE:
                size = past.at(Size(aggregate.bindings[0].over), time + 1)
                beats = any_of((Binary("=", size, Lit(1)), beats))
            wins, value = all_of((new.test, beats)), new.value  # type: ignore[assignment]
        if not patch:  # after that, what is known of the holder is out of date
            exists = past.simplified(exists)
            wins = past.simplified(wins, exists)
            lost = past.simplified(lost, exists, negation(wins))
        search = guarded(lost, (write(holder, aggregate),))
        patch += guarded(exists, guarded(wins, (write(holder, value),), search))
    return patch
