"""Tables of counts, as text."""

from __future__ import annotations

from typing import Any


def table(head: list[str], rows: list[list[Any]]) -> str:
    """Names on the left, then numbers, and last a remark."""
    cells = [list(map(_cell, row)) for row in (head, *rows)]
    first, *widths, _ = (max(map(len, column)) for column in zip(*cells, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, numbers, widths), remark]).rstrip()
        for name, *numbers, remark in cells
    )


def _cell(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else "-" if value is None else str(value)
