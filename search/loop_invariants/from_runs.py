"""Inferring loop invariants from runs, in the manner of Daikon and DIG.

It tabulates terms at each visit to the head of the loop. Within a region of such a table, such as
the elements so far, it fits polynomials to what the loop changes, and keeps each comparison that is
never false. So closed forms, sums, bounds and guarded facts all come from one method. Houdini and
the checker decide which of them are inductive.
"""

from __future__ import annotations

from collections.abc import Iterator as Stream
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress, product
from random import Random
from typing import Any

from attrs import frozen

from spydersynth.calculus.language.assertions import everywhere
from spydersynth.calculus.language.terms import (
    TRUE,
    Binary,
    Call,
    Expr,
    Idx,
    Iterator,
    Lit,
    Size,
    Type,
    Unary,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.semantics.linear import Linear, mentions
from spydersynth.calculus.semantics.operators import FUNCTIONS, OPERATORS
from spydersynth.search.loop_invariants.fitting import fit
from spydersynth.search.loop_invariants.interface import LoopProblem
from spydersynth.search.loop_invariants.vocabulary import Nest, Vocabulary
from spydersynth.search.synthesizers.simplify import all_of, negation

MOST_ROWS = 320

_OPERATORS = {
    **OPERATORS,
    "&&": lambda a, b: a and b,
    "||": lambda a, b: a or b,
    "==>": lambda a, b: not a or b,
}
DEGREE = 4
SUPPORT = 3
"""A guard or a bound that fewer rows meet is taken for a coincidence."""

MOST_GUARDS = 3
"""How many guards are kept for one conclusion in one region."""


class Table:
    """Values of terms: a row for each visit and position of `nest`. A mask is a set of rows."""

    def __init__(self, problem: LoopProblem, nest: tuple[Iterator, ...]) -> None:
        self.nest = nest
        rows = [row for visit in problem.visits for row in _rows(visit.machine(problem), nest)]
        self._rows = Random(0).sample(rows, min(len(rows), MOST_ROWS))
        self._columns: dict[Expr, list[Any]] = {}
        self.all = int.from_bytes(bytes([1] * len(self._rows)))

    def column(self, term: Expr) -> list[Any]:
        if term not in self._columns:
            self._columns[term] = self._evaluated(term)
        return self._columns[term]

    def _evaluated(self, term: Expr) -> list[Any]:
        match term:
            case Lit(value):
                return [value] * len(self._rows)
            case Binary(op) | Call(op):
                function = (_OPERATORS if isinstance(term, Binary) else FUNCTIONS)[op]
                return list(map(function, *map(self.column, term.parts)))
            case Unary(op, operand):
                return [not each if op == "!" else -each for each in self.column(operand)]
        return [row.value(term) for row in self._rows]

    def mask(self, formula: Expr) -> int:
        return int.from_bytes(bytes(self.column(formula)))

    def holds(self, formula: Expr, mask: int) -> bool:
        return not mask & ~self.mask(formula)

    def within(self, term: Expr, mask: int) -> list[Any]:
        return list(compress(self.column(term), mask.to_bytes(len(self._rows))))


def _rows(machine: Machine, nest: tuple[Iterator, ...]) -> Stream[Machine]:
    if not nest:
        yield machine
        return
    size = machine.value(Size(nest[0].over))
    for position in range(0, size, 1 + size // 12):
        inner = type(machine)(machine.state, machine.positions | {nest[0].index: position})
        yield from _rows(inner, nest[1:])


@lru_cache(maxsize=32)  # an inner loop is asked about in each round of the outer one
def inferred(problem: LoopProblem, known: tuple[Expr, ...]) -> list[Expr]:
    words = Vocabulary(problem, known)
    nests = {_indices(nest): nest for nest in ((), *words.atoms.values(), *words.numbers.values())}
    tables = (_TableFacts(words, Table(problem, nest), problem.effort) for nest in nests.values())
    return list(dict.fromkeys(fact for table in tables for fact in table.facts()))


def _indices(nest: Nest) -> tuple[object, ...]:
    return tuple(iterator.index for iterator in nest)


@frozen(slots=False)
class _TableFacts:
    """Finds the facts that hold under the `foreach`es of one table."""

    words: Vocabulary
    table: Table
    effort: int

    def facts(self) -> Stream[Expr]:
        unconditional: set[Expr] = set()
        for region in self._regions():
            if (rows := self.table.mask(region)).bit_count() < SUPPORT:
                continue
            equations = self._equations(self._targets, rows, DEGREE)
            unsolved = [target for target in self._targets if target not in equations]
            found = [*equations.values(), *self._comparisons(region, rows, unsolved)]
            found += self._sums(unsolved, rows)
            guarded = [(region, fact) for fact in found]
            for guard, fact in (*guarded, *self._guarded(region, rows, unsolved)):
                if fact not in unconditional:
                    body = fact if guard == TRUE else Binary("==>", guard, fact)
                    yield everywhere(self.table.nest, body)
            unconditional.update(found if region == TRUE else ())
            if region == TRUE and self._targets and not unsolved:
                return

    def _here(self, terms: dict[Expr, Nest]) -> list[Expr]:
        """The `terms` that this table can evaluate."""
        own = _indices(self.table.nest)
        return [term for term, nest in terms.items() if _indices(nest) == own[: len(nest)]]

    def _innermost(self, term: Expr) -> bool:
        """Whether no table with fewer `foreach`es has `term`."""
        return not self.table.nest or self.table.nest[-1].index in term.indices

    @cached_property
    def _numbers(self) -> list[Expr]:
        return self._here(self.words.numbers)

    @cached_property
    def _literals(self) -> list[Expr]:
        """The atoms, and the negations of the linear ones."""
        atoms = dict.fromkeys(
            [*self._here(self.words.atoms), *[self._started] * (not self.table.nest)]
        )
        return [each for atom in atoms for each in (atom, negation(atom))[: 1 + atom.linear]]

    @cached_property
    def _started(self) -> Expr:
        return Binary(">", self.words.problem.index, Lit(0))

    @cached_property
    def _targets(self) -> list[Expr]:
        """What the loop writes."""
        written = (t for t in self._numbers if isinstance(t, Var | Val | Size))
        return [t for t in written if self.words.changes(t) and self._innermost(t)]

    @cached_property
    def _shape(self) -> list[Expr]:
        fixed = (
            t for t in self._numbers if isinstance(t, Idx | Size) and not self.words.changes(t)
        )
        cursors = map(Idx, self.table.nest)
        return list(dict.fromkeys([*cursors, self.words.position, *fixed]))

    @cached_property
    def _data(self) -> list[Expr]:
        """What a target may be computed from: old values first, and what changes last."""
        others = [t for t in self._numbers if t not in self._shape and t not in self._targets]
        changing = [t for t in self._numbers if self.words.changes(t)]
        old = [then for term in changing if (then := self.words.old(term)) is not None]
        return [*old, *sorted(others, key=self.words.changes)]

    def _regions(self) -> list[Expr]:
        """The elements so far and the rest; and those on either side of a position that moves."""
        if not self.table.nest:
            return [TRUE, self._started]
        words, sides = self.words, []
        scalars = [t for t in self._numbers if isinstance(t, Var) and t.type is Type.INT]
        moving = [t for t in scalars if words.changes(t) and self._is_position(t)]
        for cursor in self.table.nest:
            own: list[Expr] = [TRUE]
            if cursor.index.dim == words.problem.loop.index.dim:
                own = [words.visited(cursor), negation(words.visited(cursor))]
            if self._targets or self.effort > 1:
                ends = dict.fromkeys([*moving, *words.stored_at(cursor.index.dim)])
                own += [Binary(op, Idx(cursor), end) for end in ends for op in ("<", ">")]
            sides.append(own)
        return [all_of(parts) for parts in product(*sides)]

    def _is_position(self, variable: Expr) -> bool:
        sizes = [self.table.column(t) for t in self._numbers if isinstance(t, Size)]
        columns = zip(self.table.column(variable), *sizes, strict=True)
        return all(-1 <= value <= max(limits, default=0) for value, *limits in columns)

    def _equations(self, targets: list[Expr], rows: int, degree: int) -> dict[Expr, Expr]:
        """Closed forms in the indices and sizes; and failing those, in the data too."""
        terms = (*targets, *self._shape, *self._data)
        columns = {term: self.table.within(term, rows) for term in terms}
        found = {t: e for t in targets for e in fit([t], self._shape, [], columns, degree).values()}
        left = [target for target in targets if target not in found]
        found |= fit(left, self._shape, self._data, columns, min(degree, 3)) if left else {}
        return {t: equation for t, equation in found.items() if self.table.holds(equation, rows)}

    def _sums(self, unsolved: list[Expr], rows: int) -> list[Expr]:
        """How the aggregates of the elements so far relate to `unsolved`, and to one another."""
        wanted = any(hint.aggregated for hint in self.words.problem.hints)
        if self.table.nest or not (unsolved or wanted):
            return []
        found = self._equations([*self.words.aggregates, *unsolved], rows, DEGREE if wanted else 1)
        sums = set(self.words.aggregates)
        telling = (t for t, e in found.items() if wanted or len(sums & {*subterms(e)} | {t}) > 1)
        return [found[target] for target in telling]

    def _comparisons(self, region: Expr, rows: int, targets: list[Expr]) -> Stream[Expr]:
        """The literals that hold in all of `rows`, and how `targets` are bounded."""
        for literal in self._literals:
            relevant = self._is_relevant(literal, region if self.table.nest else TRUE)
            if relevant and self.table.holds(literal, rows):
                yield literal
        if not targets and self.effort < 2:
            return
        scalars = [t for t in self._numbers if isinstance(t, Var) and self.words.changes(t)]
        cells = [t for t in self._numbers if isinstance(t, Val) and self._innermost(t)]
        others = [*self._shape, *self._data, *self._targets]
        pairs = [(t, u) for t in targets for u in others if u != t]
        pairs += [(t, u) for t in scalars for u in cells if self.table.nest]
        for one, other in pairs:
            yield from self._bounds(Linear.of(one) - Linear.of(other), rows, 1)
        for target in targets:
            yield from self._bounds(Linear.of(target), rows, self._largest)
            yield from self._rates(target, rows)

    @cached_property
    def _largest(self) -> int:
        """A bound larger than the program's own numbers is taken for a coincidence."""
        code = (t for hint in self.words.problem.hints for t in subterms(hint))
        return 1 + max([2, *(abs(int(t.value)) for t in code if isinstance(t, Lit))])

    def _bounds(self, form: Linear, rows: int, largest: int) -> Stream[Expr]:
        values = self.table.within(term := form.expr(), rows)
        for op, end in ((">=", min(values)), ("<=", max(values))):
            if abs(end) <= largest and values.count(end) >= SUPPORT:
                yield Binary(op, term, Lit(end))

    def _rates(self, target: Expr, rows: int) -> Stream[Expr]:
        """`s - s′ <= 2 * i`, if no iteration was seen to add more than 2."""
        if self.table.nest or (old := self.words.old(target)) is None:
            return
        gain, count = Binary("-", target, old), self.words.problem.index
        pairs = zip(self.table.within(gain, rows), self.table.within(count, rows), strict=True)
        rates = [Fraction(each, n) for each, n in pairs if n]
        for op, rate in (
            (">=", min(rates, default=Fraction())),
            ("<=", max(rates, default=Fraction())),
        ):
            if rate and rate == int(rate) and rates.count(rate) >= SUPPORT:
                yield Binary(op, gain, Binary("*", Lit(int(rate)), count))

    def _is_relevant(self, literal: Expr, guard: Expr) -> bool:
        """Whether the loop changes `literal` or its `guard`, and no smaller table has it."""
        changes = self.words.changes(literal) or self.words.changes(guard)
        return changes and bool(literal.free) and self._innermost(literal)

    def _guarded(self, region: Expr, rows: int, unsolved: list[Expr]) -> Stream[tuple[Expr, Expr]]:
        """Facts that hold only under one more literal. Effort 1 tries literals of one variable."""
        table = self.table
        simple = (g for g in self._literals if g.linear and (self.effort > 1 or len(g.free) <= 1))
        ranked = sorted(simple, key=lambda guard: len(guard.free))  # of two alike, the plainer
        guards = {rows & table.mask(g): g for g in reversed(ranked)}
        guards = {m: g for m, g in guards.items() if m != rows and m.bit_count() >= SUPPORT}
        masks = sorted(guards, key=lambda mask: -mask.bit_count())
        for literal in (each for each in self._literals if self._innermost(each)):
            true = table.mask(literal)
            taken: list[int] = [rows] if not rows & ~true else []
            for mask in (each for each in masks if not each & ~true):
                guard = all_of((region, guards[mask]))
                if any(not mask & ~wider for wider in taken) or len(taken) == MOST_GUARDS:
                    continue
                if self._is_relevant(literal, guard) and guards[mask].free != literal.free:
                    taken.append(mask)
                    yield guard, literal
        solved: dict[Expr, list[int]] = {target: [] for target in unsolved}
        for mask in masks:
            left = [t for t in unsolved if all(mask & ~wider for wider in solved[t])]
            left = [t for t in left if not mentions(guards[mask], t) or guards[mask].free > t.free]
            for target, equation in self._equations(left, mask, 2).items():
                solved[target].append(mask)
                yield all_of((region, guards[mask])), equation
