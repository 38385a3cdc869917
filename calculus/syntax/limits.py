"""How large an input may be. Each limit lies well above real use; to exceed it is an error."""

from __future__ import annotations

import sys
import threading
from collections.abc import Generator
from contextlib import contextmanager

MAX_FILE_BYTES = 2_000_000
MAX_BLOCK_DEPTH = 200  # each `elif` is one level
MAX_EXPRESSION_DEPTH = 500  # each operator of a chain is one level
MAX_STATEMENT_TOKENS = 10_000
MAX_DIMENSIONS = 32
MAX_LITERAL_LENGTH = 1_000  # the characters of a number or a name

RECURSION_LIMIT = 10_000


_lock = threading.RLock()
_users: set[object] = set()
_usual = sys.getrecursionlimit()


@contextmanager
def deep_recursion() -> Generator[None, None, None]:
    """Give recursive functions room for the deepest terms that the limits admit.

    All threads share the limit, so the last one to leave puts it back.
    """
    global _usual
    user = object()
    try:
        with _lock:
            if not _users:
                _usual = sys.getrecursionlimit()
            _users.add(user)
            sys.setrecursionlimit(max(sys.getrecursionlimit(), RECURSION_LIMIT))
        yield
    finally:
        with _lock:
            _users.discard(user)
            if not _users and sys.getrecursionlimit() == RECURSION_LIMIT:
                sys.setrecursionlimit(_usual)
