"""The record of one run, and the file of such records from which a comparison resumes."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import get_type_hints

from attrs import asdict, field, frozen

from spydersynth.calculus.language.source import InputError
from spydersynth.system.output import write_files

VERSION = 1
"""Of a run's fields, wherever they are stored or reported."""

CHECKED = ("correct", "patched")
SOLVED = (*CHECKED, "derived", "impossible")

MEASURES = (
    "seconds",
    "goals",
    "steps",
    "strategy_steps",
    "backtracks",
    "solver_calls",
    "places",
    "assignments",
)


def _pairs(progress: Iterable[Iterable[float]]) -> tuple[tuple[float, float], ...]:
    return tuple((float(seconds), 0 + cost) for seconds, cost in progress)


@frozen
class Run:
    """One program or goal under one choice of plug-ins. Counts are sums over its procedures.

    `outcome` is the worst verdict of a procedure, or `vacuous`, `timeout`, `error` or `crashed`.
    For a goal in place of a program it is `derived`, `impossible`, `undecided` or one of the last
    three. A figure is None if the run did not get as far as to have it.
    """

    program: str
    strategy: str
    synthesizer: str
    calculus: str
    seed: int
    outcome: str
    seconds: float | None = None
    goals: int | None = None
    steps: int | None = None
    backtracks: int | None = None
    solver_calls: int | None = None
    places: int | None = None
    assignments: int | None = None
    detail: str = ""
    guesser: str = "patterns"  # which is what a record without this key has used
    strategy_steps: int | None = None
    objective: str | None = None
    cost: int | float | None = None
    optimal: bool | None = None
    best_known: int | float | None = None
    progress: tuple[tuple[float, float], ...] = field(default=(), converter=_pairs)


HEADING = json.dumps({"format": "spydersynth compare", "version": VERSION}).encode()


class Ledger:
    """The `runs` in `folder`, by the keys of their trials. With no folder, nothing is stored.

    The file has a heading, and a line of JSON for each finished run.
    """

    def __init__(self, folder: Path | None, inputs: Iterable[str]) -> None:
        self.runs: dict[str, Run] = {}
        self._path = None if folder is None else folder / "runs.jsonl"
        if self._path is None:
            return
        text = self._path.read_bytes() if self._path.is_file() else HEADING + b"\n"
        lines = text.split(b"\n")[:-1]  # a line without its end was cut off as it was written
        if lines[:1] != [HEADING]:
            raise self._refusal(1, f"this is no record of a comparison in version {VERSION}")
        for number, line in enumerate(lines[1:], 2):
            self._read(line, number)
        write_files({self._path: b"\n".join([*lines, b""])}, inputs)

    def add(self, key: str, run: Run) -> None:
        self.runs[key] = run
        if self._path is not None:
            with self._path.open("a", encoding="utf-8", newline="") as file:
                file.write(json.dumps({"key": key, "run": asdict(run)}) + "\n")

    def _read(self, line: bytes, number: int) -> None:
        try:
            entry = json.loads(line)
            run = self.runs[entry["key"]] = Run(**entry["run"])
            if all(isinstance(getattr(run, name), kind) for name, kind in _TYPES.items()):
                return
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            pass
        raise self._refusal(number, "this is no record of a run")

    def _refusal(self, line: int, message: str) -> InputError:
        return InputError(f"{self._path}:{line}: error: {message}; delete it to run afresh")


_TYPES = get_type_hints(Run) | {"progress": tuple}  # its converter checks the rest
