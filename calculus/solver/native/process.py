"""The process in which one thread calls native code. It starts when it is first needed."""

from __future__ import annotations

import math
import os
import pickle
import sys
import threading
import weakref
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

Z3_CALLS = str(Path(__file__).with_name("z3_calls.py"))

_threads = threading.local()


class NativeError(RuntimeError):
    """The call raised an exception, whose text this has."""


class Ended(NativeError):
    """The process overran its time, or crashed. The next call gets a new one."""


class Process:
    def __init__(self) -> None:
        command = [sys.executable, "-P", str(Path(__file__).with_name("server.py")), Z3_CALLS]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        # In a session of its own, since Ctrl-C is for us alone.
        self._child = Popen(
            command,
            stdin=PIPE,
            stdout=PIPE,
            stderr=DEVNULL,
            env=environment,
            start_new_session=True,
        )
        self._parent, self._busy = os.getpid(), False
        self._stop = weakref.finalize(self, _stop, self._child, self._parent)
        self.held: dict[weakref.ref[Any], int] = {}
        self.dropped: list[weakref.ref[Any]] = []
        """What has state over there, each with its key, and which of those are gone here."""

    @staticmethod
    def current() -> Process:
        """This thread's. One that was interrupted, has ended, or is a parent's, is replaced."""
        old: Process | None = getattr(_threads, "process", None)
        if old and not old._busy and old._parent == os.getpid() and old._child.poll() is None:
            return old
        new = _threads.process = Process()
        return new

    def call(self, file: str, function: str, *arguments: object, seconds: float = math.inf) -> Any:
        """What `function` of the Python `file` returns. Raises `NativeError`."""
        questions, answers = self._child.stdin, self._child.stdout
        assert questions and answers
        self._busy = True
        try:
            questions.write(pickle.dumps((file, function, arguments, seconds)))
            questions.flush()
            failure, value = pickle.load(answers)
            self._busy = False
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise Ended(f"the process that runs {Path(file).stem} has ended") from None
        finally:
            if self._busy:
                self._stop()
        if failure:
            raise NativeError(failure)
        return value


def _stop(child: Popen[bytes], parent: int) -> None:
    if parent == os.getpid():
        child.kill()
        with suppress(OSError), child:  # closes the pipes, and waits
            pass
