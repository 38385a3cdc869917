"""An interpreter with limits on steps and on the size of numbers, for random runs."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import Factory, define, field

from spydersynth.calculus.language.statements import Append, Write
from spydersynth.calculus.language.terms import Binder, Iterator, Scalar
from spydersynth.calculus.semantics.interpreter import Machine

MOST_STEPS = 60_000
"""How many cells, and how many iterations, one run may have."""

LONGEST = 1 << 1000
"""A run is given up at a number this large, since a few more squarings would never end."""


class TooLong(Exception):
    pass


@define
class Meter:
    """How many iterations are `left`, of loops, aggregates and `foreach`es alike."""

    left: int = MOST_STEPS


@define
class Metered(Machine):
    """Raises `TooLong` rather than run for ever."""

    meter: Meter = field(default=Factory(Meter), kw_only=True)

    def within(self, binder: Binder) -> Iterable[Metered]:
        """They share the state, the log and the meter."""
        for position in self._range(binder.bindings):
            positions = self.positions | {binder.index: position}
            yield Metered(self.state, positions, log=self.log, meter=self.meter)

    def _range(self, bindings: tuple[Iterator, ...]) -> range:
        positions = super()._range(bindings)
        self.meter.left -= len(positions)
        if self.meter.left < 0:
            raise TooLong
        return positions

    def _store(self, statement: Write, value: Scalar) -> None:
        super()._store(statement, _short(value))

    def _append(self, append: Append) -> None:
        super()._append(append)
        for column in append.row:
            _short(self._at(column)[-1])


def _short(value: Scalar) -> Scalar:
    if max(abs(value.numerator), value.denominator) > LONGEST:
        raise TooLong
    return value
