"""The script of the native process: it answers pickled calls, and ends itself if one overruns."""

import math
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
    module = ModuleType("calls")
    SourceFileLoader(module.__name__, file).exec_module(module)
    return module


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints is no answer
    sys.set_int_max_str_digits(0)
    parent, deadline = os.getppid(), math.inf

    def watch() -> None:
        while time.monotonic() < deadline and os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    with suppress(Exception):  # ahead of need; the first call reports a failure
        _load(sys.argv[1])
    while True:
        file, function, arguments, seconds = pickle.load(sys.stdin.buffer)
        try:
            call = getattr(_load(file), function)
            deadline = time.monotonic() + seconds
            answer = "", call(*arguments)
        except Exception as error:
            answer = f"{type(error).__name__}: {error}", None
        deadline = math.inf
        answers.write(pickle.dumps(answer))
        answers.flush()


if __name__ == "__main__":
    main()
