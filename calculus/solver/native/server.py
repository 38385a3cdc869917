"""The script of a child process: it answers pickled calls, and ends itself if one overruns."""

import faulthandler
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib.machinery import SourceFileLoader
from types import ModuleType


@cache
def _load(file: str) -> ModuleType:
    SourceFileLoader("calls", file).exec_module(module := ModuleType("calls"))
    return module


def answer(value: object, failure: str = "") -> None:
    with open(answers, "wb", closefd=False) as stream:
        stream.write(pickle.dumps((failure, value)))


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    with suppress(AttributeError):  # Windows has no process groups
        os.killpg(os.getpid(), 9)
    os._exit(1)


if __name__ == "__main__":
    questions, answers = sys.stdin.buffer, os.dup(1)
    os.dup2(2, 1)  # what a library prints is no answer
    sys.set_int_max_str_digits(0)
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
    with suppress(Exception):  # ahead of need; the first call reports a failure
        _load(sys.argv[1])
    with suppress(EOFError, BrokenPipeError):  # the parent has gone
        while True:
            file, function, arguments, seconds = pickle.load(questions)
            try:
                call = getattr(_load(file), function)
                if seconds < 1e6:  # this timer needs no GIL, which cvc5 holds while it works
                    faulthandler.dump_traceback_later(seconds, exit=True)
                answer(call(*arguments))
            except Exception as error:
                answer(None, f"{type(error).__name__}: {error}")
            faulthandler.cancel_dump_traceback_later()
