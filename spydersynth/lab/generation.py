"""Random programs, well formed and satisfiable by construction.

Each invariant introduces one piece of data, and constrains it by a relation that has a solution
whatever the earlier data hold. So there are valid states of all sizes.
"""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.choosing import Chooser
from spydersynth.lab.table_generation import random_table_program


class Datum(NamedTuple):
    """Data, a parameter or a local. The letters of `dims` say which dimensions may be zipped."""

    name: str
    type: str
    dims: str = ""

    def at(self, depth: int) -> str:
        """What it is called under `depth` loops: `xss`, then `xs`, then `x`."""
        return self.name + "s" * (len(self.dims) - depth)


def random_program(random: Random) -> Program:
    """A program with one procedure, `p`, which likely breaks an invariant."""
    return parse(_Writer(random).program())


def numbered_program(seed: int, number: int, tables: bool = False) -> Program:
    """The program of this number in every campaign with this seed."""
    write = random_table_program if tables else random_program
    return write(Random(f"program {number} of {seed}"))


class _Writer(Chooser):
    def __init__(self, random: Random) -> None:
        super().__init__(random)
        self._data: list[Datum] = []
        self._inputs: list[Datum] = []  # the data that no invariant was made for
        self._locals = 0
        self._spare = self._weighted((4, 0), (4, 1), (3, 2), (1, 4))  # branches and further writes

    def program(self) -> str:
        self._inputs.append(self._declare(self._number_type(), self._dims()))
        invariants = [self._invariant() for _ in range(self._weighted((10, 1), (5, 2), (1, 3)))]
        count = self._weighted((2, 0), (5, 1), (1, 2))
        parameters = [Datum(name, self._parameter_type()) for name in "nm"[:count]]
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

    def _declare(self, type: str, dims: str) -> Datum:
        names = "xyzuvw" if dims else "abcdef"
        name = next(n for n in names + "ghjklqrt" if all(n != each.name for each in self._data))
        self._data.append(Datum(name, type, dims))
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

    def _definition(self, source: Datum, dims: str) -> str:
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

    def _bound(self, source: Datum, dims: str) -> str:
        """New data that bound all of `source`, or each of its rows."""
        new = self._declare(source.type, dims)
        body = f"{source.name} {self._pick(('<=', '>=', '<', '>'))} {new.name}"
        if self._chance(30):
            body += f" + {self._constant()}"
        if source.dims.startswith(dims):
            return _quantified([source, new], body)
        return _quantified([source], _quantified([new], body))

    def _order(self, source: Datum) -> str:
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

    def _requires(self, parameter: Datum, scope: list[Datum]) -> str:
        if parameter.type == "bool":
            return f"requires {parameter.name};"
        bounds = [
            "0",
            "0",
            *(each.name for each in scope if each in self._data and each.type != "bool"),
        ]
        return f"requires {parameter.name} {self._pick(('>', '>=', '<'))} {self._pick(bounds)};"

    def _block(self, scope: list[Datum], bound: tuple[Datum, ...], depth: int) -> list[str]:
        """`scope` has what can be read here, and `bound` the collections of the loops around."""
        scope, lines = list(scope), []
        if self._chance(8):
            self._locals += 1
            value = f" = {self._value('int', scope, None)}" * (not self._chance(25))
            scope.append(Datum(f"t{self._locals}", "int"))
            lines.append(f"let {scope[-1].name}: int{value};")
        lines += self._statement(scope, bound, depth)
        while self._spend(35 if bound else 65):
            lines += self._statement(scope, bound, depth)
        return lines

    def _statement(self, scope: list[Datum], bound: tuple[Datum, ...], depth: int) -> list[str]:
        reachable = [
            each for each in self._data if each in scope or (depth > 0 and each not in bound)
        ]
        if not reachable:
            return ["skip;"]
        own = [each for each in scope if each in bound]
        if bound:  # a loop in a loop is dear, so it is rare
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

    def _conditional(self, scope: list[Datum], bound: tuple[Datum, ...], depth: int) -> list[str]:
        test = self._value("bool", scope, None)
        lines = [f"if ({test}):", *_indented(self._block(scope, bound, depth))]
        if self._chance(30):
            lines += ["else:", *_indented(self._block(scope, bound, depth))]
        return lines

    def _loop(
        self, target: Datum, scope: list[Datum], bound: tuple[Datum, ...], depth: int
    ) -> list[str]:
        """Loops down to the elements of `target`, perhaps in step with another collection."""
        others = [d for d in self._data if d.dims and d != target and d not in bound]
        others = [each for each in others if target.dims.startswith(each.dims)]
        walked = [target, *([self._pick(others)] if others and self._chance(20) else [])]
        lines = self._block(scope + walked, (*bound, *walked), depth)
        for level in reversed(range(len(target.dims))):
            lines = [f"for {_bindings(walked, level)}:", *_indented(lines)]
        return lines

    def _value(self, type: str, scope: list[Datum], target: Datum | None) -> str:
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

    def _numbers(self, widest: str, scope: list[Datum]) -> list[str]:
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


def _quantified(data: list[Datum], body: str) -> str:
    depth = max(len(each.dims) for each in data)
    return "".join(f"foreach {_bindings(data, level)}: " for level in range(depth)) + body


def _bindings(data: list[Datum], level: int) -> str:
    return ", ".join(f"{d.at(level + 1)} in {d.at(level)}" for d in data if len(d.dims) > level)


def _indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]
