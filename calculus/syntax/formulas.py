"""Expressions as text, with iterators named by the loops around them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Set
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from spydersynth.calculus.language.program import unknown_form
from spydersynth.calculus.language.terms import (
    TRUE,
    Aggregate,
    Binary,
    Call,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Next,
    Prev,
    Size,
    Subscript,
    Unary,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.semantics.linear import divided
from spydersynth.calculus.syntax.notation import Notation, literal

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Formulas(NamedTuple):
    """Prints expressions at one place in a program.

    Equal iterators may bear different names, so a name is taken from the enclosing `bindings`,
    and from the term only if none matches. `counters` are the prototype's names for indices.
    An iterator or a counter is renamed rather than given a `reserved` name, and an aggregate's
    iterator rather than hide any name, even one of the procedure's `local` ones.
    """

    notation: Notation
    reserved: Container[str] = ()
    bindings: tuple[tuple[Iterator, str], ...] = ()
    counters: tuple[tuple[Index, str], ...] = ()
    local: frozenset[str] = frozenset()

    def inside(self, iterators: Iterable[Iterator], outer: Set[str] = frozenset()) -> Formulas:
        """The printer for a body that binds `iterators`, and also reads the `outer` ones."""
        inner, iterators = self, tuple(iterators)
        for iterator in iterators:
            name = iterator.name
            hides = name == iterator.over.name  # which only the prototype's dialect allows
            taken = self.notation.dialect != "prototype" if hides else name in self.reserved
            if taken or name in outer:
                name = inner.fresh(name, {*outer, *(each.name for each in iterators)})
            inner = inner._replace(bindings=(*inner.bindings, (iterator, name)))
        return inner

    def counting(self, index: Index, name: str) -> Formulas:
        return self._replace(counters=(*self.counters, (index, name)))

    def fresh(self, stem: str, taken: Container[str]) -> str:
        bound = {name for _, name in (*self.bindings, *self.counters)}
        names = (stem if number == 1 else f"{stem}{number}" for number in count(1))
        return next(n for n in names if not (n in bound or n in taken or n in self.reserved))

    def name(self, what: Collection | Iterator) -> str:
        if isinstance(what, Collection):
            return what.name + _primes(what.stamp)
        name = next((name for bound, name in reversed(self.bindings) if bound == what), what.name)
        name += _primes(what.root.stamp) + "ⱼ" * what.index.name.startswith("j")  # For-Shared's j
        if what.back:
            name += "⁻⁺"[what.back < 0] + str(abs(what.back)).translate(_SUPERSCRIPTS)
        in_earlier_row = any(back for _, back in what.path[:-1])
        return f"{name}@{self.name(what.over)}" if in_earlier_row else name

    def pairs(self, iterators: Iterable[Iterator]) -> str:
        """`x in xs, y in ys`"""
        return ", ".join(f"{self.name(each)} in {self.name(each.over)}" for each in iterators)

    def show(self, expr: Expr) -> str:
        match expr := _writable(expr):
            case Lit(value, name):
                return name or literal(value) or ""
            case Var(name, _, stamp):
                return name + _primes(stamp)
            case Val(iterator):
                return self.name(iterator)
            case Prev(iterator, default) if self.notation.dialect == "prototype":
                return f"prev({self.name(iterator)}, {self.show(default)})"
            case Prev(iterator, default):
                return f"{self.name(iterator)}.prev({self.show(default)})"
            case Next(iterator, default):
                return f"{self.name(iterator)}.next({self.show(default)})"
            case Call(op, arguments):
                return f"{op}({', '.join(map(self.show, arguments))})"
            case Aggregate():
                return self._aggregate(expr)
            case Idx():
                return self._index(expr)
            case Size(over):
                if isinstance(over, Iterator):
                    rows = [each for each, _ in self.bindings if each.dims[:1] == over.dims[:1]]
                    over = _pick(over, rows)
                return f"{self.name(over)}.size{_primes(expr.epoch)}"
            case Subscript(over, subscripts):
                return self.name(over) + "".join(f"[{self.show(each)}]" for each in subscripts)
            case Unary(op, operand):
                return self.notation.spell(op) + self._after_prefix(op, _writable(operand))
            case Binary(op, left, right):
                sides = self._side(op, left, left=True), self._side(op, right, left=False)
                return f" {self.notation.spell(op)} ".join(sides)
            case Ite(test, yes, no):
                return f"if {self.show(test)} then {self.show(yes)} else {self.show(no)}"
            case Foreach(bindings, body):
                inner = self.inside(bindings, self._outer(expr))
                return f"foreach {inner.pairs(bindings)}: {inner.show(body)}"
        raise unknown_form(expr)

    def _aggregate(self, aggregate: Aggregate) -> str:
        first, *others = aggregate.bindings
        default = f" else {self.show(aggregate.default)}" if aggregate.extreme else ""
        if not others and (aggregate.body, aggregate.test) == (Val(first), TRUE):
            return f"{aggregate.op}({self.name(first.over)}{default})"
        named = {each.name or "" for each in subterms(aggregate) if isinstance(each, Lit | Var)}
        taken = self.local | named | self._outer(aggregate) | {each.name for each in aggregate.free}
        inner = self
        for each in aggregate.bindings:
            inner = inner._replace(
                bindings=(*inner.bindings, (each, inner.fresh(each.name, taken)))
            )
        text = f"{inner.show(aggregate.body)} for {inner.pairs(aggregate.bindings)}"
        test = "" if aggregate.test == TRUE else f" if {inner.show(aggregate.test)}"
        return f"{aggregate.op}({text}{test}{default})"

    def _outer(self, binder: Expr) -> set[str]:
        """The names of the iterators that `binder` reads, but does not bind."""
        terms = subterms(binder) if binder.indices else ()
        read = (each.iterator for each in terms if isinstance(each, Val | Prev | Next | Idx))
        return {self.name(each) for each in read if each.index in binder.indices}

    def entries(self, columns: Iterable[Collection], values: Iterable[Expr]) -> str:
        """`e to xs, f to ys`"""
        pairs = zip(columns, values, strict=True)
        return ", ".join(f"{self.show(value)} to {self.name(column)}" for column, value in pairs)

    def _index(self, expr: Idx) -> str:
        iterator = expr.iterator
        if counter := not iterator.back and dict(self.counters).get(iterator.index):
            return counter
        zipped = [each for each, _ in self.bindings if Idx(each) == expr]
        return f"{self.name(_pick(iterator, zipped))}.idx"

    def _side(self, op: str, operand: Expr, *, left: bool) -> str:
        operand = _writable(operand)
        enclosed = isinstance(operand, Ite | Foreach) or (
            isinstance(operand, Binary) and self.notation.encloses(op, operand.op, left=left)
        )
        return f"({self.show(operand)})" if enclosed else self.show(operand)

    def _after_prefix(self, op: str, operand: Expr) -> str:
        text = self.show(operand)
        # `-3` would read back as one literal, and `--x` reads badly.
        merges = op == "-" and (text[0] == "-" or text[0].isdigit())
        return f"({text})" if merges or isinstance(operand, Binary | Ite | Foreach) else text


def _pick(own: Iterator, alike: list[Iterator]) -> Iterator:
    return own if own in alike or not alike else alike[0]


def _primes(stamp: int) -> str:
    return ("", "′", "″")[stamp] if stamp < 3 else f"′{stamp}"


def _writable(expr: Expr) -> Expr:
    """`expr`, or an equal expression if its top node has no text that means the same."""
    match expr:
        case Lit(Fraction() as value, None) if literal(value) is None:
            return Binary("/", Lit(Fraction(value.numerator)), Lit(value.denominator))
        case Binary("/", left, right):
            return divided(left, right)
    return expr
