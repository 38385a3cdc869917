"""Small random changes to assertions, blocks and witnesses, which keep them well typed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any, TypeVar

import attrs
from attrs import evolve

from spydersynth.calculus.program import Assign, Block, For, If, Put, Statement
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import (
    TRUE,
    Binary,
    Collection,
    Expr,
    Foreach,
    Iterator,
    Lit,
    Type,
    Unary,
    Val,
    Var,
    subterms,
)

T = TypeVar("T")

_KINDRED = (("<", "<=", ">", ">=", "=", "!="), ("+", "-"), ("&&", "||", "==>"))


class Perturber:
    """Makes the changes. `facts` are what it may add to an assertion."""

    def __init__(self, random: Random, facts: Iterable[Expr]) -> None:
        self._random, self._facts = random, list(facts)

    def anything(self, value: Any) -> Any:
        """A value of the same shape, or the same value if it has no shape that we know."""
        match value:
            case bool():
                return not value
            case int():
                return max(value + self._random.choice((-1, -1, 1)), 0)
            case Var() | Collection() | Iterator():
                return value
            case Expr():
                return self.fact(value)
            case (Statement(), *_):
                return self.block(value)
            case tuple():
                return self._sequence(value)
        if not attrs.has(type(value)) or not (fields := attrs.fields(type(value))):
            return value
        field = self._random.choice(fields)
        return evolve(value, **{field.alias: self.anything(getattr(value, field.name))})

    def assertion(self, facts: tuple[Expr, ...]) -> tuple[Expr, ...]:
        """`facts`, weakened, strengthened or altered."""
        if not facts or self._random.random() < 0.3:
            return (*facts, self.addition())
        return self._dropped(facts) if self._random.random() < 0.6 else self._one(facts, self.fact)

    def addition(self) -> Expr:
        """One of the facts, or a new one about something that they mention."""
        plain = [term for fact in self._facts if not fact.quantified for term in subterms(fact)]
        numbers = [t for t in plain if isinstance(t, Var | Val) and t.type is not Type.BOOL]
        if not numbers or self._random.random() < 0.5:
            return self._random.choice(self._facts or [TRUE])
        return Binary(self._random.choice(_KINDRED[0]), self._random.choice(numbers), Lit(0))

    def fact(self, fact: Expr) -> Expr:
        """`fact` with an operator, a literal or the age of a symbol changed."""
        if fact.free and self._random.random() < 0.3:
            symbol = self._random.choice(sorted(fact.free, key=lambda s: (s.name, s.stamp)))
            return rename(fact, {symbol: ghost(symbol, 0 if symbol.stamp else 1)})
        return self._expression(fact)

    def block(self, block: Block) -> Block:
        """`block` with a statement dropped, repeated, moved, altered, guarded or unguarded."""
        if not block:
            return block
        at = self._random.randrange(len(block))
        before, statement, after = block[:at], block[at], block[at + 1 :]
        choices = [before + after, (*block, statement), (statement, *before, *after)]
        if isinstance(statement, If):
            guarded = evolve(statement, then=statement.then + after)
            choices += [before + statement.then + after, (*before, guarded)] * 3
        if self._random.random() < (0.9 if isinstance(statement, For) else 0.4):
            return (*before, self._statement(statement), *after)
        return self._random.choice(choices)

    def _statement(self, statement: Statement) -> Statement:
        match statement:
            case Assign(_, Expr() as value) | Put(_, value):
                return evolve(statement, value=self._expression(value))
            case For(_, body):
                return evolve(statement, body=self.block(body))
            case If(test, then, otherwise):
                return self._random.choice(
                    (
                        evolve(statement, test=self._expression(test)),
                        evolve(statement, then=self.block(then)),
                        evolve(
                            statement, otherwise=self.block(otherwise) if otherwise else then[:1]
                        ),
                    )
                )
        return statement

    def _expression(self, expr: Expr) -> Expr:
        if expr.parts and (expr.quantified or self._random.random() < 0.5):
            return expr.rebuild(self._one(expr.parts, self._expression))
        if isinstance(expr, Binary) and (expr.left.type is not Type.BOOL or expr.op in _KINDRED[2]):
            for kind in _KINDRED:
                if expr.op in kind:
                    return evolve(expr, op=self._random.choice([o for o in kind if o != expr.op]))
        if expr.type is Type.BOOL:
            return Unary("!", expr)
        return Binary(self._random.choice("+-"), expr, Lit(1))

    def _sequence(self, items: tuple[Any, ...]) -> tuple[Any, ...]:
        if items and all(isinstance(each, Expr) and each.type is Type.BOOL for each in items):
            changed = self.assertion(items)
            # A witness may take `foreach`es alone.
            mixed = len({isinstance(each, Foreach) for each in (*items, *changed)}) > 1
            return self._dropped(items) if mixed and self._random.random() < 0.5 else changed
        return (
            self._dropped(items) if self._random.random() < 0.3 else self._one(items, self.anything)
        )

    def _dropped(self, items: tuple[T, ...]) -> tuple[T, ...]:
        at = self._random.randrange(len(items) or 1)
        return items[:at] + items[at + 1 :]

    def _one(self, items: Sequence[T], change: Callable[[T], T]) -> tuple[T, ...]:
        at = self._random.randrange(len(items) or 1)
        return tuple(change(each) if n == at else each for n, each in enumerate(items))
