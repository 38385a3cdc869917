"""Assertions that are made from a run of the block, so that any difference in behaviour shows.

Most rules accept a stronger precondition and a weaker postcondition more readily. So the best
chance of true premises under a false conclusion is a precondition that allows one state, and a
postcondition that excludes only the block's result. Other templates serve rules that refuse those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import product
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, in_range, specialize
from spydersynth.calculus.language.program import is_extent, loops_in, reads
from spydersynth.calculus.language.statements import Assign, If, Put, Statement, modified
from spydersynth.calculus.language.substitution import reindex
from spydersynth.calculus.language.terms import (
    COMPARISONS,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Lit,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    disjunction,
)
from spydersynth.lab.inference import Judgment
from spydersynth.lab.runs import Run
from spydersynth.lab.states import StateSampler
from spydersynth.lab.study.generator import TermGenerator
from spydersynth.lab.study.instance import BLOCK, Instance, is_fact
from spydersynth.lab.trees import Scope, Site
from spydersynth.lab.validity import Claim, in_order
from spydersynth.rules.hoare.statements import Triple

TRIES = 6
"""How many random facts are tried to find one with the wanted truth values."""


def starts_of(instance: Instance, symbols: Iterable[Symbol], sampler: StateSampler) -> Claim:
    """A claim that supplies start states, with `symbols` and a position in each enclosing loop."""
    inside = also(*(in_range(each) for each in instance.scope))
    return Claim(Triple(inside, instance.block, ()), sampler, beside=frozenset(symbols))


class AssertionGenerator:
    """Assertions for the block of `instance`, about its run from `start` to `end`.

    `premises` applies the rule to an instance, and gives the premises that it asks for.
    """

    def __init__(
        self,
        instance: Instance,
        start: Run,
        gen: TermGenerator,
        sampler: StateSampler,
        premises: Callable[[Instance], list[Judgment]],
    ) -> None:
        self.instance, self._gen, self._sampler, self._premises = instance, gen, sampler, premises
        self.start, self.end = start, start.after(instance.block)
        self._random = gen.random

    def pinned(self, run: Run, *, shaped: bool = True) -> Assertion:
        """Equations that fix what the block reads as in `run`: all, or scalars and elements."""
        machine, facts = run.machine(), list[Expr]()
        for term in self._shape * shaped + self._cells(run, shaped):
            value = machine.value(term)
            if term.type is Type.BOOL:
                facts.append(term if value else Unary("!", term))
            else:
                facts.append(Binary("=", term, Lit(value)))
        return tuple(facts)

    def broken(self) -> Assertion:
        """A fact that is true before the block and, if it can be, false after it."""
        return self._fact(self.start, True, self.end, False)

    def any_fact(self) -> Assertion:
        """A random fact that is likely to be about what the block does."""
        gen, instance = self._gen, self.instance
        code = [s for s in instance.sites if s.path[0] == BLOCK and isinstance(s.node, Statement)]
        if code and gen.chance(0.45) and (said := self._said_by(gen.pick(code))) is not None:
            return (said,)
        walked = [each.root for site in code for each in site.scope]
        near = [each for each in self._symbols if each in self._written] + walked[-1:]
        about = gen.pick(near) if near and gen.chance(0.8) else None
        return (gen.fact(instance.scope, about),)

    def _said_by(self, site: Site) -> Expr | None:
        """A comparison of the two sides of a write or a test, for all iterations around it."""
        match site.node:
            case Assign(_, Expr() as value) | Put(_, value):
                sides = [site.node.place, value]
            case If(Binary(op, left, right)) if op in COMPARISONS:
                sides = [left, right]
            case _:
                return None
        self._random.shuffle(sides)
        fact: Expr = Binary("=" if sides[0].type is Type.BOOL else self._gen.comparison(), *sides)
        return _generalised(fact, site.scope[len(self.instance.scope) :])

    def true_after(self) -> Assertion:
        return self._fact(self.end, True, self.start, False)

    def false_after(self) -> Assertion:
        """A fact that is false after this run and, if it can be, true after another."""
        starts = starts_of(self.instance, self.instance.base.data, self._sampler)
        other = starts.completed(Run.blank(self._sampler.sizes())) or self.start
        return self._fact(self.end, False, other.after(self.instance.block), True)

    def denied(self, *, whole: bool) -> Assertion:
        """A postcondition that excludes this run's end state, or its value in one cell."""
        pins = self.pinned(self.end, shaped=whole or self._gen.chance(0.5))
        written = [fact for fact in pins if fact.free & self._written] or list(pins)
        return (disjunction(map(_denial, pins if whole else [self._gen.pick(written)])),)

    def allowed(self, pre: Assertion) -> Assertion:
        """A postcondition that describes the end state of one of the rule's premises."""
        premises = self._premises(evolve(self.instance, pre=pre, post=()))
        if not (premises := [each for each in premises if not each.triple.post] or premises):
            return self.true_after()
        premise = self._random.choice(premises)
        triple = evolve(premise.triple, post=())
        if premise.entailment and self._gen.chance(0.3):
            return triple.pre
        claim = Claim(triple, self._sampler, premise=True)
        start = (
            claim.completed(self.start)
            or claim.completed(self.end)
            or claim.start(self.start.sizes)
        )
        end = (start or self.start).after(triple.block if start else self.instance.block)
        end = self.end._replace(state=self.end.state | end.state)
        pins = self.pinned(end, shaped=self._gen.chance(0.7))
        if apart := [fact for fact in pins if not self.end.holds((fact,))]:
            return (self._random.choice(apart),)
        return pins if self._gen.chance(0.5) else (self._gen.pick(pins),)

    def one_of(self, pre: Assertion) -> Assertion:
        """A fact of `pre`, and one that the run breaks if there is such."""
        known = [fact for fact in pre if self._readable(fact)]
        return (self._gen.pick([f for f in known if not self.end.holds((f,))] or known or pre),)

    def invariants(self, keep: Callable[[Expr], object] = bool) -> Assertion:
        """The invariants to `keep`. Inside a loop, they may be about the current element alone."""
        loops = self.instance.loops
        facts = tuple(filter(keep, self.instance.invariants))
        if not (loops and self._at_cell):
            return facts
        dim = loops[0][0].index.dim
        here = (
            specialize(f, loops[0]) if isinstance(f, Foreach) and f.index.dim == dim else f
            for f in facts
        )
        return tuple(here)

    def undisturbed(self) -> Assertion:
        """The invariants that mention nothing in md."""
        inside = also(*(in_range(each) for each in self.instance.scope))
        return inside + self.invariants(lambda fact: fact.free.isdisjoint(self.instance.md))

    def some_invariants(self) -> Assertion:
        return self.invariants(lambda fact: self._gen.chance(0.4))

    @cached_property
    def _at_cell(self) -> bool:
        return self._gen.chance(0.8)

    @cached_property
    def _written(self) -> frozenset[object]:
        return modified(self.instance.block)

    @cached_property
    def _symbols(self) -> list[Var | Collection]:
        block = self.instance.block
        own = reads(block) | modified(block) | {each.root for each in self.instance.scope}
        return in_order(s for s in own if not is_extent(s)) or [self.instance.base.data[0]]

    @cached_property
    def _shape(self) -> list[Expr]:
        loops = [s.bindings[0] for s in loops_in(self.instance.block)]
        walked = [each.root for each in loops if each.over == each.root]
        tables = [s for s in (*self._symbols, *walked) if isinstance(s, Collection)]
        return list(also(map(self._gen.size, tables), map(Idx, self.instance.scope)))

    def _cells(self, run: Run, shaped: bool) -> list[Expr]:
        cells: list[Expr] = [s for s in self._symbols if isinstance(s, Var)]
        if not shaped:
            return cells + [Val(each) for each in self.instance.scope if not each.dims]
        for table in (each for each in self._symbols if isinstance(each, Collection)):
            cells += [Subscript(table, tuple(map(Lit, path))) for path in run.paths(table)]
        return cells

    def _fact(self, run: Run, truth: bool, other: Run, hoped: bool) -> Assertion:
        """A fact with this `truth` in `run`, and if one is found, the `hoped` one in `other`."""
        found: Assertion = ()
        for _ in range(TRIES):
            fact = self._candidate(self._random.choice((run, other)))
            if self._readable(fact) and run.holds((fact,)) == truth:
                found = (fact,)
                if other.holds(found) == hoped:
                    break
        return found

    def _candidate(self, run: Run) -> Expr:
        """A comparison with a value in `run`, or any other fact."""
        gen = self._gen
        if gen.chance(0.3) and (pins := self.pinned(run, shaped=gen.chance(0.3))):
            pin = self._random.choice([f for f in pins if f.free & self._written] or pins)
            op = self._random.choice(("=", "=", "<=", ">=", "<", ">"))
            return evolve(pin, op=op) if isinstance(pin, Binary) else pin
        return self.any_fact()[0]

    def _readable(self, fact: Expr) -> bool:
        """Whether it can be evaluated on the runs."""
        known = fact.indices <= {each.index for each in self.instance.scope}
        return known and not fact.newest and is_fact(fact)


def _generalised(fact: Expr, scope: Scope) -> Expr:
    """`fact`, for all positions of those loops of `scope` that it depends on."""
    for depth, index in reversed(list(enumerate(dict.fromkeys(each.index for each in scope)))):
        if index in fact.indices:
            bound = Index(f"k{depth}", index.dim)
            bindings = tuple(evolve(each, index=bound) for each in scope if each.index == index)
            fact = Foreach(bindings, reindex(fact, index, bound))
    return fact


def _denial(pin: Expr) -> Expr:
    match pin:
        case Binary():
            return evolve(pin, op="!=")
        case Unary(_, flag):
            return flag
    return Unary("!", pin)


PRES: Mapping[str, Callable[[AssertionGenerator], Assertion]] = {
    "pinned": lambda s: s.pinned(s.start),
    "scalars": lambda s: s.pinned(s.start, shaped=False),
    "none": lambda s: (),
    "broken": AssertionGenerator.broken,
    "any": AssertionGenerator.any_fact,
    "two": lambda s: s.broken() + s.broken(),
    "pinned and broken": lambda s: s.broken() + s.pinned(s.start),
    "as before": lambda s: s.instance.pre,
    "as before, and pinned": lambda s: s.instance.pre + s.pinned(s.start),
    "invariants": AssertionGenerator.undisturbed,
    "invariants and broken": lambda s: s.undisturbed() + s.broken(),
}
"""The ways to make a precondition."""

POSTS: Mapping[str, Callable[[AssertionGenerator, Assertion], Assertion]] = {
    "denied": lambda s, pre: s.denied(whole=True),
    "one denied": lambda s, pre: s.denied(whole=False),
    "allowed": AssertionGenerator.allowed,
    "false": lambda s, pre: s.false_after(),
    "true": lambda s, pre: s.true_after(),
    "any": lambda s, pre: s.any_fact(),
    "same": lambda s, pre: pre,
    "part": AssertionGenerator.one_of,
    "part and more": lambda s, pre: s.one_of(pre) + s.true_after(),
    "as before": lambda s, pre: s.instance.post,
    "invariants": lambda s, pre: s.invariants(),
    "some invariants": lambda s, pre: s.some_invariants(),
}
"""The ways to make a postcondition, given the precondition."""


class Template(NamedTuple):
    """A way to make a precondition and a way to make a postcondition, by their names."""

    pre: str
    post: str

    def applied(self, assertions: AssertionGenerator) -> Instance:
        """The generator's instance, with new assertions. Raises `IllFormed`."""
        pre = also(PRES[self.pre](assertions))
        return assertions.instance.with_assertions(pre, POSTS[self.post](assertions, pre))


STRONGEST = Template("pinned", "denied")
NARROWED = Template("as before, and pinned", "as before")


def templates(*, invariants: bool) -> dict[Template, int]:
    """All templates, or those that need no `invariants`, each with its weight."""
    every = {Template(*pair): 1 for pair in product(PRES, POSTS)}
    every |= {STRONGEST: 4, Template("pinned", "allowed"): 6, Template("broken", "same"): 6}
    every |= {Template("as before, and pinned", "denied"): 8, Template("none", "as before"): 3}
    every |= {Template("any", "same"): 12, Template("any", "any"): 4, Template("none", "any"): 6}
    every |= {
        Template("invariants", "invariants"): 30,
        Template("invariants", "some invariants"): 10,
    }
    return {s: n for s, n in every.items() if invariants or "invariants" not in s.pre + s.post}
