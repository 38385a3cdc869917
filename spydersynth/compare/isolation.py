"""Running a trial in a process of its own, which is killed when its time is up.

It is a plain subprocess, since the workers of a pool or of Dask may have no `multiprocessing` ones.
"""

from __future__ import annotations

import faulthandler
import json
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen

from attrs import asdict

from spydersynth.compare.child import perform
from spydersynth.compare.runs import Run
from spydersynth.compare.trials import Trial
from spydersynth.system.deadlines import LONGEST

START_SECONDS = 120.0
"""How long a process may take to start and to read the program."""

HANDING_IN = 5.0
"""Seconds more for a run that minimizes, which stops by itself and then has a patch to show."""


def isolated(trial: Trial) -> Run:
    """The run of `trial`, however it ends. Loading the plug-ins has a time-out of its own."""
    timeout = trial.settings.timeout
    searching = timeout + HANDING_IN * (trial.settings.objective is not None)
    stages = {"starting": START_SECONDS, "loading its plug-ins": timeout, "searching": searching}
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    child = Popen(
        command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment, start_new_session=True
    )
    with suppress(BrokenPipeError), child:
        try:
            assert child.stdin
            child.stdin.write(pickle.dumps(trial))
            child.stdin.flush()
            for stage, seconds in stages.items():
                line, late = _line(child, seconds)
                if late:
                    detail = f"it was still {stage} after {seconds:g} s"
                    return trial.ended("timeout", seconds=seconds, detail=detail)
                if not line.endswith(b"\n"):
                    break
                if line.strip():
                    return Run(**json.loads(line))
        finally:
            kill(child.pid)
    code = child.returncode
    cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
    return trial.ended("crashed", detail=f"the process ended with {cause}")


def _line(child: Popen[bytes], seconds: float) -> tuple[bytes, bool]:
    """The next line of `child`, and whether it had to be killed for being late with it."""
    late = threading.Event()

    def stop() -> None:
        late.set()
        kill(child.pid)

    timer = threading.Timer(min(seconds, LONGEST), stop)
    timer.start()
    try:
        assert child.stdout
        return child.stdout.readline(), late.is_set()
    finally:
        timer.cancel()
        timer.join()


def kill(process: int) -> None:
    """End the process of a run, with whatever it has started, such as an outside solver."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process, signal.SIGKILL)
        else:
            os.kill(process, signal.SIGTERM)


def _follow_parent() -> None:
    """End when the parent does, which holds the other end of standard input."""
    os.read(sys.stdin.fileno(), 1)
    kill(os.getpid())


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a plug-in prints is no answer
    trial: Trial = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_follow_parent, daemon=True).start()

    def next_stage() -> None:
        # For an orphan whose threads are starved by native code.
        faulthandler.dump_traceback_later(min(2 * trial.settings.timeout + 10, LONGEST), exit=True)
        print(file=answers, flush=True)

    print(json.dumps(asdict(perform(trial, next_stage))), file=answers, flush=True)
