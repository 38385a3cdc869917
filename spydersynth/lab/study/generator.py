"""Random terms, facts and statements over a few variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from random import Random
from typing import TypeVar

from spydersynth.calculus.language.program import element_of, write
from spydersynth.calculus.language.statements import Append, Assign, For, If, Remove, Statement
from spydersynth.calculus.language.terms import (
    TRUE,
    Aggregate,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Lit,
    Next,
    Place,
    Prev,
    Size,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    dims_of,
    extent,
)
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.lab.trees import Scope

T = TypeVar("T")

OPERATORS = (
    ("=", "!=", "<", "<=", ">", ">="),
    ("+", "-", "*", "div", "%", "/"),
    ("&&", "||", "==>", "<=>"),
)
"""Groups of operators. A mutation may replace one by another of its group."""


def has_tables(data: Sequence[Symbol]) -> bool:
    """Whether instances over `data` are to have the forms of tables."""
    return any(extent(dim) for symbol in data for dim in dims_of(symbol))


class TermGenerator:
    """Random syntax over `data`, mostly the `preferred` symbols, with `numbers` as literals.

    The results may be ill formed. A method raises `IllFormed` if it has nothing to choose from.
    """

    def __init__(
        self,
        random: Random,
        data: Sequence[Symbol],
        preferred: Sequence[Symbol],
        numbers: Sequence[int],
    ) -> None:
        self.random, self._data, self._preferred, self._numbers = random, data, preferred, numbers
        self.tables = has_tables(data)

    def symbol(self, fits: Callable[[Symbol], object] = lambda symbol: True) -> Symbol:
        """A preferred symbol, or else one of the first that are declared."""
        if (used := [each for each in self._preferred if fits(each)]) and self.chance(0.7):
            return self.random.choice(used)
        found = [each for each in self._data if fits(each)]
        return self.pick(found[: self.random.choice((2, 2, 3, len(found)))])

    def literal(self, sort: Type) -> Lit:
        if sort is Type.BOOL:
            return Lit(self.chance(0.5))
        own = self._numbers and self.chance(0.25)
        number = self.random.choice(self._numbers if own else (0, 0, 0, 1, 1, 1, 2, 2, -1, 3))
        if sort is Type.REAL and self.chance(0.5):
            return Lit(Fraction(number, self.random.choice((1, 2))))
        return Lit(number)

    def place(self, scope: Scope, sort: Type | None = None) -> Place:
        """A scalar or a current element, of this type or of any."""
        cells = [each for each in scope if not each.dims and sort in (None, each.root.element)]
        if cells and self.chance(0.5):
            return Val(self.random.choice(cells))
        found = self.symbol(lambda s: isinstance(s, Var) and sort in (None, s.type))
        assert isinstance(found, Var)
        return found

    def leaf(self, sort: Type, scope: Scope) -> Expr:
        if sort is Type.REAL and self.chance(0.3):
            sort = Type.INT
        if self.tables and sort is Type.INT and self.chance(0.15):
            return self._of_a_table(scope)
        roll = self.random.random()
        if roll < 0.25:
            return self.literal(sort)
        if roll < (0.62 if scope else 0.88) or sort is not Type.INT:
            return self.place(scope, sort)
        if scope and self.chance(0.55):
            iterator = self.random.choice(scope)
            if iterator.dims or self.chance(0.45):
                return Idx(iterator)
            return Prev(iterator, self.leaf(iterator.root.element, scope))
        over = self.source(scope)
        if self.chance(0.35):
            return self.size(over)
        return Subscript(over, tuple(self._subscript(over, scope) for _ in over.dims))

    def _of_a_table(self, scope: Scope) -> Expr:
        if (cells := [each for each in scope if not each.dims]) and self.chance(0.4):
            return Next(self.random.choice(cells), self.literal(Type.INT))
        level = len({each.index for each in scope if each.index.name[0] == "a"})
        x = _iterator(self._flat(), f"a{level}")
        test = self.test((*scope, x), Val(x)) if self.chance(0.3) else TRUE
        return Aggregate(self.random.choice(("sum", "sum", "max", "min")), (x,), Val(x), test)

    def _flat(self) -> Collection:
        found = self.symbol(lambda s: len(dims_of(s)) == 1 and element_of(s) is Type.INT)
        assert isinstance(found, Collection)
        return found

    def _on_a_table(self, scope: Scope) -> Statement:
        column, roll = self._flat(), self.random.random()
        cell = Subscript(column, (self._subscript(column, scope),))
        table = tuple(s for s in self._data if isinstance(s, Collection) and s.dims == column.dims)
        if roll < 0.2:
            bindings = self.loop_over(scope)
            return For(bindings, (self.statement(scope + bindings),), reversed=True)
        if roll < 0.6 or not extent(cell.dim):
            return write(cell, self.term(Type.INT, scope))
        if roll < 0.8:
            return Append((column,), (self.term(Type.INT, scope),), table)
        return Remove(cell, table)

    def _subscript(self, over: Collection | Iterator, scope: Scope) -> Expr:
        ends = [Lit(0), Lit(1), Binary("-", self.size(over), Lit(1)), self.place(scope, Type.INT)]
        here = [Idx(each) for each in scope]
        return self.random.choice(
            ends + here + [Binary(op, i, Lit(1)) for i in here for op in "+-"]
        )

    def size(self, over: Collection | Iterator) -> Size:
        """The size of `over`, named after the first collection that has it."""
        alike = (s for s in self._data if isinstance(s, Collection) and s.dims[0] == over.dims[0])
        return Size(next(alike, over))

    def source(self, scope: Scope) -> Collection | Iterator:
        """A collection, or a current row."""
        rows = [each for each in scope if each.dims]
        if (walked := rows + [each.root for each in scope]) and self.chance(0.5):
            return self.random.choice(walked)
        found = self.symbol(dims_of)
        assert isinstance(found, Collection)
        return found

    def term(self, sort: Type, scope: Scope) -> Expr:
        if sort is Type.BOOL:
            return self.test(scope)
        leaf = self.leaf(sort, scope)
        return leaf if self.chance(0.6) else self.around(leaf, scope)

    def around(self, term: Expr, scope: Scope) -> Expr:
        """An operation on `term`, of its type."""
        if term.type is Type.BOOL:
            if self.chance(0.3):
                return Unary("!", term)
            op, other = (
                self.random.choice(("&&", "||", "||", "==>", "==>", "<=>")),
                self.test(scope),
            )
        elif self.chance(0.06):
            return Unary("-", term)
        else:
            op = self.random.choice("++++--**/%")
            scales = op in "*/%" and self.chance(0.75)
            other = self.literal(term.type) if scales else self.leaf(term.type, scope)
            op = "div" if op == "/" and Type.REAL not in (term.type, other.type) else op
        return Binary(op, term, other) if self.chance(0.75) else Binary(op, other, term)

    def test(self, scope: Scope, subject: Expr | None = None) -> Expr:
        """A comparison or a flag, about `subject` if that is given."""
        if subject is None:
            subject = self.place(scope) if self.chance(0.75) else self.leaf(Type.INT, scope)
        if subject.type is Type.BOOL:
            return subject if self.chance(0.6) else Unary("!", subject)
        other = self.literal(subject.type) if self.chance(0.4) else self.term(subject.type, scope)
        return Binary(self.comparison(), subject, other)

    def comparison(self) -> str:
        return self.random.choice(("=", *OPERATORS[0]))

    def fact(self, scope: Scope, about: Symbol | None = None) -> Expr:
        """A test or a `foreach`, `about` a symbol if that is given."""
        if about is None and self.chance(0.15):
            return self.test(scope)
        if self.chance(0.12):
            return self.around(self.fact(scope, about), scope)
        over: Symbol | Iterator = about or self.symbol()
        if isinstance(over, Var):
            return self.test(scope, over)
        if (cells := [i for i in scope if i.root == over and not i.dims]) and self.chance(0.5):
            return self.test(scope, Val(cells[0]))
        return self._foreach(over, scope, 0)

    def _foreach(self, over: Collection | Iterator, scope: Scope, depth: int) -> Foreach:
        bindings = self.bindings(over, f"k{depth}")
        first, inside = bindings[0], scope + bindings
        if first.dims:
            return Foreach(bindings[:1], self._foreach(first, (*scope, first), depth + 1))
        cell, other = Val(first), Val(bindings[-1])
        before = Prev(first, self.leaf(cell.type, inside))
        if self.chance(0.15):
            op = self.random.choice(OPERATORS[2])
            return Foreach(bindings, Binary(op, self.test(inside, cell), self.test(inside, other)))
        if self.chance(0.65) and other == cell:
            return Foreach(bindings, self.test(inside, before if self.chance(0.2) else cell))
        right = before if other == cell or self.chance(0.3) else other
        return Foreach(bindings, Binary(self.comparison(), cell, right))

    def bindings(self, over: Collection | Iterator, index: str) -> Scope:
        """An iterator over `over`, and at times another beside it."""
        beside = [s for s in self._data if dims_of(s) == over.dims and s != over]
        walked = [over, *self.random.sample(beside, bool(beside) and self.chance(0.25))]
        return tuple(_iterator(each, index) for each in walked if not isinstance(each, Var))

    def statement(self, scope: Scope) -> Statement:
        if self.tables and self.chance(0.4):
            return self._on_a_table(scope)
        roll = self.random.random()
        if roll < 0.12:
            otherwise = (self.statement(scope),) if self.chance(0.4) else ()
            return If(self.test(scope), (self.statement(scope),), otherwise)
        if roll < 0.22:
            bindings = self.loop_over(scope)
            return For(bindings, (self.statement(scope + bindings),))
        place = self.place(scope)
        if roll < 0.23 and isinstance(place, Var):
            return Assign(place, self.term(place.type, scope) if self.chance(0.7) else None, True)
        update = self.chance(0.25)
        return write(place, self.around(place, scope) if update else self.term(place.type, scope))

    def loop_over(self, scope: Scope) -> Scope:
        """The bindings of a new loop inside `scope`."""
        taken = {each.over for each in scope}
        rows = [each for each in scope if each.dims and each not in taken]
        over = rows[-1] if rows else self.symbol(lambda s: dims_of(s) and s not in taken)
        assert not isinstance(over, Var)
        return self.bindings(over, f"i{len({each.index for each in scope})}")

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, choices: Sequence[T]) -> T:
        if not choices:
            raise IllFormed("there is nothing to choose from")
        return self.random.choice(choices)


def _iterator(over: Collection | Iterator, index: str) -> Iterator:
    root = over.root if isinstance(over, Iterator) else over
    name = "row" if over.dims[1:] else root.name[0]
    return Iterator(name, over, Index(index, over.dims[0]))
