"""Instances near a given one: which of its parts is edited, and what must change with that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import UnionType
from typing import Any, TypeVar

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, free, merge
from spydersynth.calculus.language.program import (
    Assign,
    Block,
    For,
    If,
    Statement,
    blocks,
    modified,
)
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Foreach,
    Lit,
    Place,
    Symbol,
    Type,
    Unary,
    Var,
)
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.lab.study.generator import OPERATORS, TermGenerator
from spydersynth.lab.study.instance import BLOCK, INVARIANTS, POST, PRE, WITNESS, Instance, is_fact
from spydersynth.lab.trees import Scope, Site, everywhere, replaced, sites
from spydersynth.lab.validity import in_order


class Mutator:
    """The variations of one instance. Each gives another, or raises `IllFormed`.

    `compared` is what the rule compared when it was offered the instance.
    """

    def __init__(
        self, instance: Instance, gen: TermGenerator, compared: Sequence[tuple[Any, Any]] = ()
    ) -> None:
        self._instance, self._gen, self._random = instance, gen, gen.random
        self._compared, self._edits = compared, Edits(instance, gen)

    def of_code(self) -> Instance:
        edits = [
            self._code,
            self._code_term,
            self._split,
            self._moved,
            self._context,
            self._retyped,
        ]
        return self._random.choices(edits, (42, 40, 7, 5, 4, 5))[0]()

    def of_assertions(self) -> Instance:
        part = self._random.choice((PRE, POST))
        edits: list[Callable[[int], Instance]] = [self._facts, self._term, self._ghost]
        return self._random.choices(edits, (45, 47, 8))[0](part)

    def of_witness(self) -> Instance:
        if self._instance.witness is not None and self._gen.chance(0.03):
            return evolve(self._instance, witness=None, unlisted=True)
        site = self._site(WITNESS, object)
        match site.node:
            case Expr():
                varied = self._put(site, self._edits.expression(site.node, site.scope))
            case bool():
                varied = self._put(site, not site.node)
            case int():
                varied = self._put(site, max(site.node + self._random.choice((-1, 1)), 0))
            case (Statement(), *_):
                block = self._edits.block(site.node, site.scope)
                varied = self._put(site, self._instance.rescoped(block))
            case (Expr(type=Type.BOOL), *_):
                varied = self._put(site, self._edits.assertion(site.node, site.scope))
            case (_, *_):
                varied = self._put(site, self._edits.without_one(site.node))
            case _:
                raise IllFormed("this part of the witness has no shape that we know")
        return evolve(varied, unlisted=True)

    def of_frame(self) -> Instance:
        """For a completion: other invariants, another md, or another place."""
        instance, roll = self._instance, self._random.random()
        if roll < 0.3:
            return self.with_invariants()
        if roll < 0.45:
            return self._term(INVARIANTS, consistently=True)
        if roll < 0.55:
            return evolve(instance, boundary=not instance.boundary)
        symbol = self._gen.pick(in_order(free(instance.invariants)))
        if roll < 0.85:
            return evolve(instance, md=_toggled(instance.md, symbol))
        return evolve(instance, spared=_toggled(instance.spared, symbol))

    def with_invariants(self) -> Instance:
        """Between some of the base's invariants, mostly about what it writes, and with an md."""
        instance, gen = self._instance, self._gen
        facts, chosen = instance.base.facts, list[Expr]()
        near = modified(instance.block) or {each.root for each in instance.scope}
        for _ in range(self._random.choice((1, 1, 2, 2, 3))):
            close = [fact for fact in facts if fact.free & near]
            chosen.append(gen.pick(close if close and gen.chance(0.85) else facts))
            near = near or chosen[0].free
        post = also(chosen)
        md = tuple(each for each in in_order(free(post)) if gen.chance(0.25))
        pre = tuple(fact for fact in post if fact.free.isdisjoint(md))
        return evolve(instance, pre=pre, post=post, invariants=post, md=md, spared=())

    def with_ghost(self) -> Instance:
        """With a ghost for a number in an assertion, and a fact that says which it is."""
        instance = self._instance
        site = self._site(self._random.choice((PRE, POST, POST)), Lit)
        like = self._gen.symbol(lambda s: isinstance(s, Var) and s.type is site.node.type)
        assert isinstance(like, Var)
        tree, stand_in = list(instance.tree), ghost(like, 1)
        for part in (PRE, POST) if self._gen.chance(0.4) else site.path[:1]:
            tree[part] = everywhere(tree[part], site.node, stand_in)
        fixed = self._gen.chance(0.3)
        tree[PRE if fixed else site.path[0]] += (Binary("=", stand_in, site.node),)
        return evolve(instance.with_tree(tuple(tree)), fixed=int(fixed))

    def from_comparisons(self) -> Instance:
        """With a term that the rule compared, or looked for, where it seems to want that."""
        instance, unequal = self._instance, [p for p in self._compared if p[0] != p[1]]
        nodes = [site.node for site in instance.sites if isinstance(site.node, Expr | Statement)]
        sought = [term for term, other in unequal if other is None and is_formula(term)]
        if (wanted := [term for term in sought if term not in nodes]) and self._gen.chance(0.6):
            return self._with_facts(wanted)
        pair = list(self._gen.pick([p for p in unequal if p[1] is not None][-4:]))
        self._random.shuffle(pair)
        old, new = pair if pair[0] in nodes else pair[::-1]
        if not all(isinstance(site.node, Expr | Statement | tuple) for site in sites(new)):
            raise IllFormed("the rule has made this of other things than terms")
        return self._put(self._gen.pick([s for s in instance.sites if s.node == old]), new)

    def _with_facts(self, wanted: list[Expr]) -> Instance:
        tree, part = list(self._instance.tree), self._random.choice((PRE, POST, POST))
        facts = wanted if self._gen.chance(0.5) else [self._random.choice(wanted)]
        tree[part] = (*self._random.choice(((), tree[part], tree[PRE])), *facts)
        return self._instance.with_tree(tuple(tree))

    def _site(self, part: int, kind: type | UnionType) -> Site:
        found = [s for s in self._instance.sites if s.path[0] == part and isinstance(s.node, kind)]
        return min(self._gen.pick(found), self._gen.pick(found), key=self._depth)

    def _depth(self, site: Site) -> float:
        """Rules look at what is shallow, so that is a little more worth an edit."""
        return len(site.path) * self._random.random()

    def _put(self, site: Site, new: object) -> Instance:
        return self._instance.with_tree(replaced(self._instance.tree, site.path, new))

    def _code(self) -> Instance:
        if self._gen.chance(0.25) and self._instance.block:
            site = self._site(BLOCK, Statement)
            new = self._edits.statement(site.node, site.scope)
            if self._gen.chance(0.3):
                return self._instance.with_tree(everywhere(self._instance.tree, site.node, new))
            return self._put(site, new)
        site = self._site(BLOCK, tuple)
        return self._put(site, self._edits.block(site.node, site.scope))

    def _split(self) -> Instance:
        """With another place for some of the uses of one."""
        site, tree = self._site(BLOCK, Place), self._instance.tree
        new = self._gen.place(site.scope, Type.REAL if self._gen.chance(0.2) else site.node.type)
        for each in self._instance.sites:
            if each is site or (each.node == site.node and self._gen.chance(0.5)):
                tree = replaced(tree, each.path, new)
        return self._instance.with_tree(tree)

    def _moved(self) -> Instance:
        """With a statement in another block, or at another place in its own."""
        site = self._site(BLOCK, Statement)
        *path, at = site.path
        (block,) = (each.node for each in self._instance.sites if each.path == tuple(path))
        tree = replaced(self._instance.tree, tuple(path), block[:at] + block[at + 1 :])
        home = self._gen.pick(
            [s for s in sites(tree) if s.path[:1] == (BLOCK,) and isinstance(s.node, tuple)]
        )
        at = self._random.randint(0, len(home.node))
        return self._instance.with_tree(
            replaced(tree, home.path, (*home.node[:at], site.node, *home.node[at:]))
        )

    def _code_term(self) -> Instance:
        return self._term(BLOCK)

    def _term(self, part: int, consistently: bool = False) -> Instance:
        site = self._site(part, Expr)
        new = self._edits.expression(site.node, site.scope)
        if consistently or self._gen.chance(0.4):
            return self._instance.with_tree(everywhere(self._instance.tree, site.node, new))
        return self._put(site, new)

    def _context(self) -> Instance:
        instance = self._instance
        if instance.loops and self._gen.chance(0.6):
            bare = evolve(
                instance, pre=_without_indices(instance.pre), post=_without_indices(instance.post)
            )
            return bare.within(instance.loops[:-1])
        if len(instance.loops) > 1:
            raise IllFormed("it lies deep enough")
        return instance.within((*instance.loops, self._gen.loop_over(instance.scope)))

    def _retyped(self) -> Instance:
        """With reals for most of its integers, or the other way round."""
        old, new = self._random.sample((Type.INT, Type.REAL), 2)
        tree, data = self._instance.tree, self._instance.base.data
        scalars = [
            [s for s in data if isinstance(s, Var) and s.type is sort] for sort in (old, new)
        ]
        for one, other in zip(*scalars, strict=False):
            tree = everywhere(tree, one, other) if self._gen.chance(0.7) else tree
        return self._instance.with_tree(tree)

    def _facts(self, part: int) -> Instance:
        instance = self._instance
        tree, other = list(instance.tree), PRE + POST - part
        roll = self._random.random()
        if roll < 0.1:
            tree[part] = tree[other]
        elif roll < 0.25:
            fact = self._gen.fact(instance.scope)
            tree[PRE], tree[POST] = (*tree[PRE], fact), (*tree[POST], fact)
        else:
            tree[part] = self._edits.assertion(tree[part], instance.scope)
        return instance.with_tree(tuple(tree))

    def _ghost(self, part: int) -> Instance:
        """With a ghost for a symbol: in one term, or in both assertions."""
        instance = self._instance
        if self._gen.chance(0.2):
            return evolve(instance, fixed=int(not instance.fixed))
        site = self._site(part, Expr)
        symbol = self._gen.pick(in_order(site.node.free))
        aged: dict[Symbol, Symbol] = {symbol: ghost(symbol, 0 if symbol.stamp else 1)}
        if self._gen.chance(0.5):
            return self._put(site, rename(site.node, aged))
        both = [
            tuple(rename(fact, aged) for fact in facts) for facts in (instance.pre, instance.post)
        ]
        return instance.with_tree((both[0], instance.block, both[1], *instance.tree[3:]))


def _without_indices(facts: Assertion) -> Assertion:
    return tuple(fact for fact in facts if not fact.indices)


def _toggled(symbols: tuple[Symbol, ...], symbol: Symbol) -> tuple[Symbol, ...]:
    return tuple(in_order({*symbols} ^ {symbol}))


T = TypeVar("T")


class Edits:
    """They draw on `gen` and on the rest of `instance`, and may raise `IllFormed`."""

    def __init__(self, instance: Instance, gen: TermGenerator) -> None:
        self._instance, self._gen, self._random = instance, gen, gen.random

    def expression(self, expr: Expr, scope: Scope) -> Expr:
        gen, roll = self._gen, self._random.random()
        if roll < 0.3 and isinstance(expr, Binary):
            kind = next(each for each in OPERATORS if expr.op in each)
            swapped = Binary(expr.op, expr.right, expr.left)
            return evolve(expr, op=self._random.choice(kind)) if roll < 0.25 else swapped
        if roll < 0.3 and isinstance(expr, Lit) and expr.type is not Type.BOOL:
            return (
                Lit(expr.value + self._random.choice((-1, 1)))
                if roll < 0.15
                else gen.literal(expr.type)
            )
        if roll < 0.45:
            other = Type.REAL if expr.type is Type.INT and gen.chance(0.1) else expr.type
            return gen.term(other, scope) if expr.parts else gen.leaf(other, scope)
        if roll < 0.55:
            return gen.term(expr.type, scope)
        if roll < 0.7:
            return gen.around(expr, scope)
        if roll < 0.77 and expr.parts:
            return gen.pick([part for part in expr.parts if part.type is expr.type])
        return self._elsewhere(Expr, lambda node: node.type is expr.type and node != expr)

    def statement(self, statement: Statement, scope: Scope) -> Statement:
        match statement:
            case If(test, then, otherwise) if self._gen.chance(0.6):
                mirrored = If(Unary("!", test), otherwise, then)
                return self._random.choice(
                    (If(test, otherwise, then), If(test, then, then), mirrored)
                )
            case For(_, body) if self._gen.chance(0.8):
                return For(self._gen.loop_over(scope), body, reversed=statement.reversed)
            case Assign(target, value, declares) if self._gen.chance(0.1):
                return Assign(target, value if self._gen.chance(0.7) else None, not declares)
        return self._gen.statement(scope)

    def block(self, block: Block, scope: Scope) -> Block:
        gen, roll = self._gen, self._random.random()
        start = self._random.randint(0, len(block))
        before, after = block[:start], block[start:]
        if roll < 0.3 or (not block and roll < 0.7):
            return (*before, gen.statement(scope), *after)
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
        stop = self._random.randint(0, len(after)) if gen.chance(0.5) else len(after)
        inner, after = after[:stop], after[stop:]
        if roll < 0.91:
            return (*before, For(gen.loop_over(scope), inner), *after)
        return (*before, If(gen.test(scope), inner), *after)

    def assertion(self, facts: Assertion, scope: Scope) -> Assertion:
        gen, roll = self._gen, self._random.random()
        if facts and roll < 0.3:
            return self.without_one(facts) if roll < 0.2 else (gen.pick(facts),)
        if len(facts) > 1 and roll < 0.36:
            first, second, *others = self._random.sample(facts, len(facts))
            if (
                isinstance(first, Foreach)
                and isinstance(second, Foreach)
                and first.index == second.index
            ):
                return (merge([first, second]), *others)
            return (Binary(self._random.choice(("&&", "||")), first, second), *others)
        new = self._elsewhere(Expr, is_formula) if roll > 0.75 else gen.fact(scope)
        new = Unary("!", new) if gen.chance(0.1) else new
        return self._random.choice(((*facts, new), (*facts, new), (new, *facts), (new,)))

    def without_one(self, items: tuple[Any, ...]) -> tuple[Any, ...]:
        at = self._random.randrange(len(items))
        return items[:at] + items[at + 1 :]

    def _elsewhere(self, kind: type[T], fits: Callable[[T], object] = bool) -> T:
        """A part of the instance, most likely of its code, since rules look for repeats."""
        found = [
            site for site in self._instance.sites if isinstance(site.node, kind) and fits(site.node)
        ]
        code = [site for site in found if site.path[0] == BLOCK]
        node: T = self._gen.pick(code if code and self._gen.chance(0.7) else found).node
        return node


def is_formula(node: object) -> bool:
    return isinstance(node, Expr) and is_fact(node)
