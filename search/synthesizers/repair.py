"""The statements that give one place a value which satisfies a formula, if it has none yet."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

from calculus.assertions import Assertion
from calculus.entailment import Solver
from calculus.interpreter import evaluate
from calculus.linear import Linear, mentions
from calculus.program import Assign, Block, If, Put, write, writes_in
from calculus.substitution import substitute
from calculus.terms import (
    FALSE,
    TRUE,
    Binary,
    Expr,
    Ite,
    Place,
    Type,
    Unary,
    rewrite,
)
from search.synthesizers.elimination import at
from search.synthesizers.points import (
    Model,
    Roots,
    all_points,
    best_point,
    boundaries,
    leaves,
    solution,
)
from search.synthesizers.simplify import all_of, any_of, clauses, in_context, negation, normal

Case: TypeAlias = tuple[Expr, Expr]
"""A guard, and the value to write under it."""


class Repair:
    """Repairs `place` so that `facts` hold, from a state where `known` does."""

    def __init__(
        self, place: Place, facts: Assertion, known: Assertion, solver: Solver, roots: Roots
    ) -> None:
        self._place, self._facts, self._known = place, facts, known
        self._solver, self._roots = solver, roots
        self._formula = all_of(map(normal, facts))

    def block(self) -> Block | None:
        """The draft that is right with the fewest writes. One of two writes is good enough."""
        if self._solver.holds(self._known, *self._facts):
            return ()
        found: list[Block] = []
        for drafts in (self._by_equation, self._by_clauses, self._by_cases):
            found += islice(filter(self._is_right, drafts()), 1)
            if found and len(writes_in(found[-1])) <= 2:
                break
        return min(found, key=lambda block: len(writes_in(block)), default=None)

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
            cases.append((negation(any_of(tested)), points[0].term))
        if cases:
            yield from self._alternatives(cases, self._known)
            yield self._in_turn(cases)

    def _names_value(self, literal: Expr) -> bool:
        if literal in (self._place, Unary("!", self._place)):
            return True
        return literal.linear and solution(literal, self._place, self._roots) is not None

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
        failing = (*self._known, negation(formula))
        cases: list[Case] = []
        while model := self._solver.model(
            [*failing, *(negation(g) for g, _ in cases)], [place, *leaves(formula)]
        ):
            if (point := best_point(points, formula, place, model, place)) is None:
                return
            if not cases:
                yield from self._by_analogy(point.term, model)
            guard = at(formula, place, point.term)
            if point.side and _true_in(nearest := Binary(point.side, place, point.term), model):
                guard = all_of((nearest, guard))
            cases.append((guard, point.term))
        if cases:
            yield from self._alternatives(cases, self._known)
            test = in_context(negation(formula), self._known, self._solver)
            for block in self._alternatives(cases, failing):
                yield self._guarded(test, block)

    def _by_analogy(self, example: Expr, model: Model) -> Iterator[Block]:
        """`stop := 1 - start`: one term that is right in `model`, and perhaps always."""
        if self._place.type is not Type.INT:
            return
        for leaf in leaves(self._formula):
            if leaf.type is Type.INT and leaf != self._place:
                for sign in (1, -1):
                    offset = evaluate(example, model.__getitem__) - sign * model[leaf]
                    yield (write(self._place, (Linear.of(leaf) * sign + int(offset)).expr()),)


def _true_in(formula: Expr, model: Model) -> bool:
    return bool(evaluate(formula, model.__getitem__))


def _as_code(expr: Expr) -> Expr:
    """`expr` without `==>` and `<=>`, which statements of the prototype's dialect lack."""

    def plain(term: Expr) -> Expr:
        if isinstance(term, Binary) and term.op in ("==>", "<=>"):
            return normal(term) if term.op == "==>" else Binary("=", term.left, term.right)
        return term

    return rewrite(expr, plain)
