"""Random mutations of an instance: of its code, assertions, witness or frame."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from types import UnionType
from typing import Any, TypeVar

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, free
from spydersynth.calculus.language.statements import Assign, Block, For, If, Statement, modified
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import Binary, Expr, Foreach, Lit, Place, Type, Unary, Var
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.lab.shrinking import simpler
from spydersynth.lab.study.generator import OPERATORS, TermGenerator
from spydersynth.lab.study.instance import BLOCK, INVARIANTS, POST, PRE, WITNESS, Instance, is_fact
from spydersynth.lab.trees import Scope, Site, everywhere, replaced, sites, spliced
from spydersynth.lab.validity import in_order
from spydersynth.rules.completion.loops import merge

T = TypeVar("T")


class Mutator:
    """The mutations of one instance. Each gives another instance, or raises `IllFormed`.

    `compared` has the terms that the rule compared when it was applied to the instance.
    """

    def __init__(
        self, instance: Instance, gen: TermGenerator, compared: Sequence[tuple[Any, Any]] = ()
    ) -> None:
        self._instance, self._gen, self._random = instance, gen, gen.random
        self._compared = compared

    def of_code(self) -> Instance:
        term: Callable[[], Instance] = partial(self._term, BLOCK)
        edits = [self._code, term, self._split, self._moved, self._context, self._retyped]
        return self._random.choices(edits, (42, 40, 7, 5, 4, 5))[0]()

    def of_assertions(self) -> Instance:
        part = self._random.choice((PRE, POST))
        edits: list[Callable[[int], Instance]] = [self._facts, self._term, self._ghost]
        return self._random.choices(edits, (45, 47, 8))[0](part)

    def of_witness(self) -> Instance:
        if self._instance.witness is not None and self._gen.chance(0.03):
            return evolve(self._instance, witness=None, unlisted=True)
        _, node, scope = site = self._site(WITNESS, object)
        match node:
            case Expr():
                new: object = self._expression(node, scope)
            case bool():
                new = not node
            case int():
                new = max(node + self._random.choice((-1, 1)), 0)
            case (Statement(), *_):
                new = self._instance.rescoped(self._block(node, scope))
            case (Expr(type=Type.BOOL), *_):
                new = self._assertion(node, scope)
            case _:
                new = self._gen.pick(list(simpler(node)))
        return evolve(self._put(site, new), unlisted=True)

    def of_frame(self) -> Instance:
        """For a completion: other invariants, another md, or another place."""
        instance, roll = self._instance, self._random.random()
        if roll < 0.3:
            return self.with_invariants()
        if roll < 0.45:
            return self._term(INVARIANTS, throughout=1)
        if roll < 0.55:
            return evolve(instance, boundary=not instance.boundary)
        symbol = self._gen.pick(in_order(free(instance.invariants)))
        if roll < 0.85:
            return evolve(instance, md=tuple(in_order({*instance.md} ^ {symbol})))
        return evolve(instance, spared=tuple(in_order({*instance.spared} ^ {symbol})))

    def with_invariants(self) -> Instance:
        """With an md, and with invariants of the base program, mostly about what it writes."""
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
        """With a term that the rule compared or looked up, in the place where it was expected."""
        instance, unequal = self._instance, [p for p in self._compared if p[0] != p[1]]
        nodes = [site.node for site in instance.sites if isinstance(site.node, Expr | Statement)]
        sought = [term for term, other in unequal if other is None and is_fact(term)]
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
        """A node of this kind. Shallow ones are a little likelier, since rules look at those."""
        found = [s for s in self._instance.sites if s.path[0] == part and isinstance(s.node, kind)]
        two = self._gen.pick(found), self._gen.pick(found)
        return min(two, key=lambda site: len(site.path) * self._random.random())

    def _put(self, site: Site, new: object, throughout: float = 0) -> Instance:
        """With `new` at `site`. With the chance `throughout`, it replaces each equal node."""
        tree = self._instance.tree
        if self._gen.chance(throughout):
            return self._instance.with_tree(everywhere(tree, site.node, new))
        return self._instance.with_tree(replaced(tree, site.path, new))

    def _code(self) -> Instance:
        if self._gen.chance(0.25) and self._instance.block:
            site = self._site(BLOCK, Statement)
            return self._put(site, self._statement(site.node, site.scope), throughout=0.3)
        site = self._site(BLOCK, tuple)
        return self._put(site, self._block(site.node, site.scope))

    def _split(self) -> Instance:
        """With another variable or element for some of the uses of one."""
        site, tree = self._site(BLOCK, Place), self._instance.tree
        new = self._gen.place(site.scope, Type.REAL if self._gen.chance(0.2) else site.node.type)
        for each in self._instance.sites:
            if each is site or (each.node == site.node and self._gen.chance(0.5)):
                tree = replaced(tree, each.path, new)
        return self._instance.with_tree(tree)

    def _moved(self) -> Instance:
        """With a statement in another block, or at another place in its own."""
        site = self._site(BLOCK, Statement)
        tree = spliced(self._instance.tree, site.path)
        homes = [s for s in sites(tree) if s.path[:1] == (BLOCK,) and isinstance(s.node, tuple)]
        path, block, _ = self._gen.pick(homes)
        at = self._random.randint(0, len(block))
        return self._instance.with_tree(replaced(tree, path, (*block[:at], site.node, *block[at:])))

    def _term(self, part: int, throughout: float = 0.4) -> Instance:
        site = self._site(part, Expr)
        return self._put(site, self._expression(site.node, site.scope), throughout)

    def _context(self) -> Instance:
        """Inside one loop more, or one fewer."""
        instance = self._instance
        if instance.loops and self._gen.chance(0.6):
            pre, post = (tuple(f for f in instance.tree[n] if not f.indices) for n in (PRE, POST))
            return evolve(instance, pre=pre, post=post).within(instance.loops[:-1])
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
            tree[part] = self._assertion(tree[part], instance.scope)
        return instance.with_tree(tuple(tree))

    def _ghost(self, part: int) -> Instance:
        """With a ghost for a symbol: in one term, or in both assertions."""
        instance = self._instance
        if self._gen.chance(0.2):
            return evolve(instance, fixed=int(not instance.fixed))
        site = self._site(part, Expr)
        symbol = self._gen.pick(in_order(site.node.free))
        aged = partial(primed, symbols={symbol}, stamp=0 if symbol.stamp else 1)
        if self._gen.chance(0.5):
            return self._put(site, aged(site.node))
        return instance.with_assertions(
            tuple(map(aged, instance.pre)), tuple(map(aged, instance.post))
        )

    def _expression(self, expr: Expr, scope: Scope) -> Expr:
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

    def _statement(self, statement: Statement, scope: Scope) -> Statement:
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

    def _block(self, block: Block, scope: Scope) -> Block:
        gen, roll = self._gen, self._random.random()
        start = self._random.randint(0, len(block))
        before, after = block[:start], block[start:]
        if roll < 0.3 or (not block and roll < 0.7):
            return (*before, gen.statement(scope), *after)
        if roll < 0.45 or not block:
            return (*before, self._elsewhere(Statement), *after)
        if roll < 0.71:
            return tuple(gen.pick(list(simpler(block))))
        if roll < 0.78:
            return after + before
        if roll < 0.82:
            return self._elsewhere(tuple, lambda node: node and isinstance(node[0], Statement))
        stop = self._random.randint(0, len(after)) if gen.chance(0.5) else len(after)
        inner, after = after[:stop], after[stop:]
        if roll < 0.91:
            return (*before, For(gen.loop_over(scope), inner), *after)
        return (*before, If(gen.test(scope), inner), *after)

    def _assertion(self, facts: Assertion, scope: Scope) -> Assertion:
        gen, roll = self._gen, self._random.random()
        if facts and roll < 0.3:
            return gen.pick(list(simpler(facts))) if roll < 0.2 else (gen.pick(facts),)
        if len(facts) > 1 and roll < 0.36:
            first, second, *others = self._random.sample(facts, len(facts))
            pair = [each for each in (first, second) if isinstance(each, Foreach)]
            if pair[1:] and (pair[0].index, pair[0].epoch) == (pair[1].index, pair[1].epoch):
                return (merge(pair), *others)
            return (Binary(self._random.choice(("&&", "||")), first, second), *others)
        new = self._elsewhere(Expr, is_fact) if roll > 0.75 else gen.fact(scope)
        new = Unary("!", new) if gen.chance(0.1) else new
        return self._random.choice(((*facts, new), (*facts, new), (new, *facts), (new,)))

    def _elsewhere(self, kind: type[T], fits: Callable[[T], object] = bool) -> T:
        """A node of the instance, mostly of its code, since rules look for repeated terms."""
        found = [
            site for site in self._instance.sites if isinstance(site.node, kind) and fits(site.node)
        ]
        code = [site for site in found if site.path[0] == BLOCK]
        node: T = self._gen.pick(code if code and self._gen.chance(0.7) else found).node
        return node
