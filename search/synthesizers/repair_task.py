"""The task of repairing one place: how a draft, or candidate repair, is built and verified."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.forms import cached_property
from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.statements import Assign, Block, If, Put
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Call,
    Expr,
    Ite,
    Lit,
    Place,
    Type,
    Var,
    operands,
    subterms,
)
from spydersynth.calculus.semantics.linear import constant, mentions
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search.synthesizers.grids import grid_of, is_rounding
from spydersynth.search.synthesizers.points import Roots, boundaries
from spydersynth.search.synthesizers.simplify import (
    all_of,
    any_of,
    in_context,
    literals,
    negation,
    normal,
)

Case: TypeAlias = tuple[Expr, Expr]
"""A guard, and the value to write under it."""


@frozen(slots=False)
class Task:
    """Give `place` a value that satisfies `facts`, from a state where `known` holds."""

    place: Place
    facts: Assertion
    known: Assertion
    solver: Solver
    roots: Roots

    @cached_property
    def formula(self) -> Expr:
        return all_of(map(normal, self.facts))

    @cached_property
    def own(self) -> list[Expr]:
        """The literals that mention the place."""
        return [each for each in literals(self.formula) if mentions(each, self.place)]

    @cached_property
    def rounds(self) -> bool:
        """Whether the facts round, or a value for the place has to."""
        points = (p for each in self.own for p in boundaries(each, self.place, self.roots, ()))
        return any(is_rounding(t) for each in (self.formula, *points) for t in subterms(each))

    @cached_property
    def closed(self) -> bool:
        """Whether some legal value is always the nearest. A strict bound on a real has none."""
        return self.place.type is Type.INT or all(
            grid_of(each, self.place)
            or (isinstance(each, Binary) and each.op in ("=", "<=", ">=") and not _floors(each))
            for each in self.own
        )

    def variable(self, name: object) -> Var:
        """A fresh variable for another value of the place."""
        return Var(f"~{name}", self.place.type)

    def at(self, value: Expr) -> Expr:
        return substitute(self.formula, {self.place: value})

    def distance(self, value: Expr) -> Expr:
        return Call("abs", (Binary("-", value, self.place),))

    def run(self, block: Block, known: list[Expr], value: Expr) -> Expr:
        """The place's value after `block`, from `value`. `known` gains a name for each step."""
        for statement in block:
            match statement:
                case Assign(_, Expr() as new) | Put(_, new):
                    value = substitute(new, {self.place: value})
                case If(test, then, otherwise):
                    sides = self.run(then, known, value), self.run(otherwise, known, value)
                    value = Ite(substitute(test, {self.place: value}), *sides)
            if value.parts:
                known.append(Binary("=", name := self.variable(len(known)), value))
                value = name
        return value

    def is_right(self, draft: Block) -> bool:
        """Whether `draft` establishes the facts, and changes nothing where they hold already."""
        value = self.run(draft, known := list(self.known), self.place)
        idle = Binary("==>", self.formula, Binary("=", value, self.place))
        return self.solver.holds(tuple(known), self.at(value), idle)

    def is_nearest(self, draft: Block) -> bool:
        """Whether no legal value is nearer to the old one than that of a right `draft`."""
        if self.place.type is Type.BOOL or not self.closed:
            return True
        value = self.run(draft, known := list(self.known), self.place)
        rival = self.variable("rival")
        nearest = Binary("<=", self.distance(value), self.distance(rival))
        return self.solver.holds((*known, self.at(rival)), nearest) or self._only_adjacent_values

    @cached_property
    def _only_adjacent_values(self) -> bool:
        """Whether rounding leaves at most two adjacent legal values, so that either will do."""
        one, other = self.variable("one"), self.variable("other")
        beside = Binary("<=", one, Binary("+", other, Lit(1)))
        legal = (*self.known, self.at(one), self.at(other))
        return self.place.type is Type.INT and self.rounds and self.solver.holds(legal, beside)

    def by_name(self, value: Expr) -> Expr:
        """`value` as a declared constant, if the facts have one for it: `RUN` for `IDLE + 1`."""
        if not value.parts or (number := constant(value)) is None:
            return value
        named = (t for t in subterms(self.formula) if isinstance(t, Lit) and t.name)
        return next((t for t in named if t.type is value.type and t.value == number), value)

    def set(self, value: Expr) -> Block:
        return (write(self.place, value),)

    def guarded(self, guard: Expr, then: Block, otherwise: Block = ()) -> Block:
        if guard in (TRUE, FALSE) or then == otherwise:
            return otherwise if guard == FALSE else then
        if not then:
            return self.guarded(negation(guard), otherwise)
        if self.place.type is Type.BOOL:
            for value, test in ((TRUE, guard), (FALSE, negation(guard))):
                if (then, otherwise) == (self.set(value), self.set(negation(value))):
                    return self.set(test)
        return (If(guard, then, otherwise),)

    def where_broken(self, block: Block) -> Block:
        return self.guarded(in_context(negation(self.formula), self.known, self.solver), block)

    def alternatives(self, cases: list[Case], known: Assertion) -> Iterator[Block]:
        """`cases` as one `if … elif`: with a plain `else` for the last, and then with its guard.

        What many guards have in common is tested once, around them.
        """
        guards = [dict.fromkeys(operands("&&", guard)) for guard, _ in cases]
        common = [each for each in guards[0] if cases[2:] and all(each in g for g in guards)]
        merged: dict[Expr, Expr] = {}
        for parts, (_, value) in zip(guards, cases, strict=True):
            rest = all_of(each for each in parts if each not in common)
            merged[value] = any_of((merged.get(value, FALSE), rest))
        outer = all_of(each for each in common if not self.solver.holds(known, each))
        arms: list[Case] = []
        known = (*known, *common)
        for value, guard in merged.items():
            arms.append((in_context(guard, known, self.solver), value))
            known = (*known, negation(arms[-1][0]))
        for last in dict.fromkeys((TRUE, arms[-1][0])):
            block = self.guarded(last, self.set(arms[-1][1]))
            for guard, value in reversed(arms[:-1]):
                block = self.guarded(guard, self.set(value), block)
            yield self.guarded(outer, block)


def _floors(literal: Expr) -> bool:
    return any(isinstance(term, Call) and term.op == "floor" for term in subterms(literal))
