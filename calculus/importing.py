"""Late imports that Ctrl-C or a time-out cannot leave half done."""

import sys
from contextlib import suppress
from importlib import import_module
from threading import Thread
from typing import Any


def import_whole(name: str) -> Any:
    """The module `name`, imported in a thread, which no interrupt reaches.

    Once their import is broken off, SymPy and others stay broken until Python ends.
    """

    def load() -> None:
        with suppress(Exception):  # the import below reports it
            __import__(name)

    if name not in sys.modules:
        loader = Thread(target=load, daemon=True)
        loader.start()
        loader.join()
    return import_module(name)
