"""Random programs in the forms of tables: aggregates, cells, rows, `next` and reversed loops.

As in `generation.py`, each invariant brings one piece of data and has a solution for it, so there
are valid states of all sizes.
"""

from __future__ import annotations

from random import Random

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.choosing import Chooser


def random_table_program(random: Random) -> Program:
    """A program with one procedure, `p`, which likely breaks an invariant."""
    return parse(_Writer(random).program())


class _Writer(Chooser):
    """The inputs are the column `xs`, perhaps `ys` and `bs` beside it; or else the grid `xss`."""

    def __init__(self, random: Random) -> None:
        super().__init__(random)
        self._nested = self._chance(8)
        self._real = "real" if self._chance(8) else "int"
        self._data = {"xss" if self._nested else "xs": self._real + "[]" * (1 + self._nested)}
        self._columns: list[str] = [] if self._nested else ["x"]  # of numbers, as iterators
        self._scalars: list[str] = []

    def program(self) -> str:
        make = self._of_a_grid if self._nested else self._of_a_table
        invariants = [make() for _ in range(self._pick((1, 1, 1, 2)))]
        body = [line for _ in range(self._pick((1, 1, 1, 1, 2))) for line in self._statement()]
        requires = [self._pick(("requires n >= 0;", "requires i >= 0;"))] * self._chance(15)
        lines = [f"data {name}: {kind};" for name, kind in self._data.items()] + invariants
        lines += ["procedure p(i: int, n: int):", *(f"  {line}" for line in requires + body)]
        return "\n".join(lines) + "\n"

    def _new(self, letters: str, kind: str) -> str:
        name = next(n for n in letters if n not in self._data and f"{n}s" not in self._data)
        self._data[name + "s" * ("[" in kind)] = kind
        return name

    # Invariants

    def _aggregate(self) -> tuple[str, str]:
        """Its text and its type."""
        x = self._pick(self._columns)
        pairs, test = f"{x} in {x}s", self._pick((f"{x} > 0", f"{x} != 1", f"{x}.idx > 0"))
        body = self._pick((x, x, f"2 * {x}", f"{x} + 1", f"abs({x})", f"{x} - {x}.prev(0)"))
        if self._chance(25):
            self._data["bs"], pairs, test = "bool[]", f"{pairs}, b in bs", self._pick(("b", "!b"))
        op = self._pick(("sum", "sum", "sum", "count", "max", "min", "any", "all"))
        if op in ("count", "any", "all"):
            return f"{op}({test} for {pairs})", "int" if op == "count" else "bool"
        default = self._pick((" else 0", " else 1")) * (op != "sum")
        return f"{op}({body} for {pairs}{f' if {test}' * self._chance(35)}{default})", self._real

    def _of_a_table(self) -> str:
        x, kind = self._pick(self._columns), self._real
        match self._pick(range(20)):
            case 10 | 11 | 12 | 13 | 14:
                y = self._new("yzw", f"{kind}[]")
                self._columns.append(y)
                value = self._pick((
                    f"2 * {x}", f"{x} - {x}.prev(0)", f"{x}.next(1) - {x}", f"{y}.next(0) + {x}",
                    f"{y}.prev(0) + {x}", f"max({x}, 1)", f"count(o > {x} for o in {x}s)",
                ))  # fmt: skip
                return f"foreach {x} in {x}s, {y} in {y}s: {y} = {value}"
            case 15:
                y = self._new("yzw", "int[]")
                return f"foreach {y} in {y}s: {y} = count(x = {y}.idx for x in xs)"
            case 16:
                order = self._pick(("x.idx > 0 ==> x >= x.prev(0)", "x <= x.next(x)"))
                return f"foreach x in xs: {order}"
            case 17:
                self._data["bs"] = "bool[]"
                return "count(b for x in xs, b in bs) <= 1"
            case 18:
                position = self._pick(("0", "xs.size - 1"))
                return self._holder(*self._pick(((f"{x}s[{position}]", kind), ("xs.size", "int"))))
            case 19 if self._scalars:
                return self._holder(f"floor({self._pick(self._scalars)} / 2.0) > 1", "bool")
        return self._holder(*self._aggregate())

    def _of_a_grid(self) -> str:
        if self._columns and self._chance(60):
            return self._holder(*self._aggregate())
        if self._chance(25):
            return self._holder("sum(sum(xs) for xs in xss)", self._real)
        self._columns.append(y := self._new("yzw", f"{self._real}[]"))
        value = self._pick(("sum(xs)", "sum(xs)", "max(xs else 0)", "count(x > 0 for x in xs)"))
        return f"foreach xs in xss, {y} in {y}s: {y} = {value}"

    def _holder(self, value: str, kind: str) -> str:
        name = self._new("tuv", kind)
        if kind == "bool":
            return f"{name} <=> {value}"
        more = [f"{{}} = {{}} + {each}" for each in self._scalars]
        self._scalars.append(name)
        return self._pick(("{} = {}",) * 4 + ("{} >= {}", "{} + {} = 9", *more)).format(name, value)

    # The procedure

    def _statement(self) -> list[str]:
        match self._pick(range(10)):
            case 6 | 7:
                return self._loop()
            case 8:
                test = self._pick(("n > 0", "i < n", f"{self._cell()} > n"))
                otherwise = ["else:", f"  {self._change()}"] if self._chance(30) else []
                return [f"if ({test}):", f"  {self._change()}", *otherwise]
        return [self._change()]

    def _cell(self) -> str:
        positions = ("i", "i", "i", "0", "n", "i + 1")
        if self._nested:
            return f"xss[{self._pick(positions)}][{self._pick(positions)}]"
        return f"xs[{self._pick((*positions, 'xs.size - 1'))}]"

    def _change(self) -> str:
        cell, flags = self._cell(), "bs" in self._data
        value = self._pick(("n", "n", "1", f"{cell} + 1", self._cell(), "min(n, 3)"))
        match self._pick(range(12)):
            case 4 | 5 | 6 if not self._nested:
                return f"append {value} to xs{', n > 0 to bs' * (flags and self._chance(50))};"
            case 7 | 8 if not self._nested:
                return f"remove {cell};"
            case 9 | 10 if flags:
                return f"bs[i] <- {self._pick(('true', 'false', '!bs[i]'))};"
            case 11 if self._scalars and self._chance(40):
                name = self._pick(self._scalars)
                return f"{name} := {name} + n;"
            case 11 if derived := [each for each in self._columns if each != "x"]:
                return f"{self._pick(derived)}s[i] <- n;"
        return f"{cell} <- {value};"

    def _loop(self) -> list[str]:
        if not self._nested and self._chance(15):
            self._data["os"] = "int[]"
            return [
                "for o in os:",
                f"  {self._pick(('append o to xs;', 'xs[o] <- n;', 'remove xs[o];'))}",
            ]
        value = self._pick(("x + 1", "n", "x.next(0)", "x.prev(n)", "-x"))
        body = [f"x <- {value};"]
        if self._chance(40):
            body = [f"if ({self._pick(('x > n', 'x.idx = i', 'x.idx < i'))}):", f"  {body[0]}"]
        lines = [f"for x in xs{' reversed' * self._chance(40)}:", *(f"  {each}" for each in body)]
        if not self._nested:
            return lines
        inner = ["xs[i] <- n;"] if self._chance(30) else lines
        return ["for xs in xss:", *(f"  {each}" for each in inner)]
