"""Small random edits of one part of a specimen: a term, a statement, a block or an assertion."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, merge
from spydersynth.calculus.language.program import Assign, Block, For, If, Statement, blocks
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Lit,
    Type,
    Unary,
)
from spydersynth.lab.study.specimen import BLOCK, Specimen, is_fact
from spydersynth.lab.study.trees import Scope
from spydersynth.lab.study.vocabulary import KINDRED, Vocabulary

T = TypeVar("T")


class Edits:
    """They draw on `words` and on the rest of `specimen`, and may raise `IllFormed`."""

    def __init__(self, specimen: Specimen, words: Vocabulary) -> None:
        self._specimen, self._words, self._random = specimen, words, words.random

    def expression(self, expr: Expr, scope: Scope) -> Expr:
        words, roll = self._words, self._random.random()
        if roll < 0.3 and isinstance(expr, Binary):
            kind = next(each for each in KINDRED if expr.op in each)
            swapped = Binary(expr.op, expr.right, expr.left)
            return evolve(expr, op=self._random.choice(kind)) if roll < 0.25 else swapped
        if roll < 0.3 and isinstance(expr, Lit) and expr.type is not Type.BOOL:
            return (
                Lit(expr.value + self._random.choice((-1, 1)))
                if roll < 0.15
                else words.literal(expr.type)
            )
        if roll < 0.45:
            other = Type.REAL if expr.type is Type.INT and words.chance(0.1) else expr.type
            return words.term(other, scope) if expr.parts else words.leaf(other, scope)
        if roll < 0.55:
            return words.term(expr.type, scope)
        if roll < 0.7:
            return words.around(expr, scope)
        if roll < 0.77 and expr.parts:
            return words.pick([part for part in expr.parts if part.type is expr.type])
        return self._elsewhere(Expr, lambda node: node.type is expr.type and node != expr)

    def statement(self, statement: Statement, scope: Scope) -> Statement:
        match statement:
            case If(test, then, otherwise) if self._words.chance(0.6):
                mirrored = If(Unary("!", test), otherwise, then)
                return self._random.choice(
                    (If(test, otherwise, then), If(test, then, then), mirrored)
                )
            case For(_, body) if self._words.chance(0.8):
                return For(self._words.loop_over(scope), body, reversed=statement.reversed)
            case Assign(target, value, declares) if self._words.chance(0.1):
                return Assign(target, value if self._words.chance(0.7) else None, not declares)
        return self._words.statement(scope)

    def block(self, block: Block, scope: Scope) -> Block:
        words, roll = self._words, self._random.random()
        start = self._random.randint(0, len(block))
        before, after = block[:start], block[start:]
        if roll < 0.3 or (not block and roll < 0.7):
            return (*before, words.statement(scope), *after)
        if roll < 0.45 or not block:
            return (*before, self._elsewhere(Statement), *after)
        if roll < 0.63:
            return self.without_one(block)
        if roll < 0.7:
            return after + before
        if roll < 0.78:
            first, *others = after or before
            inner = self._random.choice(blocks(first) or [()])
            return (*(before if after else ()), *inner, *others)
        if roll < 0.82:
            return self._elsewhere(tuple, lambda node: node and isinstance(node[0], Statement))
        stop = self._random.randint(0, len(after)) if words.chance(0.5) else len(after)
        inner, after = after[:stop], after[stop:]
        if roll < 0.91:
            return (*before, For(words.loop_over(scope), inner), *after)
        return (*before, If(words.test(scope), inner), *after)

    def assertion(self, facts: Assertion, scope: Scope) -> Assertion:
        words, roll = self._words, self._random.random()
        if facts and roll < 0.3:
            return self.without_one(facts) if roll < 0.2 else (words.pick(facts),)
        if len(facts) > 1 and roll < 0.36:
            first, second, *others = self._random.sample(facts, len(facts))
            if (
                isinstance(first, Foreach)
                and isinstance(second, Foreach)
                and first.index == second.index
            ):
                return (merge([first, second]), *others)
            return (Binary(self._random.choice(("&&", "||")), first, second), *others)
        new = self._elsewhere(Expr, is_formula) if roll > 0.75 else words.fact(scope)
        new = Unary("!", new) if words.chance(0.1) else new
        return self._random.choice(((*facts, new), (*facts, new), (new, *facts), (new,)))

    def without_one(self, items: tuple[Any, ...]) -> tuple[Any, ...]:
        at = self._random.randrange(len(items))
        return items[:at] + items[at + 1 :]

    def _elsewhere(self, kind: type[T], fits: Callable[[T], object] = bool) -> T:
        """A part of the specimen, most likely of its code, since rules look for repeats."""
        found = [
            site for site in self._specimen.sites if isinstance(site.node, kind) and fits(site.node)
        ]
        code = [site for site in found if site.path[0] == BLOCK]
        node: T = self._words.pick(code if code and self._words.chance(0.7) else found).node
        return node


def is_formula(node: object) -> bool:
    return isinstance(node, Expr) and is_fact(node)
