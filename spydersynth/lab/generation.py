"""Random programs, well formed and satisfiable by construction.

Each invariant introduces one piece of data, and constrains it by a relation that has a solution
whatever the earlier data hold. So there are valid states of all sizes.

The suite and saved commands name programs by seed and number, so no choice here may change.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple, TypeVar

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.reader import parse

T = TypeVar("T")


class _Chooser:
    """Random choices, all made by `randrange` and with the simplest alternative at 0.

    Hypothesis can therefore supply the `Random`, and shrink the choices.
    """

    def __init__(self, random: Random) -> None:
        self._random = random

    def _pick(self, choices: Sequence[T]) -> T:
        return choices[self._random.randrange(len(choices))]

    def _weighted(self, *choices: tuple[int, T]) -> T:
        return self._pick([choice for weight, choice in choices for _ in range(weight)])

    def _one_of(self, *choices: tuple[int, Callable[[], T]]) -> T:
        return self._weighted(*choices)()

    def _chance(self, percent: int) -> bool:
        return self._random.randrange(100) >= 100 - percent


class _Variable(NamedTuple):
    """Data, a parameter or a local. The letters of `dims` say which dimensions may be zipped."""

    name: str
    type: str
    dims: str = ""

    def at(self, depth: int) -> str:
        """What it is called under `depth` loops: `xss`, then `xs`, then `x`."""
        return self.name + "s" * (len(self.dims) - depth)


def random_program(random: Random, tables: bool = False) -> Program:
    """A program with one procedure, `p`, which likely breaks an invariant."""
    return parse((_TableWriter if tables else _ProgramWriter)(random).program())


def numbered_program(seed: int, number: int, tables: bool = False) -> Program:
    """The program of this number in every campaign with this seed."""
    return random_program(Random(f"program {number} of {seed}"), tables)


class _ProgramWriter(_Chooser):
    """Writes programs in the paper's forms."""

    def __init__(self, random: Random) -> None:
        super().__init__(random)
        self._data: list[_Variable] = []
        self._inputs: list[_Variable] = []  # the data that no invariant was made for
        self._locals = 0
        self._spare = self._weighted((4, 0), (4, 1), (3, 2), (1, 4))  # branches and further writes

    def program(self) -> str:
        self._inputs.append(self._declare(self._number_type(), self._dims()))
        invariants = [self._invariant() for _ in range(self._weighted((10, 1), (5, 2), (1, 3)))]
        count = self._weighted((2, 0), (5, 1), (1, 2))
        parameters = [_Variable(name, self._parameter_type()) for name in "nm"[:count]]
        scope = [each for each in self._data if not each.dims] + parameters
        requires = [self._requires(each, scope) for each in parameters if self._chance(25)]
        body = self._block(scope, (), 3)
        lines = [f"data {d.at(0)}: {d.type}{'[]' * len(d.dims)};" for d in self._data]
        signature = ", ".join(f"{each.name}: {each.type}" for each in parameters)
        lines += [*invariants, f"procedure p({signature}):", *_indented(requires + body)]
        return "\n".join(lines) + "\n"

    # Choices

    def _spend(self, percent: int) -> bool:
        """Whether to make the procedure longer, by chance and while that is allowed."""
        longer = self._spare > 0 and self._chance(percent)
        self._spare -= longer
        return longer

    def _number_type(self) -> str:
        return self._weighted((7, "int"), (1, "real"))

    def _parameter_type(self) -> str:
        return self._weighted((4, "int"), (1, "bool"))

    def _dims(self) -> str:
        return self._weighted((4, ""), (8, "A"), (1, "AB"))

    def _constant(self) -> str:
        return self._pick(("1", "2", "3", "5", "10"))

    # Invariants

    def _declare(self, type: str, dims: str) -> _Variable:
        names = "xyzuvw" if dims else "abcdef"
        name = next(n for n in names + "ghjklqrt" if all(n != each.name for each in self._data))
        self._data.append(_Variable(name, type, dims))
        return self._data[-1]

    def _invariant(self) -> str:
        source = self._pick([each for each in self._data if each.type != "bool"])
        dims = source.dims
        return self._one_of(
            (9, lambda: self._definition(source, dims)),
            (
                4 * bool(dims),
                lambda: self._bound(source, dims[: self._random.randrange(len(dims))]),
            ),
            (1 * bool(dims), lambda: self._bound(source, "C")),
            (1 * bool(dims), lambda: self._order(source)),
            (3 * (not dims), lambda: self._definition(source, self._pick("AC"))),
            (1 * (dims == "A"), lambda: self._definition(source, "AB")),
        )

    def _definition(self, source: _Variable, dims: str) -> str:
        """New data of the dimensions `dims`, which depend on `source` and perhaps on others."""
        used = [source]
        if self._chance(35):
            fitting = [d for d in self._data if dims.startswith(d.dims) and d != source]
            if not fitting or self._chance(50):
                fitting = [self._declare(source.type, self._pick(("", dims)))]
                self._inputs += fitting
            used.append(self._pick(fitting))
        real = any(each.type == "real" for each in used)
        new = self._declare(self._weighted((6, "real" if real else "int"), (1, "bool")), dims)
        numbers = [each.name for each in used if each.type != "bool"]
        if source.dims and self._chance(25):
            numbers.append(self._weighted((3, f"{source.name}.prev(0)"), (1, f"{source.name}.idx")))
        flags = [each.name for each in used if each.type == "bool"]
        t, total, step = new.name, self._sum(numbers), self._constant()
        test = " && ".join([self._comparison(numbers[0], numbers[1:]), *flags])
        if new.type == "bool":
            body = self._weighted((3, f"{t} <=> {test}"), (1, f"{test} ==> {t}"))
        elif flags:
            body = f"{flags[0]} ==> {t} = {total}"
        else:
            body = self._weighted(
                (6, f"{t} = {total}"),
                (2, f"{t} {self._pick(('>=', '<=', '>', '<', '!='))} {total}"),
                (2, f"{t} + {total} = {step}"),
                (1, f"{t} = ({total}) / 2"),
                (1, f"{test} ==> {t} = {step}"),
                (1, f"({test} ==> {t} = 0) && (!({test}) ==> {t} = {numbers[0]})"),
                (4 * bool(dims), f"{t} = {t}.prev(0) + {total}"),
                (1 * bool(dims), f"{t} >= {t}.prev(0) && {t} >= {total}"),
            )
        return _quantified([*used, new], body)

    def _bound(self, source: _Variable, dims: str) -> str:
        """New data that bound all of `source`, or each of its rows."""
        new = self._declare(source.type, dims)
        body = f"{source.name} {self._pick(('<=', '>=', '<', '>'))} {new.name}"
        if self._chance(30):
            body += f" + {self._constant()}"
        if source.dims.startswith(dims):
            return _quantified([source, new], body)
        return _quantified([source], _quantified([new], body))

    def _order(self, source: _Variable) -> str:
        """A new collection that is sorted."""
        new = self._declare(source.type, source.dims)
        self._inputs.append(new)
        return _quantified([new], f"{new.name} {self._pick(('>=', '<='))} {new.name}.prev(0)")

    def _sum(self, numbers: list[str]) -> str:
        text = self._weighted((3, "{}"), (1, "2 * {}"), (1, "7 * {}")).format(numbers[0])
        rest = numbers[1:] or [self._constant()] * self._chance(40)
        return text + "".join(f" {self._pick('+-')} {each}" for each in rest)

    def _comparison(self, left: str, others: Sequence[str]) -> str:
        right = self._pick(others) if others else self._pick(("0", "1", "3"))
        return f"{left} {self._pick(('>', '<', '>=', '<=', '=', '!='))} {right}"

    # The procedure

    def _requires(self, parameter: _Variable, scope: list[_Variable]) -> str:
        if parameter.type == "bool":
            return f"requires {parameter.name};"
        bounds = [
            "0",
            "0",
            *(each.name for each in scope if each in self._data and each.type != "bool"),
        ]
        return f"requires {parameter.name} {self._pick(('>', '>=', '<'))} {self._pick(bounds)};"

    def _block(self, scope: list[_Variable], bound: tuple[_Variable, ...], depth: int) -> list[str]:
        """`scope` has what can be read here, and `bound` the collections of the loops around."""
        scope, lines = list(scope), []
        if self._chance(8):
            self._locals += 1
            value = f" = {self._value('int', scope, None)}" * (not self._chance(25))
            scope.append(_Variable(f"t{self._locals}", "int"))
            lines.append(f"let {scope[-1].name}: int{value};")
        lines += self._statement(scope, bound, depth)
        while self._spend(35 if bound else 65):
            lines += self._statement(scope, bound, depth)
        return lines

    def _statement(
        self, scope: list[_Variable], bound: tuple[_Variable, ...], depth: int
    ) -> list[str]:
        reachable = [
            each for each in self._data if each in scope or (depth > 0 and each not in bound)
        ]
        if not reachable:
            return ["skip;"]
        own = [each for each in scope if each in bound]
        if bound:  # a loop in a loop is slow to patch, so it is rare
            reachable = reachable if self._spend(15) else [e for e in reachable if e in scope]
        inputs = [each for each in self._inputs if each in reachable]
        target = self._pick(
            self._weighted((8, own or inputs), (1, inputs), (3, reachable)) or reachable
        )
        if depth > 0 and self._spend(60 if target in scope else 10):
            return self._conditional(scope, bound, depth - 1)
        if target not in scope:
            return self._loop(target, scope, bound, depth - 1)
        idle = [each for each in self._data if each.dims and each not in bound]
        if idle and not bound and depth > 0 and self._chance(10):
            return self._loop(self._pick(idle), scope, bound, depth - 1)
        value = self._value(target.type, scope, target)
        return [f"{target.name} {'<-' if target.dims else ':='} {value};"]

    def _conditional(
        self, scope: list[_Variable], bound: tuple[_Variable, ...], depth: int
    ) -> list[str]:
        test = self._value("bool", scope, None)
        lines = [f"if ({test}):", *_indented(self._block(scope, bound, depth))]
        if self._chance(30):
            lines += ["else:", *_indented(self._block(scope, bound, depth))]
        return lines

    def _loop(
        self, target: _Variable, scope: list[_Variable], bound: tuple[_Variable, ...], depth: int
    ) -> list[str]:
        """Loops down to the elements of `target`, perhaps in step with another collection."""
        others = [d for d in self._data if d.dims and d != target and d not in bound]
        others = [each for each in others if target.dims.startswith(each.dims)]
        walked = [target, *([self._pick(others)] if others and self._chance(20) else [])]
        lines = self._block(scope + walked, (*bound, *walked), depth)
        for level in reversed(range(len(target.dims))):
            lines = [f"for {_bindings(walked, level)}:", *_indented(lines)]
        return lines

    def _value(self, type: str, scope: list[_Variable], target: _Variable | None) -> str:
        """An expression of this type, for a write to `target`."""
        numbers = self._numbers("int" if type == "int" else "real", scope)
        if type == "bool":
            flags = [each.name for each in scope if each.type == "bool"]
            sizes = [f"{each.at(0)}.size" for each in self._data if each.dims]
            left = self._pick(numbers)
            # Two indices or sizes mostly compare alike on every run.
            unlike = [each for each in numbers if not each.endswith((".idx", ".size"))]
            others = [each for each in (*unlike, "0", "1", "2") if each != left]
            return self._one_of(
                (4, lambda: self._comparison(left, others)),
                (bool(sizes), lambda: self._comparison(self._pick(sizes), ("1", "2"))),
                (4 * bool(flags), lambda: self._pick(("", "!")) + self._pick(flags)),
                (1, lambda: f"{self._pick(self._numbers('int', scope))} % 2 = 0"),
            )
        old = target.name if target else self._pick(numbers)
        other = self._pick([each for each in numbers if each != old] or [old])
        return self._weighted(
            (5, f"{old} {self._pick('+-')} {self._constant()}"),
            (4, f"{old} {self._pick('+-')} {other}"),
            (3, other),
            (2, self._constant()),
            (1, f"{self._pick(('2 * ', '-'))}{old}"),
            (1, f"{old} / 2"),
        )

    def _numbers(self, widest: str, scope: list[_Variable]) -> list[str]:
        """The numbers that can be read here, the common ones several times."""
        found = [each.name for each in scope if each.type in ("int", widest)] * 5
        found += [f"{each.name}.idx" for each in scope if each.dims] * 2
        for each in self._data:
            if each.dims:
                found.append(f"{each.at(0)}.size")
            if each.dims and each.type in ("int", widest):
                found.append(each.at(0) + "[0]" * len(each.dims))
                found += [f"{each.name}.prev(0)"] * (each in scope)
        return found or ["1"]


def _quantified(data: list[_Variable], body: str) -> str:
    depth = max(len(each.dims) for each in data)
    return "".join(f"foreach {_bindings(data, level)}: " for level in range(depth)) + body


def _bindings(data: list[_Variable], level: int) -> str:
    return ", ".join(f"{d.at(level + 1)} in {d.at(level)}" for d in data if len(d.dims) > level)


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


class _TableWriter(_Chooser):
    """Writes programs with aggregates, cells, rows, `next` and reversed loops.

    The inputs are the column `xs`, perhaps with `ys` and `bs` beside it, or else the grid `xss`.
    """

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
        """The text of an aggregate, and its type."""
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
        """An invariant that ties a new scalar to `value`."""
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
