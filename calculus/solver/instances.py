"""Choosing instances of the laws of `foreach` and of aggregates, so that no quantifier is left.

A `foreach` that is to be refuted gets a counterexample. One that is assumed is instantiated at the
positions that the question mentions, as are the laws of aggregates. A bad choice loses a proof.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from spydersynth.calculus.language.assertions import position_of
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Lit,
    Next,
    Prev,
    Subscript,
    Unary,
    subterms,
)
from spydersynth.calculus.solver import laws
from spydersynth.calculus.solver.prover import Use
from spydersynth.calculus.solver.smt import At, Witness, as_number

Positions = Mapping[Index, Expr]
"""Where some bound indices are."""


def instances(facts: Sequence[Expr], goal: Expr | None) -> list[Use]:
    """Those that may show that `facts` entail `goal`, or without one, that they are absurd."""
    formulas = [*facts] if goal is None else [*facts, goal]
    if not any(formula.quantified or formula.aggregated for formula in formulas):
        return []
    found = _Instances(formulas)
    if goal is not None:  # first, since the facts are instantiated at the positions that it brings
        found.visit(goal, False, {})
        found.narrow()
    for fact in facts:
        found.visit(fact, True, {})
    if found.late_witness:
        for formula in formulas:
            found.visit(formula, formula is not goal, {})
    if found.aggregates:
        _Aggregates(found, formulas).add_witnesses()
        explained = list(found.aggregates)
        for fact in facts:  # once more, at the positions that those laws bring
            found.visit(fact, True, {})
        for each in explained:
            found.add_bounds(each)
    return list(found.uses)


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


class _Instances:
    """The `uses` of laws so far, with the positions and the aggregates that they bring up."""

    def __init__(self, formulas: list[Expr]) -> None:
        self.uses: dict[Use, None] = {}
        self.aggregates: dict[At, None] = {}
        self.positions: dict[str, dict[Expr, None]] = defaultdict(dict)
        self.named: dict[str, dict[Expr, None]] = defaultdict(dict)  # without their neighbours
        self.late_witness = self._instantiated = False  # some `foreach` has missed that witness
        self._focus = self.named  # the rows whose aggregates matter
        self._steps = "-+" if gaps(formulas) else sides(formulas)
        for dim, position in (each for formula in formulas for each in _mentioned(formula)):
            self.note(dim, position, self._steps)

    def note(self, dim: str, position: Expr, steps: Iterable[str]) -> None:
        """`position` matters, and so do its neighbours by these `steps`, which are `-` or `+`."""
        self.positions[dim][position] = self.named[dim][position] = None
        for step in steps:
            self.positions[dim][_beside(position, step)] = None

    def narrow(self) -> None:
        """If the goal is about the aggregates of certain rows, leave out those of other rows."""
        if places := [place for each in self.aggregates for place in _positions(each).items()]:
            self._focus = defaultdict(dict)
            for index, position in places:
                self._focus[index.dim][position] = None

    def visit(self, formula: Expr, assumed: bool, at: Positions) -> None:
        """Add the laws for a `formula` that is `assumed`, or else is to be proved."""
        match formula:
            case _ if not formula.quantified or isinstance(formula, Aggregate):
                if formula.aggregated or (at and not assumed):
                    self.meet(formula, at, follow=not assumed)
            case Binary("&&" | "||" | "==>" as op, left, right):
                self.visit(left, assumed != (op == "==>"), at)
                self.visit(right, assumed, at)
            case Unary("!", operand):
                self.visit(operand, not assumed, at)
            case Foreach() if assumed:
                placed, self._instantiated = _placed(formula, at), True
                for k in list(self.positions[formula.dim]) or [Lit(0)]:
                    self.uses[laws.instance, placed, k] = None
                    self.visit(formula.body, True, {**at, formula.index: k})
            case Foreach():
                self.late_witness = self._instantiated
                step = {"-": -1, "+": 1, "": 0}[self._steps[:1]]
                self.uses[use := (laws.counterexample, _placed(formula, at), step)] = None
                self.note(formula.dim, w := _witness(use), self._steps)
                self.visit(formula.body, False, {**at, formula.index: w})
                if step:
                    self.visit(
                        formula.body, True, {**at, formula.index: _beside(w, self._steps[0])}
                    )
            case _:
                for polarity in (False, True):
                    for part in formula.parts:
                        self.visit(part, polarity, at)

    def meet(self, expr: Expr, at: Positions, follow: bool) -> None:
        """Record the aggregates in `expr`. With `follow`, the cells that it reads matter too."""
        if isinstance(expr, Aggregate):
            if follow or all(at[k] in self._focus[k.dim] for k in expr.indices if k in at):
                self.aggregates[_placed(_as_number(expr), at)] = None
        elif expr.aggregated or (follow and expr.shaped and not expr.quantified):
            if follow and isinstance(expr, Subscript):
                for dim, subscript in zip(expr.over.dims, expr.subscripts, strict=True):
                    if not subscript.indices.isdisjoint(at):
                        self.note(dim, _placed(subscript, at), ())
            for part in expr.parts:
                self.meet(part, at, follow)

    def meet_row(self, one: Any, k: Expr) -> None:
        """Follow the test and the body of the aggregate `one` at `k`."""
        for part in (one.term.test, one.term.body):
            at = {**_positions(one), one.term.index: k}
            if part.quantified:
                self.visit(part, False, at)
                self.visit(part, True, at)
            elif part.shaped:
                self.meet(part, at, follow=True)

    def add_bounds(self, one: Any) -> None:
        if one.term.extreme:
            rows = list(self.positions[one.term.dim])
            self.uses |= {(laws.bound, one, k): None for k in rows}
        elif one.term.body == Lit(1):
            rows = list(self.named[one.term.dim])
            self.uses[laws.count, one, tuple(rows)] = None
        else:
            return
        for k in rows:
            self.meet_row(one, k)


class _Aggregates:
    """Chooses the laws of aggregates that have witnesses, and so bring new positions."""

    def __init__(self, found: _Instances, formulas: list[Expr]) -> None:
        self._found, self._gaps = found, gaps(formulas)
        self._apart = {dim: list(positions) for dim, positions in found.named.items()}
        self._linked = [_collections(each) for each in formulas if each.quantified]

    def add_witnesses(self) -> None:
        """For each aggregate, and for the inner ones that turn up at the new positions."""
        done: list[At] = []
        while len(done) < len(self._found.aggregates):
            one: Any = list(self._found.aggregates)[len(done)]
            if one.term.extreme:
                self._attain(one)
            else:
                rivals = (each.term for each in self._found.aggregates if self._alike(one, each))
                if not one.term.newest or all(each.newest for each in rivals):
                    self._compare(one, None, None)
                for other in (each for each in done if self._alike(one, each)):
                    self._compare_both(one, other)
            done.append(one)

    def _alike(self, one: Any, other: Any) -> bool:
        """Whether two sums are worth comparing."""
        first, second = one.term, other.term
        if second.extreme or (first.dim, first.type) != (second.dim, second.type):
            return False
        mine, theirs = _collections(first), _collections(second)
        linked = bool(mine & theirs) or any(mine & each and theirs & each for each in self._linked)
        if mine & theirs and first.newest != second.newest:  # one sum at two times, or a part of it
            now, later = _present(first), _present(second)
            partly = now.parts[0] == later.parts[0] and bool(now.indices | later.indices)
            linked = now == later or partly
        places = set(one.positions), set(other.positions)
        return linked and (places[0] <= places[1] or places[1] <= places[0])

    def _compare_both(self, *pair: Any) -> None:
        old, new = sorted(pair, key=lambda each: (not each.term.epoch, each.term.epoch))
        self._compare(old, new, None)
        for dim, position in self._gaps if old.term.epoch != new.term.epoch else ():
            if dim == old.term.dim:
                self._compare(old, new, position)

    def _compare(self, one: Any, other: At | None, gap: Expr | None) -> None:
        found, dim, reads = self._found, one.term.dim, sides([one.term])
        readers = "+" * ("-" in reads or bool(gap)) + "-" * ("+" in reads)
        apart = list(dict.fromkeys([*([gap] if gap else []), *self._apart.get(dim, ())]))
        apart += [_beside(k, step) for step in readers for k in apart]
        found.uses[use := (laws.comparison, one, other, tuple(apart), gap)] = None
        found.note(dim, witness := _witness(use), ())
        for k in (*apart, witness):
            for moved in (k, _beside(k, "-")) if gap else (k,):
                found.note(dim, moved, reads)
        for k in (*apart, witness):
            found.meet_row(one, k)
            if other:
                found.meet_row(other, laws.moved(k, gap))

    def _attain(self, one: Any) -> None:
        found, term = self._found, one.term
        found.uses[use := (laws.attained, one)] = None
        found.note(term.dim, witness := _witness(use), "-+" if self._gaps else sides([term]))
        found.positions[term.dim][Lit(0)] = None  # it counts, unless there is a test or no element
        found.meet_row(one, witness)
        found.meet(term.default, _positions(one), follow=False)


def _placed(term: Expr, at: Positions) -> At:
    indices = tuple(sorted(term.indices, key=lambda k: (k.name, k.dim)))
    return _at(term, indices, tuple([at.get(k) or position_of(k) for k in indices]))


# Equal terms are then mostly one object, which is quicker to compare.
_at = lru_cache(maxsize=1 << 12)(At)
_witness = lru_cache(maxsize=1 << 12)(Witness)
_as_number = lru_cache(maxsize=1 << 12)(as_number)


def _positions(placed: At) -> dict[Index, Expr]:
    return dict(zip(placed.bound, placed.positions, strict=True))


@lru_cache(maxsize=1 << 12)
def _beside(position: Expr, step: str) -> Expr:
    return Binary(step, position, Lit(1))


@lru_cache(maxsize=1 << 12)  # a fact is in many questions
def _reads(term: Expr) -> tuple[Expr, ...]:
    """Where `term` reads a cell at another position than its iterators'."""
    return tuple(part for part in subterms(term) if isinstance(part, (Prev, Next, Subscript)))


@lru_cache(maxsize=1 << 12)
def _mentioned(formula: Expr) -> tuple[tuple[str, Expr], ...]:
    """The dimension and position of the cells that `formula` reads outside of any binder."""
    indices = sorted(formula.indices, key=repr)
    found: list[tuple[str, Expr]] = [(k.dim, position_of(k)) for k in indices]
    for term in _reads(formula):
        if isinstance(term, Subscript) and term.indices <= formula.indices:
            found += zip(term.over.dims, term.subscripts, strict=True)
    return tuple(found)


@lru_cache(maxsize=1 << 12)
def _present(term: Expr) -> Expr:
    return primed(term, term.free, 0)


def _collections(term: Expr) -> set[str]:
    return {symbol.name for symbol in term.free if isinstance(symbol, Collection)}
