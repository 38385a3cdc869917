"""The contract of `splice`: its text reads back as the patched program."""

import random
import re
from fractions import Fraction
from itertools import count

import pytest
from attrs import evolve

from spydersynth.calculus.language.statements import Assign, For, If, Put, Store
from spydersynth.calculus.language.terms import (
    Binary,
    Collection,
    Idx,
    Index,
    Iterator,
    Lit,
    Next,
    Prev,
    Size,
    Subscript,
    Type,
    Unary,
    Val,
    Var,
)
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.reader import parse
from tests.claims import splice


class Patcher:
    """Inserts random well-typed statements, and adds random bindings, all over a program."""

    def __init__(self, program, seed):
        self.program = program
        self.random = random.Random(seed)
        self.density = self.random.choice([0.1, 0.3, 0.6])
        self.numbers = count()
        self.scalars = [each for each in program.data if isinstance(each, Var)]
        self.collections = [each for each in program.data if isinstance(each, Collection)]

    def block(self, block, loops):
        patched = self.patch(loops)
        for statement in block:
            patched += (self.extend(statement, loops), *self.patch(loops))
        return patched

    def extend(self, statement, loops):
        match statement:
            case If(_, then, otherwise):
                then, otherwise = self.block(then, loops), self.block(otherwise, loops)
                return evolve(statement, then=then, otherwise=otherwise)
            case For(bindings, body):
                busy = [b.over for b in (*bindings, *bound_in(body))]
                added = tuple(
                    self.iterator(over, statement.index)
                    for over in self.free(loops)
                    if over.dims[0] == statement.index.dim and over not in busy and self.chance()
                )
                body = self.block(body, [*loops, bindings + added])
                return evolve(statement, bindings=bindings + added, added=len(added), body=body)
        return statement

    def patch(self, loops, depth=2):
        length = self.random.randint(1, 2) if depth and self.chance() else 0
        return tuple(self.statement(loops, depth) for _ in range(length))

    def statement(self, loops, depth):
        marks = {"inserted": True, "restores": (0,) if self.chance() else ()}
        tables = self.program.dialect == "paper"
        match self.random.choice(["write", "write", "if", "for"] + ["store"] * tables):
            case "store" if self.collections:
                over = self.random.choice(self.collections)
                cell = Subscript(over, tuple(self.expr(Type.INT, loops, 1) for _ in over.dims))
                return Store(cell, self.expr(over.element, loops), **marks)
            case "for" if free := self.free(loops):
                over = self.random.choice(free)
                bindings = (self.iterator(over, Index(f"i{len(loops)}", over.dims[0])),)
                marks["reversed"] = tables and self.chance()
                return For(bindings, self.patch([*loops, bindings], depth - 1), **marks)
            case "write" if places := self.scalars + [b for b in visible(loops) if not b.dims]:
                place = self.random.choice(places)
                if isinstance(place, Var):
                    return Assign(place, self.expr(place.type, loops), **marks)
                return Put(place, self.expr(place.root.element, loops), **marks)
        branches = self.patch(loops, depth - 1), self.patch(loops, depth - 1)
        return If(self.expr(Type.BOOL, loops), *branches, **marks)

    def expr(self, sort, loops, depth=3):
        if not depth or self.random.random() < 0.3:
            return self.random.choice([e for e in self.leaves(loops) if e.type is sort])
        operands, op = self.random.choice(
            [(kind, op) for kind, ops in OPERATORS[sort].items() for op in ops.split()]
        )
        left, right = (self.expr(operands, loops, depth - 1) for _ in range(2))
        return Unary(op[0], left) if op in ("!", "-e") else Binary(op, left, right)

    def leaves(self, loops):
        values = [True, False, 0, 7, -3, Fraction(2), Fraction(-21, 20)]
        leaves = [*map(Lit, values), *self.program.constants, *self.scalars]
        for over in self.collections + visible(loops):
            if isinstance(over, Iterator):
                leaves.append(Idx(over))
            if over.dims:
                leaves += [Size(over), Subscript(over, (Lit(1),) * len(over.dims))]
            else:
                leaves += [Val(over), Prev(over, Val(over))]
                leaves += [Next(over, Val(over))] * (self.program.dialect == "paper")
        return leaves

    def free(self, loops):
        bindings = visible(loops)
        busy = [each.over for each in bindings]
        return [over for over in self.collections + bindings if over.dims and over not in busy]

    def iterator(self, over, index):
        return Iterator(f"new{next(self.numbers)}", over, index)

    def chance(self):
        return self.random.random() < self.density


OPERATORS = {
    Type.INT: {Type.INT: "+ - * div % -e"},
    Type.REAL: {Type.REAL: "+ - * / -e"},
    Type.BOOL: {Type.BOOL: "&& || = != !", Type.INT: "= != < <= > >=", Type.REAL: "< ="},
}


def visible(loops):
    """The iterators in scope, under a wrong name, which `splice` must not trust."""
    return [evolve(each, name="stale") for bindings in loops for each in bindings]


def bound_in(block):
    for statement in block:
        match statement:
            case If(_, then, otherwise):
                yield from bound_in(then + otherwise)
            case For(bindings, body):
                yield from (*bindings, *bound_in(body))


def unmarked(block):
    def clear(statement):
        match statement := evolve(statement, inserted=False):
            case If(_, then, otherwise):
                return evolve(statement, then=unmarked(then), otherwise=unmarked(otherwise))
            case For(_, body):
                return evolve(statement, body=unmarked(body), added=0)
        return statement

    return tuple(map(clear, block))


def check(program, seeds):
    assert splice(program, {p.name: p.body for p in program.procedures}) == program.source.text
    for seed in seeds:
        patcher = Patcher(program, seed)
        bodies = {p.name: patcher.block(p.body, []) for p in program.procedures}
        text = splice(program, bodies)
        procedures = tuple(evolve(p, body=unmarked(bodies[p.name])) for p in program.procedures)
        assert parse(text) == evolve(program, procedures=procedures), text
        # Nothing of the programmer's is lost; only an `elif` may become `else: if`.
        letters = iter(text)
        assert all(letter in letters for letter in re.sub(r"\s", "", program.source.text)), text
        assert set(re.findall("\r\n|\r|\n", text)) <= set(
            re.findall("\r\n|\r|\n", program.source.text)
        )


def test_patches_of_each_sample_read_back(sample):
    check(parse(read(sample)), range(5))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
def test_patches_read_back_in_every_layout(showcase, newline):
    first = 100 * ord(newline[-1]) + 20 * len(newline)
    check(parse(showcase.replace("\n", newline)), range(first, first + 12))


def test_patches_of_the_prototypes_programs_read_back(prototype):
    for path in sorted([*prototype.glob("table1/*.spy"), *prototype.glob("more/*.spy")]):
        check(parse(read(path)), range(2))
