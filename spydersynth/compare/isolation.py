"""Running a trial in a process of its own, which is killed when its time is up."""

from __future__ import annotations

import faulthandler
import time

from spydersynth.compare.child import perform
from spydersynth.compare.runs import Run
from spydersynth.compare.trials import Trial
from spydersynth.system.deadlines import LONGEST, deadline_in
from spydersynth.system.worker import Worker, WorkerDied, pack, report_progress, unpack

START_SECONDS = 120.0
"""How long a process may take to start and to read the program."""

HANDING_IN = 5.0
"""Seconds more for a run that minimizes, which stops by itself and then has a patch to show."""


def isolated(trial: Trial) -> Run:
    """The run of `trial`, however it ends. Loading the plug-ins has a time-out of its own."""
    timeout = trial.settings.timeout
    searching = timeout + HANDING_IN * (trial.settings.objective is not None)
    later = iter([("loading its plug-ins", timeout), ("searching", searching)])
    stage, seconds, deadline = "starting", START_SECONDS, deadline_in(START_SECONDS)

    def next_stage() -> None:
        nonlocal stage, seconds, deadline
        stage, seconds = next(later)
        deadline = deadline_in(seconds)

    def late() -> bool:
        return time.monotonic() > deadline

    worker = Worker(quiet=True)
    try:
        run: Run = unpack(worker.run(pack(_in_worker, trial), late, next_stage))
        return run
    except WorkerDied:
        if late():
            detail = f"it was still {stage} after {seconds:g} s"
            return trial.ended("timeout", seconds=seconds, detail=detail)
        return trial.ended("crashed", detail=f"the process ended with {worker.cause}")
    except Exception as error:  # the trial could not be sent, or its run sent back
        return trial.ended("crashed", detail=f"{type(error).__name__}: {error}")
    finally:
        worker.kill()


def _in_worker(trial: Trial) -> Run:
    def next_stage() -> None:
        # For an orphan whose threads are starved by native code.
        faulthandler.dump_traceback_later(min(2 * trial.settings.timeout + 10, LONGEST), exit=True)
        report_progress()

    return perform(trial, next_stage)
