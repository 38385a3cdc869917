"""A child process that runs any Python call, and can be killed in the middle of it.

It is the solver's kind of process. One of `multiprocessing` would not do, since the workers of a
pool or of Dask may not start those.
"""

from __future__ import annotations

import io
import marshal
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from subprocess import DEVNULL
from types import CodeType
from typing import Any

import cloudpickle  # which also takes the classes and functions of a script or a notebook

from spydersynth.calculus.solver.native.process import Ended, Process


class WorkerDied(RuntimeError):
    """A process or a cluster ended in the middle of a task."""


class Worker(Process):
    """What it prints goes to our standard error, unless it is `quiet`."""

    def __init__(self, quiet: bool = False) -> None:
        super().__init__(__file__, DEVNULL if quiet or sys.__stderr__ is None else None)

    def run(
        self,
        call: bytes,
        cancelled: Callable[[], bool],
        on_progress: Callable[[], None] = lambda: None,
    ) -> bytes:
        """Make a `call` from `pack`, and give its outcome for `unpack`. Raises `WorkerDied`.

        The process is killed as soon as `cancelled()` is true. `on_progress` is called each time
        that the call uses `report_progress`.
        """
        finished = threading.Event()

        def watch() -> None:
            while not finished.wait(0.02):
                if cancelled():
                    self.kill()
                    return

        try:
            threading.Thread(target=watch, daemon=True).start()
            outcome: bytes | None = self.call(__file__, "_apply", call)
            while outcome is None:
                on_progress()
                outcome = self._exchange(b"", __file__)
            return outcome
        except Ended:
            self.kill()
            raise WorkerDied(f"a worker process ended during a task, with {self.cause}") from None
        finally:
            finished.set()

    @property
    def cause(self) -> str:
        """What the process has ended with."""
        code = self._child.returncode
        return f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"

    def kill(self) -> None:
        """End the process, with whatever it has started, such as an outside solver."""
        with suppress(AttributeError, OSError):  # Windows has no process groups
            os.killpg(self._child.pid, signal.SIGKILL)
        self._child.kill()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Keeps the file names in code that is sent. Errors cite them, and the lab needs them."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def pack(function: Callable[..., object], *arguments: object) -> bytes:
    _Pickler(call := io.BytesIO()).dump((function, arguments))
    return call.getvalue()


def unpack(outcome: bytes) -> Any:
    """Return what the call returned, or raise what it raised."""
    error, value = pickle.loads(outcome)
    if error is not None:
        raise error
    return value


def report_progress() -> None:
    """For a call that runs in a worker, whose main module is `server.py`."""
    sys.modules["__main__"].answer(None)


def _apply(call: bytes) -> bytes:
    sys.stdin, sys.stdout = io.StringIO(), sys.stderr  # a task must not read the next call
    try:
        function, arguments = pickle.loads(call)
        return bytes(cloudpickle.dumps((None, function(*arguments))))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps((error, None)))
