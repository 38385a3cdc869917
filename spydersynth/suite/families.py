"""Families of programs that grow with `size`, and in which the choices of a search interact.

Each writes the declarations of a program and the body of its procedure, whose parameters are `n`
and `m`. They are idioms of ordinary code, with names, numbers and orders drawn from `random`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from random import Random
from typing import NamedTuple


class Draft(NamedTuple):
    declarations: list[str]
    body: list[str]


def _scalars(*names: str) -> list[str]:
    return [f"data {name}: int;" for name in names]


def _under(head: str, *lines: str) -> list[str]:
    return [f"{head}:", *(f"  {line}" for line in lines)]


def _change(name: str, random: Random) -> str:
    amount = random.choice(["m", str(random.randint(1, 9))])
    return f"{name} := {name} {random.choice('+-')} {amount};"


def orders(size: int, random: Random) -> Draft:
    """Stock moves in several steps, and between them the code consults what it is worth."""
    items = range(1 + size // 3)
    declarations, body = _scalars("alerts"), []
    for i in items:
        declarations += _scalars(f"stock{i}", f"value{i}")
        declarations.append(f"value{i} = {random.randint(2, 9)} * stock{i}")
    for _ in range(size + 1):
        body.append(_change(f"stock{(i := random.choice(items))}", random))
        body += _under(f"if (value{i} < {random.randint(1, 99)})", "alerts := alerts + 1;")
    return Draft(declarations, body)


def dispatch(size: int, random: Random) -> Draft:
    """Each arm of a command handler changes its own counter. The totals are shared."""
    counters = [f"count{i}" for i in range(size + 1)]
    declarations = [*_scalars(*counters, "total", "left"), f"total = {' + '.join(counters)}"]
    declarations.append(f"left = {random.randint(50, 99)} - total")
    body = []
    for i, counter in enumerate(random.sample(counters, len(counters))):
        body += _under(f"{'elif' if i else 'if'} (n = {i})", _change(counter, random))
    return Draft(declarations, body)


def pipeline(size: int, random: Random) -> Draft:
    """Several passes over one column, from which others are derived."""
    derived = [f"scaled{i}" for i in range(1 + size // 4)]
    declarations = [f"data {name}s: int[];" for name in ("price", *derived)]
    for name, source in zip(derived, ["price", *derived], strict=False):
        fact = f"y = {random.randint(2, 9)} * x"
        declarations += _under(f"foreach x in {source}s, y in {name}s", fact)
    body = []
    for _ in range(1 + (size + 1) // 2):
        limit = random.randint(1, 99)
        passes = [
            ["p <- p + n;"],
            _under(f"if (p > {limit})", f"p <- {limit};"),
            _under(f"if (p < {limit})", "p <- p + 1;") + _under("elif (p > m)", "p <- p - 1;"),
        ]
        body += _under("for p in prices", *random.choice(passes))
        body += _under(f"if (m > {limit})", "let seen: int = scaled0s[0];") * random.randint(0, 1)
    return Draft(declarations, body)


def tariffs(size: int, random: Random) -> Draft:
    """One pass treats each row by its bracket, and the brackets write different columns."""
    columns = [f"part{i}" for i in range(2 + size // 4)]
    declarations = [f"data {name}s: int[];" for name in (*columns, "due")]
    pairs = ", ".join(f"{name} in {name}s" for name in columns)
    declarations += _under(f"foreach {pairs}, due in dues", f"due = {' + '.join(columns)}")
    arms, limit = [], 0
    for i in range(size + 1):
        limit, column = limit + random.randint(5, 30), random.choice(columns)
        write = f"{column} <- {column} + {random.choice('nm')};"
        arms += _under(f"{'elif' if i else 'if'} (part0 < {limit})", write)
    return Draft(declarations, _under(f"for {pairs}", *arms))


def layout(size: int, random: Random) -> Draft:
    """Either neighbour can make room for a pane, but more follows from one than from the other."""
    declarations, body = _scalars("redraws"), []
    for i in range(size):
        neighbours = random.sample([f"gap{i}", f"side{i}"], 2)
        declarations += _scalars(f"pane{i}", *neighbours)
        declarations.append(f"pane{i} + gap{i} + side{i} = {10 * random.randint(10, 99)}")
        for j in range(random.randint(1, 2)):
            declarations += _scalars(f"mark{i}_{j}")
            declarations.append(f"mark{i}_{j} = side{i} + {random.randint(1, 9)}")
        body.append(_change(f"pane{i}", random))
        body += _under(f"if (pane{i} > {random.randint(1, 99)})", "redraws := redraws + 1;")
    return Draft(declarations, body)


def reserve(size: int, random: Random) -> Draft:
    """A payment may come out of either of two accounts, but the last step counts on one of them."""
    accounts, least = random.sample(["savings", "reserve"], 2), random.randint(5, 50)
    between = orders(size, random)
    declarations = [*_scalars("cash", *accounts, "spare"), "cash + savings + reserve = 1000"]
    declarations += ["spare >= 0", *between.declarations]
    body = [f"requires reserve >= {least};", "cash := cash + n;"]
    body += _under("if (savings < 0)", "alerts := alerts + 1;")
    return Draft(declarations, [*body, *between.body, f"spare := reserve - {least};"])


def sliders(size: int, random: Random) -> Draft:
    """Either end of a range may be dragged, which only a patch in that branch can tell."""
    declarations, body = [], []
    ranges = range(1 + size // 3)
    for i in ranges:
        declarations += _scalars(f"low{i}", f"high{i}", f"middle{i}", f"steps{i}", f"cost{i}")
        declarations += [f"high{i} = low{i} + {random.randint(2, 20)}"]
        declarations += [f"middle{i} = low{i} + 1", f"cost{i} = {random.randint(2, 9)} * steps{i}"]
        body += _under(f"if (n = {i})", f"low{i} := m;", f"steps{i} := steps{i} + 1;")
        body += _under("else", f"high{i} := m;")
    for _ in range(size):
        i = random.choice(ranges)
        test = f"if (cost{i} > {random.randint(1, 99)})"
        body += _under(test, _change(f"steps{i}", random))
    return Draft(declarations, body)


def totals(size: int, random: Random) -> Draft:
    """Rows are edited, added and removed. Totals may follow each change, or be found anew."""
    kinds = ["sum(prices)", "sum(p * {} for p in prices if p > 0)", "count(p > {} for p in prices)"]
    declarations, body = ["data prices: int[];", *_scalars("alerts")], []
    for i, kind in enumerate(random.sample(kinds, min(3, 1 + size // 7))):
        declarations += [*_scalars(f"total{i}"), f"total{i} = {kind.format(random.randint(2, 9))}"]
    for i in range(1 + size // 2):
        edit = random.choice(["prices[n] <- m;", "append m to prices;", "remove prices[n];"])
        body += _under(f"{random.choice(['if', 'elif']) if i else 'if'} (m > {9 - i})", edit)
    return Draft(declarations, [*body, *_under(f"if (n < {random.randint(1, 9)})", "alerts := 1;")])


FAMILIES: Mapping[str, Callable[[int, Random], Draft]] = {
    family.__name__: family
    for family in (orders, dispatch, pipeline, tariffs, layout, reserve, sliders, totals)
}


def objective_of(name: str) -> str:
    """That for which the program `name` was written, and whose best known cost it states."""
    return "work" if name.startswith(totals.__name__) else "assignments"
