"""Specimens near a given one: which of its parts is edited, and what must change with that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import UnionType
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, free
from spydersynth.calculus.language.program import Statement, modified
from spydersynth.calculus.language.substitution import ghost, rename
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Lit,
    Place,
    Symbol,
    Type,
    Var,
)
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.lab.study.edits import Edits, is_formula
from spydersynth.lab.study.specimen import BLOCK, INVARIANTS, POST, PRE, WITNESS, Specimen
from spydersynth.lab.study.trees import Site, everywhere, replaced, sites
from spydersynth.lab.study.vocabulary import Vocabulary
from spydersynth.lab.validity import in_order


class Variation:
    """The variations of one specimen. Each gives another, or raises `IllFormed`.

    `compared` is what the rule compared when it was offered the specimen.
    """

    def __init__(
        self, specimen: Specimen, words: Vocabulary, compared: Sequence[tuple[Any, Any]] = ()
    ) -> None:
        self._specimen, self._words, self._random = specimen, words, words.random
        self._compared, self._edits = compared, Edits(specimen, words)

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
        if self._specimen.witness is not None and self._words.chance(0.03):
            return evolve(self._specimen, witness=None, tampered=True)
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
                varied = self._put(site, self._specimen.housed(block))
            case (Expr(type=Type.BOOL), *_):
                varied = self._put(site, self._edits.assertion(site.node, site.scope))
            case (_, *_):
                varied = self._put(site, self._edits.without_one(site.node))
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
        """Between some of the world's invariants, mostly about what it writes, and with an md."""
        specimen, words = self._specimen, self._words
        facts, chosen = specimen.world.facts, list[Expr]()
        near = modified(specimen.block) or {each.root for each in specimen.scope}
        for _ in range(self._random.choice((1, 1, 2, 2, 3))):
            close = [fact for fact in facts if fact.free & near]
            chosen.append(words.pick(close if close and words.chance(0.85) else facts))
            near = near or chosen[0].free
        post = also(chosen)
        md = tuple(each for each in in_order(free(post)) if words.chance(0.25))
        pre = tuple(fact for fact in post if fact.free.isdisjoint(md))
        return evolve(specimen, pre=pre, post=post, invariants=post, md=md, spared=())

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
        sought = [term for term, other in unequal if other is None and is_formula(term)]
        if (wanted := [term for term in sought if term not in nodes]) and self._words.chance(0.6):
            return self._with_facts(wanted)
        pair = list(self._words.pick([p for p in unequal if p[1] is not None][-4:]))
        self._random.shuffle(pair)
        old, new = pair if pair[0] in nodes else pair[::-1]
        if not all(isinstance(site.node, Expr | Statement | tuple) for site in sites(new)):
            raise IllFormed("the rule has made this of other things than terms")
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
            new = self._edits.statement(site.node, site.scope)
            if self._words.chance(0.3):
                return self._specimen.grown(everywhere(self._specimen.tree, site.node, new))
            return self._put(site, new)
        site = self._site(BLOCK, tuple)
        return self._put(site, self._edits.block(site.node, site.scope))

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
        new = self._edits.expression(site.node, site.scope)
        if consistently or self._words.chance(0.4):
            return self._specimen.grown(everywhere(self._specimen.tree, site.node, new))
        return self._put(site, new)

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
            tree[part] = self._edits.assertion(tree[part], specimen.scope)
        return specimen.grown(tuple(tree))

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


def _without_indices(facts: Assertion) -> Assertion:
    return tuple(fact for fact in facts if not fact.indices)


def _toggled(symbols: tuple[Symbol, ...], symbol: Symbol) -> tuple[Symbol, ...]:
    return tuple(in_order({*symbols} ^ {symbol}))
