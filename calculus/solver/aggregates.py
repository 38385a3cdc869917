"""All that the checker knows about aggregates: four laws, each true at any positions.

A position *counts* if it is in range and passes the test. Its *summand* is the body if it counts,
and otherwise 0. `count`, `any` and `all` are sums of ones.

Comparison  Apart from some positions, a sum exceeds another, or 0, only if one more summand does.
Gap         A summand 0, put in at any position, changes no sum.
Attained    A maximum is the body at a position that counts; or if none does, the default.
Bound       No body that counts exceeds a maximum. A count lies between 0 and the size, and is not 0
            if a position counts.

A minimum is like a maximum. Which instances are stated is a guess, and costs at worst a proof.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import (
    ZERO,
    Aggregate,
    Binary,
    Collection,
    Expr,
    Idx,
    Index,
    Ite,
    Lit,
    Next,
    Prev,
    Subscript,
    subterms,
)
from spydersynth.calculus.solver.smt import literal

if TYPE_CHECKING:
    from spydersynth.calculus.solver.query import Query

Summand = Callable[[str], str]


class Instance(NamedTuple):
    """A sum, minimum or maximum, with its free indices `at` some positions."""

    term: Aggregate
    at: tuple[tuple[Index, str], ...]


def gaps(formulas: Iterable[Expr]) -> list[tuple[str, Expr]]:
    """The dimensions and positions at which the postcondition of Remove has taken out a row."""
    found: dict[tuple[str, Expr], None] = {}
    for term in (term for formula in formulas if formula.quantified for term in _reads(formula)):
        match term:
            case Subscript(_, (Ite(Binary("&&", _, Binary("<=", position, Idx()))),)):
                found[term.dim, position] = None
    return list(found)


def sides(terms: Iterable[Expr]) -> str:
    """The steps, `-` and `+`, from a position to the neighbours that `terms` read there."""
    kinds = {type(part) for term in terms for part in _reads(term)}
    return "-" * (Prev in kinds) + "+" * (Next in kinds)


@lru_cache(maxsize=1 << 12)  # a fact is in many questions
def _reads(term: Expr) -> tuple[Expr, ...]:
    """Where `term` reads a cell at another position than its iterators'."""
    return tuple(part for part in subterms(term) if isinstance(part, (Prev, Next, Subscript)))


class Laws:
    """The instances of the laws for one `query`, which is about `formulas`."""

    def __init__(self, query: Query, formulas: list[Expr]) -> None:
        self._query, self._gaps = query, gaps(formulas)
        self._apart = {dim: list(positions) for dim, positions in query.named.items()}
        self._linked = [_collections(each) for each in formulas if each.quantified]
        self._done: list[Instance] = []
        self._attained: dict[Instance, str] = {}

    def with_witnesses(self) -> list[str]:
        """Comparison, Gap and Attained. They bring new positions, and so inner aggregates."""
        laws = []
        while len(self._done) < len(self._query.instances):
            one = list(self._query.instances)[len(self._done)]
            if one.term.extreme:
                laws.append(self._attains(one))
            else:
                rivals = (each.term for each in self._query.instances if self._alike(one, each))
                if not one.term.newest or all(each.newest for each in rivals):
                    laws.append(self._with_nothing(one))
                for other in self._done:
                    laws += self._compared(one, other) if self._alike(one, other) else ()
            self._done.append(one)
        return laws

    def bounds(self) -> list[str]:
        """Bound, at all positions."""
        laws = []
        for one in self._done:
            term, value = one.term, self._value(one)
            if term.extreme:
                order, some = ">=" if term.op == "max" else "<=", self._attained[one]
                for k in list(self._query.positions[term.dim]):
                    bound = f"(and {some} ({order} {value} {self._body(one, k)}))"
                    laws.append(f"(=> {self._counts(one, k)} {bound})")
            elif term.body == Lit(1):
                laws.append(f"(<= 0 {value} {self._query.encoder.size(term.dim, term.epoch)})")
                for k in list(self._query.named[term.dim]):
                    laws.append(f"(=> {self._counts(one, k)} (>= {value} 1))")
        return laws

    def _with_nothing(self, one: Instance) -> str:
        zero = literal(ZERO[one.term.type])
        return self._comparison(one, zero, lambda _: zero)

    def _alike(self, one: Instance, other: Instance) -> bool:
        first, second = one.term, other.term
        if second.extreme or (first.dim, first.type) != (second.dim, second.type):
            return False
        mine, theirs = _collections(first), _collections(second)
        linked = bool(mine & theirs) or any(mine & each and theirs & each for each in self._linked)
        if mine & theirs and first.newest != second.newest:  # one sum at two times, or a part of it
            now, later = _present(first), _present(second)
            partly = now.parts[0] == later.parts[0] and bool(now.indices | later.indices)
            linked = now == later or partly
        places = [{position for _, position in each.at} for each in (one, other)]
        return linked and (places[0] <= places[1] or places[1] <= places[0])

    def _compared(self, one: Instance, other: Instance) -> list[str]:
        old, new = sorted((one, other), key=lambda each: (not each.term.epoch, each.term.epoch))
        summand, zero = partial(self._summand, new), literal(ZERO[new.term.type])
        laws = [self._comparison(old, self._value(new), summand)]
        for dim, position in self._gaps if old.term.epoch != new.term.epoch else ():
            if dim == old.term.dim:
                gap = self._query.encoder.term(position)
                widened = partial(_with_gap, summand, gap, zero)
                laws.append(self._comparison(old, self._value(new), widened, gap))
        return laws

    def _comparison(self, one: Instance, total: str, summand: Summand, gap: str = "") -> str:
        """Between `one`, and the `total` of some `summand` over all positions."""
        zero, dim = literal(ZERO[one.term.type]), one.term.dim
        reads = sides([one.term])
        readers = "+" * ("-" in reads or bool(gap)) + "-" * ("+" in reads)
        apart = list(dict.fromkeys([*[gap] * bool(gap), *self._apart.get(dim, ())]))
        apart += [f"({step} {k} 1)" for step in readers for k in apart]
        witness = self._query.witness(dim, ())
        for k in (*apart, witness):
            for moved in (k, f"(- {k} 1)") if gap else (k,):
                self._query.note(dim, moved, reads)

        def beyond(k: str, others: list[str]) -> str:
            """The difference of the summands at `k`, unless that is one of the `others`."""
            new = " ".join(f"(distinct {k} {each})" for each in others)
            return f"(ite (and true {new}) (- {self._summand(one, k)} {summand(k)}) {zero})"

        known = " ".join(beyond(k, apart[:n]) for n, k in enumerate(apart))
        rest, more = (
            f"(- {self._value(one)} {total} {known})",
            beyond(witness, apart),
        )
        signs = " ".join(f"(=> ({op} rest {zero}) ({op} more {zero}))" for op in "<>")
        return f"(let ((rest {rest}) (more {more})) (and {signs}))"

    def _attains(self, one: Instance) -> str:
        query, term = self._query, one.term
        k = query.witness(term.dim, "-+" if self._gaps else sides([term]))
        query.positions[term.dim]["0"] = None  # which counts, unless there is a test or no element
        some = self._attained[one] = self._counts(one, k)
        query.term(term.default, dict(one.at))  # for the aggregates in it
        default = query.let(dict(one.at), query.encoder.term(term.default, term.type))
        return f"(= {self._value(one)} (ite {some} {self._body(one, k)} {default}))"

    def _value(self, one: Instance) -> str:
        return self._query.let(dict(one.at), self._query.encoder.term(one.term))

    def _counts(self, one: Instance, k: str) -> str:
        inside = self._query.encoder.within(k, one.term.dim, one.term.epoch)
        return f"(and {inside} {self._part(one, one.term.test, k)})"

    def _body(self, one: Instance, k: str) -> str:
        text = self._part(one, one.term.body, k)
        return text if one.term.body.type is one.term.type else f"(to_real {text})"

    def _summand(self, one: Instance, k: str) -> str:
        return f"(ite {self._counts(one, k)} {self._body(one, k)} {literal(ZERO[one.term.type])})"

    def _part(self, one: Instance, part: Expr, k: str) -> str:
        return self._query.term(part, {**dict(one.at), one.term.index: k}, follow=True)


def _present(term: Expr) -> Expr:
    return rename(term, {symbol: ghost(symbol, 0) for symbol in term.free})


def _with_gap(summand: Summand, gap: str, zero: str, k: str) -> str:
    return f"(ite (= {k} {gap}) {zero} {summand(f'(ite (< {k} {gap}) {k} (- {k} 1))')})"


def _collections(term: Expr) -> set[str]:
    return {symbol.name for symbol in term.free if isinstance(symbol, Collection)}
