"""Programs of any size, each of which needs patches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

from attrs import frozen

Lines: TypeAlias = Iterator[str]


@frozen
class Family:
    """Programs that grow in one way. They are measured at `size` and at ten times that."""

    name: str
    size: int
    lines: Callable[[int], Lines]

    def program(self, size: int) -> str:
        return "\n".join(self.lines(size)) + "\n"


def _scalars(n: int) -> Lines:
    """`n` unrelated pairs of numbers."""
    for k in range(n):
        yield from (f"data used{k}: int;", f"data free{k}: int;", f"used{k} + free{k} = {100 + k}")


def _columns(n: int) -> Lines:
    """`n` unrelated pairs of columns."""
    for k in range(n):
        yield from (f"data days{k}: int[];", f"data weeks{k}: int[];")
        yield f"foreach d in days{k}, w in weeks{k}: w = 7 * d"


def _chain(n: int, relation: str) -> Lines:
    yield from (f"data column{k}: int[];" for k in range(n))
    for k in range(1, n):
        yield f"foreach a in column{k - 1}, b in column{k}: {relation.format(k=k)}"
    yield from ("procedure shift(by: int):", "  for x in column0:", "    x <- x + by;")


def chained_offsets(n: int) -> Lines:
    return _chain(n, "b = a + {k}")


def chained_sums(n: int) -> Lines:
    return _chain(n, "b = b.prev(0) + a")


def ifs_on_one_input(n: int) -> Lines:
    yield from _scalars(1)
    yield "procedure charge(level: int):"
    for k in range(n):
        yield from (f"  if (level > {k}):", f"    used0 := used0 + {k + 1};")


def ifs_on_many_flags(n: int) -> Lines:
    yield from _scalars(1)
    yield from (f"data option{k}: bool;" for k in range(n))
    yield "procedure charge():"
    for k in range(n):
        yield from (f"  if (option{k}):", f"    used0 := used0 + {k + 1};")


def ifs_on_the_data(n: int) -> Lines:
    yield from _scalars(1)
    yield "procedure charge():"
    for k in range(n):
        yield from (f"  if (free0 > {k}):", f"    used0 := used0 + {k + 1};")
        yield from ("  else:", "    used0 := used0 - 1;")


def procedures_sharing(n: int) -> Lines:
    yield from _columns(1)
    for k in range(n):
        yield from (f"procedure raise{k}():", "  for d in days0:", f"    d <- d + {k + 1};")


def procedures_apart(n: int) -> Lines:
    yield from _columns(n)
    for k in range(n):
        yield from (f"procedure raise{k}():", f"  for d in days{k}:", f"    d <- d + {k + 1};")


def statements_on_one(n: int) -> Lines:
    yield from _scalars(1)
    yield "procedure charge(fee: int):"
    yield from (f"  used0 := used0 + {k if k % 2 else 'fee'};" for k in range(n))


def statements_on_many(n: int) -> Lines:
    yield from _scalars(1)
    yield from ("procedure charge(fee: int):", "  let step0: int = used0 + fee;")
    yield from (f"  let step{k}: int = step{k - 1} + {k};" for k in range(1, n - 1))
    yield f"  used0 := step{n - 2};"


def unrelated_scalars(n: int) -> Lines:
    yield from _scalars(n)
    yield from ("procedure charge(fee: int):", "  used0 := used0 + fee;")


def unrelated_columns(n: int) -> Lines:
    yield from _columns(n)
    yield from ("procedure raise(by: int):", "  for d in days0:", "    d <- d + by;")


def unrelated_all_broken(n: int) -> Lines:
    yield from _scalars(n)
    yield "procedure charge(fee: int):"
    yield from (f"  used{k} := used{k} + fee;" for k in range(n))


FAMILIES = (
    Family("chained columns: offsets", 20, chained_offsets),
    Family("chained columns: running sums", 20, chained_sums),
    Family("ifs: testing one parameter", 50, ifs_on_one_input),
    Family("ifs: testing a flag each", 50, ifs_on_many_flags),
    Family("ifs: testing patched data, with else", 50, ifs_on_the_data),
    Family("procedures: sharing one invariant", 30, procedures_sharing),
    Family("procedures: an invariant each", 30, procedures_apart),
    Family("statements: on one variable", 200, statements_on_one),
    Family("statements: a local each", 200, statements_on_many),
    Family("unrelated invariants: scalars, one broken", 50, unrelated_scalars),
    Family("unrelated invariants: columns, one broken", 50, unrelated_columns),
    Family("unrelated invariants: scalars, all broken", 50, unrelated_all_broken),
)

SMALLEST = Family("start-up", 1, unrelated_scalars)
"""At its size, about the least program that needs a patch."""
