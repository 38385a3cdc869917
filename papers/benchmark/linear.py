"""Three families from the linear track of the SyGuS competition, as invariants, beside cvc5."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from attrs import frozen

from papers.benchmark.families import Family, Lines
from papers.benchmark.processes import Run, Stopwatch, spydersynth
from papers.benchmark.report import Report, Target, seconds
from papers.benchmark.rival import SOLVE, Attempt, judge
from papers.benchmark.sygus import encode
from papers.markdown import table
from spydersynth import load

SIZES = range(2, 21)
SHOWN = (2, 5, 10, 15, 20)


def _problem(inputs: Sequence[str], invariants: Iterator[str]) -> Lines:
    """One procedure writes all `inputs`, and `result` has to follow."""
    yield from (f"data {name}: int;" for name in (*inputs, "result"))
    yield from invariants
    yield f"procedure set({', '.join(f'new_{name}: int' for name in inputs)}):"
    yield from (f"  {name} := new_{name};" for name in inputs)


def _names(n: int) -> list[str]:
    return [f"x{k}" for k in range(1, n + 1)]


def maximum(n: int) -> Lines:
    xs = _names(n)
    bounds = [f"result >= {x}" for x in xs]
    return _problem(xs, iter([*bounds, " || ".join(f"result = {x}" for x in xs)]))


def position(n: int) -> Lines:
    xs = _names(n)
    rising = " && ".join(f"{a} < {b}" for a, b in pairwise(xs))
    gaps = [f"key > {a} && key < {b}" for a, b in pairwise(xs)]
    places = enumerate([f"key < {xs[0]}", *gaps, f"key > {xs[-1]}"])
    return _problem([*xs, "key"], (f"{rising} ==> {gap} ==> result = {k}" for k, gap in places))


def first_pair(n: int) -> Lines:
    xs = _names(n)
    sums = [f"{a} + {b}" for a, b in pairwise(xs)]

    def cases() -> Iterator[str]:
        for k, own in enumerate(sums):
            tests = [*(f"{earlier} <= 15" for earlier in sums[:k]), f"{own} > 15"]
            yield f"{' && '.join(tests)} ==> result = {own}"
        yield f"{' && '.join(f'{each} <= 15' for each in sums)} ==> result = 0"

    return _problem(xs, cases())


FAMILIES = (
    Family("the maximum", SIZES[-1], maximum),
    Family("the position of a key", SIZES[-1], position),
    Family("the first pair past a bound", SIZES[-1], first_pair),
)


@frozen
class Series:
    """Our run and cvc5's, at each of the `SIZES`."""

    family: Family
    ours: tuple[Run, ...]
    theirs: tuple[Attempt, ...]

    def rows(self) -> Iterator[list[object]]:
        shown = [SIZES.index(n) for n in SHOWN]
        totals = _total(self.ours), _total([each.run for each in self.theirs])
        yield [
            self.family.name,
            "synth",
            *(seconds(self.ours[n]) for n in shown),
            f"{totals[0]:.1f}",
        ]
        yield ["", "cvc5", *(self.theirs[n] for n in shown), f"{totals[1]:.1f}"]


def _total(runs: Sequence[Run]) -> float:
    return sum(run.seconds for run in runs)


def measure(family: Family, stopwatch: Stopwatch, folder: Path) -> Series:
    ours, theirs = [], []
    for n in SIZES:
        source = folder / f"{family.lines.__name__}_{n}.spy"
        source.write_text(family.program(n))
        program = load(source)
        problem = encode(program, program.procedures[0], 1, with_code=False)
        (path := source.with_suffix(".sy")).write_text(problem.text)
        mine, rival = stopwatch.interleaved(
            spydersynth("synth", source), (sys.executable, SOLVE, path)
        )
        ours.append(mine)
        theirs.append(judge(rival, [[problem]]))
    return Series(family, tuple(ours), tuple(theirs))


def report(found: Sequence[Series], stopwatch: Stopwatch) -> Report:
    ours = [run for each in found for run in each.ours]
    theirs = [attempt.run for each in found for attempt in each.theirs]
    solved = [sum(run.code == 0 for run in runs) for runs in (ours, theirs)]
    complete = solved[0] == len(ours)
    header = ("Family", "Solver", *(f"n = {n}" for n in SHOWN), f"All {len(SIZES)} sizes")
    return Report(
        "Linear families",
        (
            f"{stopwatch} Each has {stopwatch.limit:g} s. Times are in seconds.",
            table(header, (row for each in found for row in each.rows())),
            f"Of {len(ours)} problems, `synth` solves {solved[0]} in {_total(ours):.1f} s, "
            f"and cvc5 answers {solved[1]} in {_total(theirs):.1f} s.",
        ),
        (
            Target("Ratio of the totals", _total(ours) / _total(theirs) if complete else None, 1),
            Target("Slowest run of `synth`", max(r.seconds for r in ours) if complete else None, 2),
        ),
    )
