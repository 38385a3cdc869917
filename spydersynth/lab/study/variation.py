"""Small random edits of a specimen. Those that leave it ill formed are for the caller to drop."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import UnionType
from typing import Any, TypeVar

from attrs import evolve

from spydersynth.calculus.assertions import Assertion, free, merge
from spydersynth.calculus.program import Assign, Block, For, If, Statement, blocks
from spydersynth.calculus.substitution import ghost, rename
from spydersynth.calculus.terms import (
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
from spydersynth.calculus.wellformed import IllFormed
from spydersynth.lab.study.specimen import BLOCK, INVARIANTS, POST, PRE, WITNESS, Specimen
from spydersynth.lab.study.trees import Scope, Site, everywhere, replaced, sites
from spydersynth.lab.study.vocabulary import KINDRED, Vocabulary
from spydersynth.lab.validity import in_order

T = TypeVar("T")


class Variation:
    """The edits of one specimen. Each gives another, or raises `IllFormed`.

    `compared` is what the rule compared when it was offered the specimen.
    """

    def __init__(
        self, specimen: Specimen, words: Vocabulary, compared: Sequence[tuple[Any, Any]] = ()
    ) -> None:
        self._specimen, self._words, self._random = specimen, words, words.random
        self._compared = compared

    def of_code(self) -> Specimen:
        edits = [
            self._code,
            self._code_term,
            self._split,
            self._moved,
            self._context,
            self._retyped,
        ]
        return self._random.choices(edits, (42, 40, 7, 5, 4, 5))[0]()

    def of_assertions(self) -> Specimen:
        part = self._random.choice((PRE, POST))
        edits: list[Callable[[int], Specimen]] = [self._facts, self._term, self._ghost]
        return self._random.choices(edits, (45, 47, 8))[0](part)

    def of_witness(self) -> Specimen:
        site = self._site(WITNESS, object)
        match site.node:
            case Expr():
                varied = self._put(site, self._expression(site.node, site.scope))
            case bool():
                varied = self._put(site, not site.node)
            case int():
                varied = self._put(site, max(site.node + self._random.choice((-1, 1)), 0))
            case (Statement(), *_):
                block = self._block(site.node, site.scope)
                varied = self._put(site, self._specimen.housed(block))
            case (Expr(type=Type.BOOL), *_):
                varied = self._put(site, self._assertion(site.node, site.scope))
            case (_, *_):
                varied = self._put(site, self._without_one(site.node))
            case _:
                raise IllFormed("this part of the witness has no shape that we know")
        return evolve(varied, tampered=True)

    def of_frame(self) -> Specimen:
        """For a completion: other invariants, another md, or another place."""
        specimen, roll = self._specimen, self._random.random()
        if roll < 0.3:
            return self.framed()
        if roll < 0.45:
            return self._term(INVARIANTS, consistently=True)
        if roll < 0.55:
            return evolve(specimen, boundary=not specimen.boundary)
        symbol = self._words.pick(in_order(free(specimen.invariants)))
        if roll < 0.85:
            return evolve(specimen, md=_toggled(specimen.md, symbol))
        return evolve(specimen, spared=_toggled(specimen.spared, symbol))

    def framed(self) -> Specimen:
        """With some of the world's invariants, mostly about what it mentions, and an md."""
        specimen, words = self._specimen, self._words
        facts = specimen.world.facts
        walked = [s.node.bindings for s in specimen.sites if isinstance(s.node, For)]
        near = {
            *specimen.symbols,
            *(each.root for loop in (*walked, *specimen.loops) for each in loop),
        }
        close = [fact for fact in facts if fact.free & near] or facts
        count = self._random.choice((1, 1, 2, 2, 3))
        chosen = tuple(
            dict.fromkeys(words.pick(close if words.chance(0.85) else facts) for _ in range(count))
        )
        md = tuple(each for each in in_order(free(chosen)) if words.chance(0.25))
        return evolve(specimen, invariants=chosen, md=md, spared=())

    def abstracted(self) -> Specimen:
        """With a ghost for a number in an assertion, and a fact that says which it is."""
        specimen = self._specimen
        site = self._site(self._random.choice((PRE, POST, POST)), Lit)
        like = self._words.symbol(lambda s: isinstance(s, Var) and s.type is site.node.type)
        assert isinstance(like, Var)
        tree, stand_in = list(specimen.tree), ghost(like, 1)
        for part in (PRE, POST) if self._words.chance(0.4) else site.path[:1]:
            tree[part] = everywhere(tree[part], site.node, stand_in)
        fixed = self._words.chance(0.3)
        tree[PRE if fixed else site.path[0]] += (Binary("=", stand_in, site.node),)
        return evolve(specimen.grown(tuple(tree)), fixed=int(fixed))

    def obliging(self) -> Specimen:
        """With a term that the rule compared, or looked for, where it seems to want that."""
        specimen, unequal = self._specimen, [p for p in self._compared if p[0] != p[1]]
        nodes = [site.node for site in specimen.sites if isinstance(site.node, Expr | Statement)]
        sought = [term for term, other in unequal if other is None and _is_formula(term)]
        if (wanted := [term for term in sought if term not in nodes]) and self._words.chance(0.6):
            return self._with_facts(wanted)
        pair = list(self._words.pick([p for p in unequal if p[1] is not None][-4:]))
        self._random.shuffle(pair)
        old, new = pair if pair[0] in nodes else pair[::-1]
        if not isinstance(new, Statement if isinstance(old, Statement) else Expr):
            raise IllFormed("the one cannot stand for the other")
        return self._put(self._words.pick([s for s in specimen.sites if s.node == old]), new)

    def _with_facts(self, wanted: list[Expr]) -> Specimen:
        tree, part = list(self._specimen.tree), self._random.choice((PRE, POST, POST))
        facts = wanted if self._words.chance(0.5) else [self._random.choice(wanted)]
        tree[part] = (*self._random.choice(((), tree[part], tree[PRE])), *facts)
        return self._specimen.grown(tuple(tree))

    def _site(self, part: int, kind: type | UnionType) -> Site:
        found = [s for s in self._specimen.sites if s.path[0] == part and isinstance(s.node, kind)]
        return min(self._words.pick(found), self._words.pick(found), key=self._depth)

    def _depth(self, site: Site) -> float:
        """Rules look at what is shallow, so that is a little more worth an edit."""
        return len(site.path) * self._random.random()

    def _put(self, site: Site, new: object) -> Specimen:
        return self._specimen.grown(replaced(self._specimen.tree, site.path, new))

    def _code(self) -> Specimen:
        if self._words.chance(0.25) and self._specimen.block:
            site = self._site(BLOCK, Statement)
            new = self._statement(site.node, site.scope)
            if self._words.chance(0.3):
                return self._specimen.grown(everywhere(self._specimen.tree, site.node, new))
            return self._put(site, new)
        site = self._site(BLOCK, tuple)
        return self._put(site, self._block(site.node, site.scope))

    def _split(self) -> Specimen:
        """With another place for some of the uses of one."""
        site, tree = self._site(BLOCK, Place), self._specimen.tree
        new = self._words.place(
            site.scope, Type.REAL if self._words.chance(0.2) else site.node.type
        )
        for each in self._specimen.sites:
            if each is site or (each.node == site.node and self._words.chance(0.5)):
                tree = replaced(tree, each.path, new)
        return self._specimen.grown(tree)

    def _moved(self) -> Specimen:
        """With a statement in another block, or at another place in its own."""
        site = self._site(BLOCK, Statement)
        *path, at = site.path
        (block,) = (each.node for each in self._specimen.sites if each.path == tuple(path))
        tree = replaced(self._specimen.tree, tuple(path), block[:at] + block[at + 1 :])
        home = self._words.pick(
            [s for s in sites(tree) if s.path[:1] == (BLOCK,) and isinstance(s.node, tuple)]
        )
        at = self._random.randint(0, len(home.node))
        return self._specimen.grown(
            replaced(tree, home.path, (*home.node[:at], site.node, *home.node[at:]))
        )

    def _code_term(self) -> Specimen:
        return self._term(BLOCK)

    def _term(self, part: int, consistently: bool = False) -> Specimen:
        site = self._site(part, Expr)
        new = self._expression(site.node, site.scope)
        if consistently or self._words.chance(0.4):
            return self._specimen.grown(everywhere(self._specimen.tree, site.node, new))
        return self._put(site, new)

    def _expression(self, expr: Expr, scope: Scope) -> Expr:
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

    def _elsewhere(self, kind: type[T], fits: Callable[[T], object] = bool) -> T:
        """A part of the specimen, most likely of its code, since rules look for repeats."""
        found = [
            site for site in self._specimen.sites if isinstance(site.node, kind) and fits(site.node)
        ]
        code = [site for site in found if site.path[0] == BLOCK]
        node: T = self._words.pick(code if code and self._words.chance(0.7) else found).node
        return node

    def _block(self, block: Block, scope: Scope) -> Block:
        words, roll = self._words, self._random.random()
        start = self._random.randint(0, len(block))
        before, after = block[:start], block[start:]
        if roll < 0.3 or (not block and roll < 0.7):
            return (*before, words.statement(scope), *after)
        if roll < 0.45 or not block:
            return (*before, self._elsewhere(Statement), *after)
        if roll < 0.63:
            return self._without_one(block)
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

    def _statement(self, statement: Statement, scope: Scope) -> Statement:
        match statement:
            case If(test, then, otherwise) if self._words.chance(0.6):
                mirrored = If(Unary("!", test), otherwise, then)
                return self._random.choice(
                    (If(test, otherwise, then), If(test, then, then), mirrored)
                )
            case For(_, body) if self._words.chance(0.8):
                return For(self._words.loop_over(scope), body)
            case Assign(target, value, declares) if self._words.chance(0.1):
                return Assign(target, value if self._words.chance(0.7) else None, not declares)
        return self._words.statement(scope)

    def _context(self) -> Specimen:
        specimen = self._specimen
        if specimen.loops and self._words.chance(0.6):
            bare = evolve(
                specimen, pre=_without_indices(specimen.pre), post=_without_indices(specimen.post)
            )
            return bare.within(specimen.loops[:-1])
        if len(specimen.loops) > 1:
            raise IllFormed("it lies deep enough")
        return specimen.within((*specimen.loops, self._words.loop_over(specimen.scope)))

    def _retyped(self) -> Specimen:
        """With reals for most of its integers, or the other way round."""
        old, new = self._random.sample((Type.INT, Type.REAL), 2)
        tree, data = self._specimen.tree, self._specimen.world.data
        scalars = [
            [s for s in data if isinstance(s, Var) and s.type is sort] for sort in (old, new)
        ]
        for one, other in zip(*scalars, strict=False):
            tree = everywhere(tree, one, other) if self._words.chance(0.7) else tree
        return self._specimen.grown(tree)

    def _facts(self, part: int) -> Specimen:
        specimen = self._specimen
        tree, other = list(specimen.tree), PRE + POST - part
        roll = self._random.random()
        if roll < 0.1:
            tree[part] = tree[other]
        elif roll < 0.25:
            fact = self._words.fact(specimen.scope)
            tree[PRE], tree[POST] = (*tree[PRE], fact), (*tree[POST], fact)
        else:
            tree[part] = self._assertion(tree[part], specimen.scope)
        return specimen.grown(tuple(tree))

    def _assertion(self, facts: Assertion, scope: Scope) -> Assertion:
        words, roll = self._words, self._random.random()
        if facts and roll < 0.3:
            return self._without_one(facts) if roll < 0.2 else (words.pick(facts),)
        if len(facts) > 1 and roll < 0.36:
            first, second, *others = self._random.sample(facts, len(facts))
            if (
                isinstance(first, Foreach)
                and isinstance(second, Foreach)
                and first.index == second.index
            ):
                return (merge([first, second]), *others)
            return (Binary(self._random.choice(("&&", "||")), first, second), *others)
        new = self._elsewhere(Expr, _is_formula) if roll > 0.75 else words.fact(scope)
        new = Unary("!", new) if words.chance(0.1) else new
        return self._random.choice(((*facts, new), (*facts, new), (new, *facts), (new,)))

    def _ghost(self, part: int) -> Specimen:
        """With a ghost for a symbol: in one term, or in both assertions."""
        specimen = self._specimen
        if self._words.chance(0.2):
            return evolve(specimen, fixed=int(not specimen.fixed))
        site = self._site(part, Expr)
        symbol = self._words.pick(in_order(site.node.free))
        aged: dict[Symbol, Symbol] = {symbol: ghost(symbol, 0 if symbol.stamp else 1)}
        if self._words.chance(0.5):
            return self._put(site, rename(site.node, aged))
        both = [
            tuple(rename(fact, aged) for fact in facts) for facts in (specimen.pre, specimen.post)
        ]
        return specimen.grown((both[0], specimen.block, both[1], *specimen.tree[3:]))

    def _without_one(self, items: tuple[Any, ...]) -> tuple[Any, ...]:
        at = self._random.randrange(len(items))
        return items[:at] + items[at + 1 :]


def _is_formula(node: object) -> bool:
    return isinstance(node, Expr) and node.type is Type.BOOL


def _without_indices(facts: Assertion) -> Assertion:
    return tuple(fact for fact in facts if not fact.indices)


def _toggled(symbols: tuple[Symbol, ...], symbol: Symbol) -> tuple[Symbol, ...]:
    return tuple(in_order({*symbols} ^ {symbol}))
