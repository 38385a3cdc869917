"""A deadline for code that does not look at the clock, such as a plug-in that hangs."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NoReturn

from spydersynth.calculus.entailment import OutOfTime

GRACE = 0.25
"""Seconds in which code that does look at the clock may stop of its own accord."""

LONGEST = min(1e8, threading.TIMEOUT_MAX)
"""Seconds beyond which some systems refuse to set a timer."""


def alarm(deadline: float) -> AbstractContextManager[None]:
    """Raise `OutOfTime` in the body soon after `deadline`, and again if it goes on."""
    if math.isinf(deadline):
        return nullcontext()
    seconds = min(max(deadline - time.monotonic(), 0) + GRACE, LONGEST)
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if usable and not signal.getitimer(signal.ITIMER_REAL)[0]:
        return _by_signal(seconds)
    return _by_thread(seconds)


@contextmanager
def _by_signal(seconds: float) -> Iterator[None]:
    def ring(number: int, frame: object) -> NoReturn:
        raise OutOfTime

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds, GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@contextmanager
def _by_thread(seconds: float) -> Iterator[None]:
    """Second best: it stops a loop, but must wait for a call that blocks to return."""
    import ctypes

    throw = ctypes.pythonapi.PyThreadState_SetAsyncExc
    body, over = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def ring() -> None:
        delay = seconds
        while not over.wait(delay):
            throw(body, ctypes.py_object(OutOfTime))
            delay = GRACE

    ringer = threading.Thread(target=ring, daemon=True)
    ringer.start()
    try:
        yield
    finally:
        over.set()
        ringer.join()  # so that a last ring is heard here, and not by the caller's next step
