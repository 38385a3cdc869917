"""The figures in Table 1 of the paper, which its authors measured on their own programs."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

from attrs import frozen

TABLE_1 = Path(__file__).resolve().with_name("table1")
"""The folder of our versions of the programs."""


@frozen
class Published:
    """Sizes are in nodes, and times in seconds.

    `sketch` has a time for each size of collection that was tried, and None for a time-out.
    """

    name: str
    code: int
    specification: int
    manual: int
    frp_code: int
    frp_specification: int
    seconds: float
    places: int
    patch: int
    sketch: tuple[float | None, ...]


_ROWS = (
    Published("Midpoint_2", 27, 7, 39, 27, 13, 58.01, 2, 298, (1.04,)),
    Published("Midpoint_3", 40, 9, 64, 40, 25, 27.78, 3, 123, (1.44,)),
    Published("Midpoint_3_dist", 40, 22, 76, 40, 81, 123.24, 3, 489, (0.80,)),
    Published("Midpoint_3_dist_1D", 67, 42, 127, 67, 105, 97.79, 3, 483, (32.52, 322.82, 303.26)),
    Published("Bound_2", 27, 5, 39, 27, 13, 116.20, 2, 198, (0.36,)),
    Published("Bound_3", 44, 10, 64, 40, 37, 348.68, 3, 418, (0.92,)),
    Published("GoL1D", 255, 13, 279, 255, 25, 38.77, 4, 30, (0.74, 0.84, 1.15)),
    Published("GoL1D_Buttons", 317, 46, 373, 317, 54, 49.38, 8, 194, (1.08, 0.27, 1.29)),
    Published("Expenses", 43, 9, 59, 43, 17, 107.58, 2, 233, (29.09,)),
    Published("Expenses_1D", 126, 19, 170, 126, 37, 105.93, 3, 190, (None, None, None)),
    Published("Overview", 63, 82, 105, 63, 151, 106.25, 2, 820, (None, None, None)),
)

PUBLISHED: Mapping[str, Published] = MappingProxyType({row.name.lower(): row for row in _ROWS})
"""In the paper's order, by the stem of our file for each program."""
