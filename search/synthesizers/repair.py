"""The statements that give one place a value which satisfies a formula, if it has none yet."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.interpreter import evaluate
from spydersynth.calculus.linear import Linear, constant, mentions, size
from spydersynth.calculus.program import (
    Assign,
    Block,
    If,
    Put,
    expressions,
    statements,
    write,
    writes_in,
)
from spydersynth.calculus.substitution import substitute
from spydersynth.calculus.terms import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Ite,
    Lit,
    Place,
    Scalar,
    Type,
    Unary,
    rewrite,
    subterms,
)
from spydersynth.search.synthesizers.elimination import at
from spydersynth.search.synthesizers.points import (
    Model,
    Roots,
    all_points,
    best_point,
    boundaries,
    leaves,
    solution,
)
from spydersynth.search.synthesizers.simplify import (
    all_of,
    any_of,
    clauses,
    in_context,
    negation,
    normal,
    tidy,
)

Case: TypeAlias = tuple[Expr, Expr]
"""A guard, and the value to write under it."""

TRIED = 16
"""How many terms with the right value in one state are tried for all states."""


class Repair:
    """Repairs `place` so that `facts` hold, from a state where `known` does."""

    def __init__(
        self, place: Place, facts: Assertion, known: Assertion, solver: Solver, roots: Roots
    ) -> None:
        self._place, self._facts, self._known = place, facts, known
        self._solver, self._roots = solver, roots
        self._formula = all_of(map(normal, facts))

    def block(self) -> Block | None:
        """The draft that is right with the fewest writes, or the first that is short enough."""
        if self._solver.holds(self._known, *self._facts):
            return ()
        rounds = any(
            isinstance(t, Binary) and t.op in ("div", "%") for t in subterms(self._formula)
        )
        found: list[Block] = []
        for drafts in (self._by_equation, self._by_clauses, self._by_cases):
            found += islice(filter(self._is_right, drafts()), 1)
            if found and len(writes_in(found[-1])) <= (1 if rounds else 2):
                break
        best = min(found, key=lambda block: len(writes_in(block)), default=None)
        return self._without_idle_remainders(best) if best and rounds else best

    def _without_idle_remainders(self, draft: Block) -> Block:
        """`100 * dollars + cents`, where `cents % 100` is known to be `cents`."""

        def plain(term: Expr) -> Expr:
            remainder = isinstance(term, Binary) and term.op == "%" and term not in stated
            if remainder and self._solver.holds(self._known, Binary("=", term, term.parts[0])):
                return term.parts[0]
            return term

        stated = set(subterms(self._formula))
        match draft:
            case [Assign(_, Expr() as value) | Put(_, value)]:
                if (shorter := rewrite(value, plain)) != value:
                    return (write(self._place, tidy(shorter)),)
        return draft

    def _is_right(self, draft: Block) -> bool:
        """Whether `draft` establishes the facts, and changes nothing where they hold already."""
        value = self._value(draft, self._place)
        idle = Binary("==>", self._formula, Binary("=", value, self._place))
        return self._solver.holds(
            self._known, substitute(self._formula, {self._place: value}), idle
        )

    def _value(self, block: Block, value: Expr) -> Expr:
        """The place's value after `block`, if it was `value` before."""
        for statement in block:
            match statement:
                case Assign(_, Expr() as new) | Put(_, new):
                    value = substitute(new, {self._place: value})
                case If(test, then, otherwise):
                    test = substitute(test, {self._place: value})
                    value = Ite(test, self._value(then, value), self._value(otherwise, value))
        return value

    def _by_equation(self) -> Iterator[Block]:
        """`w <- 7 * d`"""
        for fact in self._facts:
            if (value := solution(fact, self._place, self._roots)) is not None:
                yield (write(self._place, _as_code(value)),)

    def _by_clauses(self) -> Iterator[Block]:
        """`if (y < lo): y := lo`, for each clause that may fail; first those that name a value."""
        found = clauses(self._formula) or []
        cases: list[Case] = []
        for clause in sorted(found, key=lambda clause: not any(map(self._names_value, clause))):
            value = self._value(self._in_turn(cases), self._place)
            if self._solver.holds(self._known, substitute(any_of(clause), {self._place: value})):
                continue
            own = [literal for literal in clause if mentions(literal, self._place)]
            own.sort(key=lambda literal: not self._names_value(literal))
            points = [
                p for each in own for p in boundaries(each, self._place, self._roots, [self._place])
            ]
            if not points or len(cases) > 8:
                return
            # A write that only ever sets the one right value needs no test of the old value.
            tested = [each for each in clause if own != [each] or not self._names_value(each)]
            cases.append((negation(any_of(tested)), self._by_name(points[0])))
        if cases:
            yield from self._alternatives(cases, self._known)
            yield self._in_turn(cases)

    def _names_value(self, literal: Expr) -> bool:
        if literal in (self._place, Unary("!", self._place)):
            return True
        return solution(literal, self._place, lambda *_: []) is not None

    def _by_name(self, value: Expr) -> Expr:
        """`RUN` for `IDLE + 1`."""
        named = (t for t in subterms(self._formula) if isinstance(t, Lit) and t.name)
        alike = (t for t in named if t.type is value.type and t.value == constant(value))
        return next(alike, value) if value.parts else value

    def _in_turn(self, cases: list[Case]) -> Block:
        return sum((self._guarded(guard, (write(self._place, v),)) for guard, v in cases), start=())

    def _guarded(self, guard: Expr, then: Block, otherwise: Block = ()) -> Block:
        if guard in (TRUE, FALSE):
            return then if guard == TRUE else otherwise
        for value, test in ((TRUE, guard), (FALSE, negation(guard))):
            if (then, otherwise) == (
                (write(self._place, value),),
                (write(self._place, negation(value)),),
            ):
                return (write(self._place, test),)
        return (If(guard, then, otherwise),)

    def _alternatives(self, cases: list[Case], known: Assertion) -> Iterator[Block]:
        """`cases` as one `if … elif`: with a plain `else` for the last, and then with its guard."""
        merged: dict[Expr, Expr] = {}
        for guard, value in cases:
            merged[value] = any_of((merged.get(value, FALSE), guard))
        arms: list[Case] = []
        for value, guard in merged.items():
            arms.append((in_context(guard, known, self._solver), value))
            known = (*known, negation(guard))
        for last in dict.fromkeys((TRUE, arms[-1][0])):
            block = self._guarded(last, (write(self._place, arms[-1][1]),))
            for guard, value in reversed(arms[:-1]):
                block = self._guarded(guard, (write(self._place, value),), block)
            yield block

    def _by_cases(self) -> Iterator[Block]:
        """One case for each test point that some state needs: complete, for linear facts."""
        place, formula = self._place, self._formula
        points = all_points(formula, place, self._roots, place)
        if not formula.linear:  # models are dear here, and there are few roots to try
            test = negation(formula)
            yield from ((write(place, point),) for point in points)
            yield from (self._guarded(test, (write(place, point),)) for point in points)
        # First in the hope that only one value is right, so that the old one need not be tested.
        cases: list[Case] = []
        for point, model in self._needed(points, cases):
            if not cases:
                yield from self._by_analogy(point, model)
                alike = [p for p in points if _value_in(p, model) == _value_in(point, model)]
                yield from ((write(place, each),) for each in sorted(alike, key=size)[:TRIED])
            yield (write(place, point),)
            cases.append((at(formula, place, point), point))
        yield from self._alternatives(cases, self._known) if cases else ()
        # Then with each point taken from one side only, which makes it the nearest bound.
        cases = []
        for point, model in self._needed(points, cases):
            side: Expr = TRUE
            if place.type is not Type.BOOL:
                side = Binary("<" if model[place] < _value_in(point, model) else ">", place, point)
            cases.append((all_of((normal(tidy(side)), at(formula, place, point))), point))
        if cases:
            test = in_context(negation(formula), self._known, self._solver)
            inner = self._alternatives(cases, (*self._known, negation(formula)))
            drafts = [
                *self._alternatives(cases, self._known),
                *(self._guarded(test, b) for b in inner),
            ]
            yield from sorted(drafts, key=_length)

    def _needed(self, points: list[Expr], cases: list[Case]) -> Iterator[tuple[Expr, Model]]:
        """The point for each failing state that `cases` do not cover. The caller adds to them."""
        place, formula = self._place, self._formula
        while True:
            uncovered = [*self._known, negation(formula), *(negation(guard) for guard, _ in cases)]
            model = self._solver.model(uncovered, leaves(place, formula, *points))
            if model is None or (point := best_point(points, formula, place, model, place)) is None:
                return
            yield self._by_name(point), model

    def _by_analogy(self, example: Expr, model: Model) -> Iterator[Block]:
        """`stop := 1 - start`: one term that is right in `model`, and perhaps always."""
        if self._place.type is not Type.INT:
            return
        for leaf in leaves(self._formula):
            if leaf.type is Type.INT and leaf != self._place:
                for sign in (1, -1):
                    offset = _value_in(example, model) - sign * model[leaf]
                    yield (write(self._place, (Linear.of(leaf) * sign + int(offset)).expr()),)


def _length(block: Block) -> int:
    return sum(size(expr) for statement in statements(block) for expr in expressions(statement))


def _value_in(term: Expr, model: Model) -> Scalar:
    return evaluate(term, model.__getitem__)


def _as_code(expr: Expr) -> Expr:
    """`expr` without `==>` and `<=>`, which statements of the prototype's dialect lack."""

    def plain(term: Expr) -> Expr:
        if isinstance(term, Binary) and term.op in ("==>", "<=>"):
            return normal(term) if term.op == "==>" else Binary("=", term.left, term.right)
        return term

    return rewrite(expr, plain)
