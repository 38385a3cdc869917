"""A deadline for code that does not look at the clock, such as a plug-in that hangs."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from calculus.entailment import OutOfTime

GRACE = 0.25
"""Seconds in which code that does look at the clock may stop of its own accord."""


@contextmanager
def alarm(deadline: float) -> Iterator[None]:
    """Raise `OutOfTime` in the body soon after `deadline`, where timer signals are to be had."""
    usable = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if not usable or math.isinf(deadline) or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return

    def ring(number: int, frame: object) -> NoReturn:
        raise OutOfTime

    before = signal.signal(signal.SIGALRM, ring)
    seconds = min(max(deadline - time.monotonic(), 0) + GRACE, 1e8)
    signal.setitimer(signal.ITIMER_REAL, seconds, GRACE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
