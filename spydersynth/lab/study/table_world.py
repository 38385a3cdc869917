"""The data, invariants and code from which instances in the forms of tables start."""

from __future__ import annotations

from functools import cache

from attrs import evolve

from spydersynth.calculus.language.program import Append, Block, For, Program
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.study.specimen import Specimen
from spydersynth.rules.completion.attribution import inserted

ROUNDS = 8
"""So often each block is offered, between other invariants each time."""

_WORLD = """
data a: int; data b: int; data c: int; data xs: int[]; data ys: int[];
data p: bool; data zs: int[]; data grid: int[][];
a = sum(xs)
b = sum(ys)
c = a + b
b = count(x > 0 for x in xs)
c = max(xs else 0)
p <=> any(z > a for z in zs)
count(x != 0 for x in xs) <= 1
c = xs.size
foreach x in xs, y in ys: y = x + 1
foreach x in xs, y in ys: y = x - x.prev(0)
foreach x in xs, y in ys: y = y.next(0) + x
foreach x in xs: x <= x.next(x)
foreach x in xs: x.prev(x) <= x
foreach x in xs: x >= 0
foreach z in zs: z = z.next(0) + a
foreach row in grid, z in zs: z = sum(row)
procedure core():
  xs[a] <- b; xs[0] <- xs[1]; ys[c] <- a; grid[a][b] <- c;
  append b to xs; append xs.size to xs, xs[0] to ys; remove xs[a]; remove ys[xs[0]];
  for x in xs reversed: skip;
  for x in xs reversed: x <- x.next(a);
  for x in xs reversed: a := a + 1;
  for x in xs, y in ys reversed: y <- x;
  for z in zs: append z to xs;
  for x in xs: xs[0] <- x;
procedure patches():
  a := sum(xs); a := a + b; ys[a] <- b; c := 1;
"""


@cache
def table_world() -> Program:
    return parse(_WORLD)


def table_seeds() -> list[Specimen]:
    """Single statements: the programmer's, in a loop too, and patches. And goals with no code."""
    world, (core, patches) = table_world(), table_world().procedures
    blocks: list[Block] = [(each,) for each in (*core.body, *map(inserted, patches.body))]
    rows = (each for each in core.body if isinstance(each, Append) and each.columns[1:])
    blocks += [(evolve(each, added=1),) for each in rows] + [()] * 6
    seeds = [Specimen(world, block=block) for block in blocks]
    loops = (each for each in core.body if isinstance(each, For))
    seeds += [Specimen(world, block=loop.body, loops=(loop.bindings,)) for loop in loops]
    return seeds * ROUNDS
