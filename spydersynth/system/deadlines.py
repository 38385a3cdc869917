"""A deadline for code that does not look at the clock, such as a plug-in that hangs."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable
from typing import NoReturn, TypeVar

from spydersynth.calculus.solver.entailment import OutOfTime

TIMEOUT = 120.0
"""Seconds that a call may take, unless it is told otherwise."""

GRACE = 0.25
"""Seconds in which code that does look at the clock may stop of its own accord."""

LONGEST = min(1e8, threading.TIMEOUT_MAX)
"""Seconds beyond which some systems refuse to set a timer."""


T = TypeVar("T")


class Clock:
    """It runs while it is entered."""

    def __init__(self) -> None:
        self._before = 0.0
        self._since: float | None = None

    @property
    def seconds(self) -> float:
        return self._before + (0 if self._since is None else time.monotonic() - self._since)

    def __enter__(self) -> None:
        self._since = time.monotonic()

    def __exit__(self, *error: object) -> None:
        self._before, self._since = self.seconds, None


def deadline_in(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def by_deadline(deadline: float, work: Callable[[], T]) -> T:
    """What `work` returns. It gets `OutOfTime` soon after `deadline`, and again if it goes on.

    This is no context manager, since Ctrl-C could keep one from turning the alarm off.
    """
    if math.isinf(deadline):
        return work()
    seconds = min(max(deadline - time.monotonic(), 0) + GRACE, LONGEST)
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if usable and not signal.getitimer(signal.ITIMER_REAL)[0]:
        return _by_signal(seconds, work)
    return _by_thread(seconds, work)


def _by_signal(seconds: float, work: Callable[[], T]) -> T:
    def ring(number: int, frame: object) -> NoReturn:
        raise OutOfTime

    before = signal.getsignal(signal.SIGALRM)
    try:
        signal.signal(signal.SIGALRM, ring)
        signal.setitimer(signal.ITIMER_REAL, seconds, GRACE)
        return work()
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, 0)
        finally:
            signal.signal(signal.SIGALRM, before)


def _by_thread(seconds: float, work: Callable[[], T]) -> T:
    """Second best: it stops a loop, but must wait for a call that blocks to return."""
    import ctypes

    throw = ctypes.pythonapi.PyThreadState_SetAsyncExc
    worker, working = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def ring() -> None:
        delay = seconds
        while not working.acquire(timeout=delay):
            throw(worker, ctypes.py_object(OutOfTime))
            delay = GRACE

    ringer = threading.Thread(target=ring, daemon=True)
    try:
        with working:
            ringer.start()
            return work()
    finally:
        if ringer.is_alive():
            ringer.join()  # so that a last ring is heard here, and not by the caller's next step
