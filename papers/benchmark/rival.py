"""Targeted synthesis against cvc5's SyGuS solver, which stands in for the paper's Sketch."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import frozen

from papers.benchmark.processes import Command, Run, Stopwatch, spydersynth
from papers.benchmark.report import Report, seconds
from papers.benchmark.sygus import Problem, encode
from papers.markdown import table
from papers.published import PUBLISHED
from spydersynth import load
from spydersynth.calculus.language.terms import Collection

SIZES = (3, 10, 50)
SOLVE = Path(__file__).with_name("solve.py")
CONFIRMATION = 60.0
"""How many seconds Z3 has for each of cvc5's answers. They do not count against cvc5."""


@frozen
class Attempt:
    """A run of cvc5 on all procedures of a program, and what, if anything, is wrong with it."""

    run: Run
    fault: str | None

    def __str__(self) -> str:
        return self.fault or seconds(self.run)


def judge(run: Run, problems: Sequence[Sequence[Problem]]) -> Attempt:
    """`problems` has, for each procedure, the encodings that cvc5 was to try in turn."""
    if run.code != 0:
        return Attempt(run, seconds(run))
    for line, encodings in zip(run.output.splitlines(), problems, strict=True):
        number, _, answer = line.partition(" ")
        if not answer.startswith("(") or answer.startswith("(error"):
            return Attempt(run, "infeasible" if answer == "infeasible" else "gave up")
        solved = encodings[int(number)].solved_by(answer[1:-1], CONFIRMATION)
        if not solved:
            return Attempt(run, "wrong" if solved is False else f"{seconds(run)}, unconfirmed")
    return Attempt(run, None)


@frozen
class Contest:
    """`size` is None for a program without collections."""

    name: str
    size: int | None
    ours: Run
    attempts: tuple[Attempt, ...]

    @property
    def winner(self) -> str:
        times = [(each.run.seconds, "cvc5") for each in self.attempts if not each.fault]
        times += [(self.ours.seconds, "synth")] if self.ours.code == 0 else []
        return min(times)[1] if times else "neither"

    def row(self) -> list[object]:
        times = PUBLISHED[self.name.lower()].sketch if self.name.lower() in PUBLISHED else ()
        sketch = {
            size: "time-out" if time is None else f"{time:.2f}"
            for size, time in zip(SIZES if self.size else (None,), times, strict=False)
        }
        figures = (seconds(self.ours), *self.attempts, self.winner, sketch.get(self.size, "–"))
        return [self.name, self.size or "–", *figures]


def measure(source: Path, stopwatch: Stopwatch, folder: Path) -> Iterator[Contest]:
    program = load(source)

    def command(size: int, groups: list[list[Problem]]) -> Command:
        arguments = []
        for procedure, group in zip(program.procedures, groups, strict=True):
            stem = f"{source.stem}.{procedure.name}.{size}"
            paths = [folder / f"{stem}.{kind}.sy" for kind in ("state", "code")[-len(group) :]]
            for path, problem in zip(paths, group, strict=True):
                path.write_text(problem.text)
            arguments.append(os.pathsep.join(map(str, paths)))
        return (sys.executable, SOLVE, *arguments)

    sized = any(isinstance(each, Collection) for each in program.data)
    for size in SIZES if sized else SIZES[:1]:
        state_first = [
            [encode(program, procedure, size, with_code=flag) for flag in (False, True)]
            for procedure in program.procedures
        ]
        ways = ([group[1:] for group in state_first], state_first)
        rivals = [command(size, way) for way in ways]
        ours, *runs = stopwatch.interleaved(spydersynth("synth", source), *rivals)
        yield Contest(source.stem, size if sized else None, ours, tuple(map(judge, runs, ways)))


def report(contests: Sequence[Contest], stopwatch: Stopwatch) -> Report:
    header = ("Program", "Size", "synth (s)", "cvc5, code (s)", "cvc5, state (s)", "Faster")
    winners = [contest.winner for contest in contests]
    solved = [sum(not c.attempts[way].fault for c in contests) for way in (0, 1)]
    return Report(
        "Against cvc5",
        (
            f"{stopwatch} Each has {stopwatch.limit:g} s.",
            table((*header, "Sketch, published (s)"), (each.row() for each in contests)),
            f"Of {len(contests)} problems, cvc5 solves {solved[0]} from the code and {solved[1]} "
            f"from the state. It is faster on {winners.count('cvc5')}, "
            f"and `synth` on {winners.count('synth')}.",
        ),
    )
