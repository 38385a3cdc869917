"""How large an input may be. Each limit lies well above real use, and is an error to pass."""

from __future__ import annotations

import sys
from collections.abc import Generator
from contextlib import contextmanager

MAX_FILE_BYTES = 2_000_000
MAX_BLOCK_DEPTH = 200  # each `elif` is one level
MAX_EXPRESSION_DEPTH = 500  # each operator of a chain is one level
MAX_STATEMENT_TOKENS = 10_000
MAX_DIMENSIONS = 32
MAX_LITERAL_LENGTH = 1_000  # the characters of a number or a name

RECURSION_LIMIT = 10_000


@contextmanager
def deep_recursion() -> Generator[None, None, None]:
    """Give recursive functions room for the deepest terms that the limits admit."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
