"""A child process that runs calls for one thread. It starts when it is first needed."""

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
from typing import Any, Self

Z3_CALLS = str(Path(__file__).with_name("z3_calls.py"))

_threads = threading.local()


class NativeError(RuntimeError):
    """The call raised an exception, whose text this has."""


class Ended(NativeError):
    """The process overran its time, or crashed. The next call gets a new one."""


class Process:
    def __init__(self, preload: str = Z3_CALLS, stderr: int | None = DEVNULL) -> None:
        command = [sys.executable, "-P", str(Path(__file__).with_name("server.py")), preload]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        # In a session of its own, since Ctrl-C is for us alone.
        self._child = Popen(
            command, stdin=PIPE, stdout=PIPE, stderr=stderr, env=environment, start_new_session=True
        )
        self._parent, self._busy = os.getpid(), False
        self._stop = weakref.finalize(self, _stop, self._child, self._parent)
        self.held: dict[weakref.ref[Any], int] = {}
        self.dropped: list[weakref.ref[Any]] = []
        """The objects that have state in the child, with their keys, and those since collected."""

    @classmethod
    def current(cls) -> Self:
        """This thread's. One that was interrupted, has ended, or is a parent's, is replaced."""
        old: Self | None = getattr(_threads, cls.__name__, None)
        if old and not old._busy and old._parent == os.getpid() and old._child.poll() is None:
            return old
        setattr(_threads, cls.__name__, new := cls())
        return new

    def call(self, file: str, function: str, *arguments: object, seconds: float = math.inf) -> Any:
        """What `function` of the Python `file` returns. Raises `NativeError`."""
        return self._exchange(pickle.dumps((file, function, arguments, seconds)), file)

    def _exchange(self, question: bytes, file: str) -> Any:
        questions, answers = self._child.stdin, self._child.stdout
        assert questions and answers
        self._busy = True
        try:
            questions.write(question)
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
