"""The fuzzer's seeds: all small blocks, code on tables, and slices of the user's programs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations, groupby

from attrs import evolve

from spydersynth.calculus.language.assertions import also, conjuncts
from spydersynth.calculus.language.program import Program, locals_in, loops_in
from spydersynth.calculus.language.statements import Append, Block, For, If, Procedure, Statement
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.trees import Scope, sites
from spydersynth.rules.completion.attribution import inserted

LARGEST = 4
"""Up to so many statements are enumerated, or one fewer for a completion rule, which is slower."""

ROUNDS = 8
"""How often each seed with tables is offered, with other invariants each time."""

LONGEST = 6
"""The most statements in a slice that is not a whole block."""

_BASE = """
data a: int; data b: int; data c: int; data xs: int[]; data ys: int[];
data r: real; data s: real; data p: bool; data q: bool; data zs: int[]; data grid: int[][];
a = b
a = b + 1
a <= b
a >= 0
b >= 0
c = a + b
b = 2 * a
a + b = 0
a > 0 ==> b > 0
p <=> a > 0
r = 2 * s
foreach x in xs: x >= 0
foreach x in xs: x <= a
foreach x in xs: x = b
foreach x in xs: x.prev(x) <= x
foreach x in xs, y in ys: y = x
foreach x in xs, y in ys: y = y.prev(0) + x
foreach y in ys: y >= 0
foreach z in zs: z <= a
foreach row in grid: foreach g in row: g >= 0
procedure core():
  a := 0; a := b; a := a + 1; b := 1; b := a;
  if (a > 0): skip;
  if (a < b): skip;
  for x in xs:
    a := x; b := b + x.idx; x <- a; x <- x + 1; x <- x.prev(0);
    if (x > 0): skip;
"""


@cache
def base_program() -> Program:
    """The data of instances, invariants to choose from, and the statements to enumerate."""
    return parse(_BASE)


def placed_blocks(size: int) -> list[tuple[tuple[Scope, ...], Block]]:
    """All blocks of `size` statements, with the loops around them, which count as statements."""
    inside = _blocks(size - 1, True) if size else []
    return [((), each) for each in _blocks(size, False)] + [
        ((the_loop().bindings,), b) for b in inside
    ]


@cache
def _blocks(size: int, in_loop: bool) -> list[Block]:
    if not size:
        return [()]
    return [
        (first, *rest)
        for head in range(1, size + 1)
        for first in _statements(head, in_loop)
        for rest in _blocks(size - head, in_loop)
    ]


@cache
def _statements(size: int, in_loop: bool) -> list[Statement]:
    loop, found = the_loop(), list[Statement]()
    for form in base_program().procedures[0].body + loop.body * in_loop:
        if isinstance(form, If):
            found += [
                If(form.test, then, otherwise)
                for part in range(size)
                for then in _blocks(part, in_loop)
                for otherwise in _blocks(size - 1 - part, in_loop)
            ]
        elif isinstance(form, For):
            found += [For(loop.bindings, body) for body in _blocks(size - 1, True) if not in_loop]
        elif size == 1:
            found.append(form)
    return found


def the_loop() -> For:
    return loops_in(base_program().procedures[0].body)[0]


_TABLES = """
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
def table_program() -> Program:
    return parse(_TABLES)


def table_seeds() -> list[Instance]:
    """Single statements on tables, some in loops and some as patches, and goals without code."""
    base, (core, patches) = table_program(), table_program().procedures
    blocks: list[Block] = [(each,) for each in (*core.body, *map(inserted, patches.body))]
    rows = (each for each in core.body if isinstance(each, Append) and each.columns[1:])
    blocks += [(evolve(each, added=1),) for each in rows] + [()] * 6
    seeds = [Instance(base, block=block) for block in blocks]
    loops = loops_in(core.body)
    seeds += [Instance(base, block=loop.body, loops=(loop.bindings,)) for loop in loops]
    return seeds * ROUNDS


def seeds_in(program: Program) -> list[Instance]:
    """Each slice of the program's code, between its invariants."""
    return [each for procedure in program.procedures for each in _seeds(program, procedure)]


def _seeds(program: Program, procedure: Procedure) -> list[Instance]:
    own = locals_in(procedure.body)
    by_name = {each.name: each for each in (*own, *procedure.parameters, *program.data)}
    if any(by_name[each.name] != each for each in own):
        return []  # two locals of one name and two types, which one state cannot hold
    base = evolve(
        program, data=(*program.data, *(s for s in by_name.values() if s not in program.data))
    )
    facts = program.facts
    pre = also(facts, conjuncts(procedure.requires))
    found = _slices(procedure.body)
    return [Instance(base, pre, block, facts, loops, invariants=facts) for loops, block in found]


def _slices(body: Block) -> Iterator[tuple[tuple[Scope, ...], Block]]:
    """Each block and each short slice of one, with the loops around it."""
    for _, block, scope in (site for site in sites(body) if isinstance(site.node, tuple)):
        loops = tuple(tuple(each) for _, each in groupby(scope, lambda iterator: iterator.index))
        for start, stop in combinations(range(len(block) + 1), 2):
            if stop - start <= LONGEST or stop - start == len(block):
                yield loops, block[start:stop]
