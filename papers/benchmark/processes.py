"""The time and memory of whole processes."""

from __future__ import annotations

import compileall
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import TypeAlias

from attrs import evolve, frozen

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("calculus", "rules", "search", "viz", "spydersynth")

Command: TypeAlias = Sequence[str | Path]


@frozen
class Run:
    """What became of a process. Its `code` is None if it was stopped at the time limit."""

    code: int | None
    output: str
    seconds: float
    megabytes: float


def spydersynth(*arguments: str | Path) -> Command:
    return (Path(sys.executable).absolute(), "-m", "spydersynth", *arguments)


def byte_compile() -> None:
    """As an installation does; without it, each run might compile the project anew."""
    for package in PACKAGES:
        compileall.compile_dir(ROOT / package, quiet=1)


@frozen
class Stopwatch:
    """How to measure: how often, for how long at most, and whether in CPU or wall-clock time."""

    repeats: int = 5
    limit: float = 120.0
    cpu: bool = False

    def __str__(self) -> str:
        clock = "CPU" if self.cpu else "wall-clock"
        runs = f"medians of {self.repeats} runs" if self.repeats > 1 else "one run each"
        return f"Whole processes, {clock} time, {runs}, the project byte-compiled first."

    def once(self, command: Command) -> Run:
        with tempfile.TemporaryFile() as output:
            started = time.perf_counter()
            child = subprocess.Popen(
                command,
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.DEVNULL,
            )
            # Not `child.kill`, which might reap the child, and its figures, before `wait4` does.
            timer = threading.Timer(self.limit, os.kill, (child.pid, signal.SIGKILL))
            timer.start()
            try:
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
            finally:
                timer.cancel()
                child.kill()  # after Ctrl-C; nothing otherwise
            elapsed = time.perf_counter() - started
            output.seek(0)
            return Run(
                child.returncode if elapsed < self.limit else None,
                output.read().decode(errors="replace"),
                usage.ru_utime + usage.ru_stime if self.cpu else elapsed,
                usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
            )

    def interleaved(self, *commands: Command) -> list[Run]:
        """The median time and the peak memory of each command, or its first run that fails.

        The commands take turns, so that a change in the machine's load meets them all.
        """
        runs: list[list[Run]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for command, past in zip(commands, runs, strict=True):
                if not past or past[-1].code == 0:
                    past.append(self.once(command))
        return [_summary(past) for past in runs]


def _summary(runs: list[Run]) -> Run:
    if runs[-1].code != 0:
        return runs[-1]
    seconds, megabytes = median(r.seconds for r in runs), max(r.megabytes for r in runs)
    return evolve(runs[-1], seconds=seconds, megabytes=megabytes)
