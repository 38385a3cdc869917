"""Objectives: what a patch costs, and how much of that is certain before it is complete."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any, Protocol, TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language.statements import (
    Block,
    For,
    Statement,
    Write,
    blocks,
    expressions,
    patched_symbols,
    source_expressions,
    statements,
)
from spydersynth.calculus.language.terms import Aggregate, Expr, Symbol
from spydersynth.calculus.semantics.linear import size
from spydersynth.calculus.syntax.wording import abridged
from spydersynth.rules.application import BadOutput
from spydersynth.rules.completion.judgment import Completed
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.rule import Rule

LARGEST = 1e300
"""Costs are summed as floats."""


class Priced(Protocol):
    def price(self, statement: Statement) -> float:
        """What an added statement costs, without those inside it."""


class Costed(Protocol):
    def cost(self, body: Block) -> float:
        """What the patched body of a procedure costs."""


Objective: TypeAlias = Priced | Costed | Callable[[Block], float]
"""A function stands for `cost`. An object with both methods costs their sum."""


class Assignments:
    """The writes that are added, and the columns that an `append` gains."""

    least = 1

    def price(self, statement: Statement) -> int:
        return 1 if isinstance(statement, Write) else 0 if blocks(statement) else statement.added


class Nodes:
    """The nodes that are added to the syntax tree. For a goal, the steps of its derivation."""

    least = 3

    def price(self, statement: Statement | Derivation[Any]) -> int:
        if isinstance(statement, Derivation):
            return 1
        if statement.inserted:
            return nodes(statement)
        return BINDING * statement.added + sum(map(size, _added(statement)))


class Work:
    """The steps that the added code takes on a run, if each collection has `ROWS` elements.

    A write is a step, as is a test, an iteration of a new loop and an element of an aggregate. An
    arm of a conditional counts for half of the runs.
    """

    ROWS = 100

    def cost(self, body: Block) -> float:
        return sum(map(self._steps, body))

    def _steps(self, statement: Statement) -> float:
        added = _added(statement)
        steps = (statement.inserted or len(added)) + sum(map(self._passes, added))
        inner = sum(map(self.cost, blocks(statement)))
        return self.ROWS * (steps + inner) if isinstance(statement, For) else steps + inner / 2

    def _passes(self, expr: Expr) -> int:
        inner = sum(map(self._passes, expr.parts))
        return self.ROWS * (1 + inner) if isinstance(expr, Aggregate) else inner


def _added(statement: Statement) -> tuple[Expr, ...]:
    return expressions(statement)[len(source_expressions(statement)) :]


BINDING = 2
"""The nodes of `x in xs`, and those beside the value in `e to xs`."""


def nodes(statement: Statement) -> int:
    """Its size in the syntax tree, without the statements inside it."""
    own = 1 + sum(map(size, expressions(statement)))
    if isinstance(statement, For):
        return own + BINDING * len(statement.bindings)
    return own + isinstance(statement, Write)


def additions(block: Block) -> Iterator[Statement]:
    """The inserted statements, at any depth, and the programmer's that got bindings or columns."""
    return (s for s in statements(block) if s.inserted or s.added)


@frozen(eq=False)
class CostFunction:
    """An objective of any form. Raises `BadOutput` if it returns what is no valid cost."""

    objective: Any

    @property
    def least(self) -> float:
        """What any added assignment or put costs at least."""
        if not hasattr(self.objective, "price"):
            return 0
        return self._number(getattr(self.objective, "least", 0), "price", "`least` is")

    def cost(self, body: Block) -> float:
        return self.total(additions(body), self.of_result(body))

    def of_result(self, result: object) -> float:
        """The part of the cost that is no price."""
        if hasattr(self.objective, "cost"):
            return self._number(self.objective.cost(result), "cost")
        priced = hasattr(self.objective, "price")
        return 0 if priced else self._number(_called(self.objective, result), "__call__")

    def total(self, parts: Iterable[object], *costs: float) -> float:
        """The sum of `costs` and of the prices of `parts`."""
        return _sum(*costs, *map(self._price, parts if hasattr(self.objective, "price") else ()))

    def _price(self, statement: object) -> float:
        price = self._number(self.objective.price(statement), "price")
        if isinstance(statement, Write) and price < self.least:
            fault = f"it returned {price} for a write, which is below its `least` of {self.least}"
            raise BadOutput(self.objective, "price", fault)
        return price

    def _number(self, value: object, method: str, said: str = "it returned") -> float:
        if not isinstance(value, Real):
            fault = f"{said} {type(value).__name__} where an int or a float belongs"
        elif value < 0 or not value < LARGEST:
            fault = f"{said} {abridged(str(value))}, and a cost must be finite and not negative"
        else:
            return _sum(float(value))
        raise BadOutput(self.objective, method, fault)


def _called(objective: Any, result: object) -> object:
    """A frame that names the objective, so that an error in `len`, say, is blamed on it."""
    return objective(result)


def _sum(*numbers: float) -> float:
    """Rounded, so that the order of the terms does not decide which of two patches is cheaper."""
    total = round(math.fsum(numbers), 9)
    return int(total) if total.is_integer() else total


@frozen(cache_hash=True)
class PatchTally:
    """A lower bound on a patch's cost: the prices `paid`, and one write for each landmark `owed`.

    Prices are not `counted` above a rule that might drop statements of its premises' results.
    A rule that `retries` may answer an expensive first premise with a cheaper option, so that
    premise must not be pruned: the tally is `provisional` there, unless it `ignores_retries`.
    """

    costs: CostFunction
    owed: frozenset[frozenset[Symbol]] = frozenset()
    paid: float = 0
    counted: bool = True
    provisional: bool = False
    ignores_retries: bool = False

    @property
    def bound(self) -> float:
        return _sum(self.paid, self.costs.least * len(self.owed))

    def above(self, rule: Rule) -> PatchTally:
        counted = self.counted and getattr(rule, "keeps_patches", False)
        provisional = counted and getattr(rule, "retries", False) and not self.ignores_retries
        return evolve(self, counted=counted and not provisional, provisional=provisional)

    def after(self, result: object) -> PatchTally:
        if self.provisional:
            return evolve(self, counted=True, provisional=False).after(result)
        if not (self.counted and isinstance(result, Completed)):
            return self
        written = set(patched_symbols(result.block))
        owed = frozenset(filter(written.isdisjoint, self.owed))
        return evolve(self, owed=owed, paid=self.costs.total(additions(result.block), self.paid))
