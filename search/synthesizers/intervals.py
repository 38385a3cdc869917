"""The bounds that facts set a place in any case, and the grid that they hold it to."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from attrs import frozen

from spydersynth.calculus.language.linear import Linear, mentions
from spydersynth.calculus.language.terms import Binary, Call, Expr, Place, operands
from spydersynth.search.synthesizers.grids import Grid, grid_of
from spydersynth.search.synthesizers.points import boundaries, no_roots, unrounded
from spydersynth.search.synthesizers.simplify import compares


@frozen
class Interval:
    """`lows` and `highs` map each bound to the last value that meets it, on the `grid` if any."""

    lows: dict[Expr, Expr]
    highs: dict[Expr, Expr]
    grid: Grid | None

    @staticmethod
    def of(formula: Expr, place: Place) -> Interval:
        """From the conjuncts of a normal `formula`."""
        units = [f for f in operands("&&", formula) if compares(f) and mentions(f, place)]
        grid = next(filter(None, (grid_of(each, place) for each in units)), None)
        lows, highs = dict[Expr, Expr](), dict[Expr, Expr]()
        for unit in units:
            assert isinstance(unit, Binary)
            form = unrounded(Linear.of(Binary("-", unit.left, unit.right), place), place)
            points = boundaries(unit, place, no_roots, ())
            if place not in form.terms or not points or unit.op == "!=":
                continue
            rises = form.terms[place] > 0
            if unit.op == "=" or (unit.op[0] == ">") == rises:
                lows[unit] = grid.up(points[0]) if grid else points[0]
            if unit.op == "=" or (unit.op[0] == "<") == rises:
                highs[unit] = grid.down(points[-1]) if grid else points[-1]
        return Interval(lows, highs, grid)

    @property
    def ends(self) -> list[Expr]:
        """The least and the greatest value, as far as there are such."""
        sides = (("max", self.lows), ("min", self.highs))
        return [extreme(op, list(side.values())) for op, side in sides if side]


def extreme(op: str, values: Sequence[Expr]) -> Expr:
    distinct = tuple(dict.fromkeys(values))
    return Call(op, distinct) if distinct[1:] else distinct[0]


def clamped(value: Expr, lows: Sequence[Expr], highs: Sequence[Expr]) -> Expr:
    sides = (("max", lows), ("min", highs))
    return reduce(lambda inner, side: extreme(side[0], [inner, *side[1]]), sides, value)
