"""Assertions that are read off a run of the block, so that any difference in behaviour shows.

Most rules accept more readily a stronger precondition and a weaker postcondition. So a state pinned
exactly, and a postcondition that is false of the block's result and of nothing else, are the best
chance of true premises under a false conclusion. The other styles serve rules that are choosy.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import product

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, in_range, specialize
from spydersynth.calculus.language.program import (
    Assign,
    For,
    If,
    Put,
    Statement,
    modified,
    reads,
    statements,
)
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
    is_extent,
)
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.running import Run
from spydersynth.lab.study.application import Application
from spydersynth.lab.study.specimen import BLOCK, Specimen, is_fact
from spydersynth.lab.study.trees import Scope, Site
from spydersynth.lab.study.vocabulary import Vocabulary
from spydersynth.lab.validity import Claim, in_order
from spydersynth.rules.hoare.statements import Triple

TRIES = 6
"""How many random facts are tried for one with the truth values that are wanted."""


def starts_of(specimen: Specimen, symbols: Iterable[Symbol], proposer: Proposer) -> Claim:
    """One whose runs have `symbols` too, and a position in each loop around the specimen."""
    inside = also(*(in_range(each) for each in specimen.scope))
    return Claim(Triple(inside, specimen.block, ()), proposer, beside=frozenset(symbols))


class Sharpener:
    """Assertions for the block of `specimen`, about the run from `start` to `end`.

    Those have all the data of its world. `apply` gives what the rule makes of a specimen.
    """

    def __init__(
        self,
        specimen: Specimen,
        start: Run,
        words: Vocabulary,
        proposer: Proposer,
        apply: Callable[[Specimen], Application],
    ) -> None:
        self.specimen, self._words, self._proposer, self._apply = specimen, words, proposer, apply
        self.start, self.end = start, start.after(specimen.block)
        self._random = words.random

    def pinned(self, run: Run, *, shaped: bool = True) -> Assertion:
        """That what the block reads is as in `run`: all, or its scalars and current cells."""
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
        """One that is likely to be about what the block does, whatever this run makes of it."""
        words, specimen = self._words, self.specimen
        code = [s for s in specimen.sites if s.path[0] == BLOCK and isinstance(s.node, Statement)]
        if code and words.chance(0.45) and (said := self._said_by(words.pick(code))) is not None:
            return (said,)
        walked = [each.root for site in code for each in site.scope]
        near = [each for each in self._symbols if each in self._written] + walked[-1:]
        about = words.pick(near) if near and words.chance(0.8) else None
        return (words.fact(specimen.scope, about),)

    def _said_by(self, site: Site) -> Expr | None:
        """A comparison of the two sides of a write or a test, for each turn of the loops around."""
        match site.node:
            case Assign(_, Expr() as value) | Put(_, value):
                sides = [site.node.place, value]
            case If(Binary(op, left, right)) if op in COMPARISONS:
                sides = [left, right]
            case _:
                return None
        self._random.shuffle(sides)
        fact: Expr = Binary("=" if sides[0].type is Type.BOOL else self._words.comparison(), *sides)
        return _generalised(fact, site.scope[len(self.specimen.scope) :])

    def true_after(self) -> Assertion:
        return self._fact(self.end, True, self.start, False)

    def false_after(self) -> Assertion:
        """A fact that is false after this run and, if it can be, true after another."""
        starts = starts_of(self.specimen, self.specimen.world.data, self._proposer)
        other = starts.adopted(Run.blank(self._proposer.sizes())) or self.start
        return self._fact(self.end, False, other.after(self.specimen.block), True)

    def denied(self, *, whole: bool) -> Assertion:
        """That the run does not end as it does: in some cell, or in a chosen one."""
        pins = self.pinned(self.end, shaped=whole or self._words.chance(0.5))
        written = [fact for fact in pins if fact.free & self._written] or list(pins)
        return (disjunction(map(_denial, pins if whole else [self._words.pick(written)])),)

    def allowed(self, pre: Assertion) -> Assertion:
        """What one of the rule's premises ends in, which is the most that it allows."""
        premises = self._apply(evolve(self.specimen, pre=pre, post=())).premises
        if not (premises := [each for each in premises if not each.triple.post] or premises):
            return self.true_after()
        premise = self._random.choice(premises)
        triple = evolve(premise.triple, post=())
        if premise.entailment and self._words.chance(0.3):
            return triple.pre
        claim = Claim(triple, self._proposer, premise=True)
        start = (
            claim.adopted(self.start) or claim.adopted(self.end) or claim.start(self.start.sizes)
        )
        end = (start or self.start).after(triple.block if start else self.specimen.block)
        end = self.end._replace(state=self.end.state | end.state)
        pins = self.pinned(end, shaped=self._words.chance(0.7))
        if apart := [fact for fact in pins if not self.end.holds((fact,))]:
            return (self._random.choice(apart),)
        return pins if self._words.chance(0.5) else (self._words.pick(pins),)

    def one_of(self, pre: Assertion) -> Assertion:
        """A fact of `pre`, and one that the run breaks if there is such."""
        known = [fact for fact in pre if self._readable(fact)]
        return (self._words.pick([f for f in known if not self.end.holds((f,))] or known or pre),)

    def invariants(self, keep: Callable[[Expr], object] = bool) -> Assertion:
        """Those to `keep`. Inside a loop, some speak of the current element alone."""
        loops = self.specimen.loops
        facts = tuple(filter(keep, self.specimen.invariants))
        if not (loops and self._at_cell):
            return facts
        dim = loops[0][0].index.dim
        here = (
            specialize(f, loops[0]) if isinstance(f, Foreach) and f.index.dim == dim else f
            for f in facts
        )
        return tuple(here)

    def undisturbed(self) -> Assertion:
        """What is left of the invariants after writes to md."""
        inside = also(*(in_range(each) for each in self.specimen.scope))
        return inside + self.invariants(lambda fact: fact.free.isdisjoint(self.specimen.md))

    def some_invariants(self) -> Assertion:
        return self.invariants(lambda fact: self._words.chance(0.4))

    @cached_property
    def _at_cell(self) -> bool:
        return self._words.chance(0.8)

    @cached_property
    def _written(self) -> frozenset[object]:
        return modified(self.specimen.block)

    @cached_property
    def _symbols(self) -> list[Var | Collection]:
        block = self.specimen.block
        own = reads(block) | modified(block) | {each.root for each in self.specimen.scope}
        return in_order(s for s in own if not is_extent(s)) or [self.specimen.world.data[0]]

    @cached_property
    def _shape(self) -> list[Expr]:
        loops = [s.bindings[0] for s in statements(self.specimen.block) if isinstance(s, For)]
        walked = [each.root for each in loops if each.over == each.root]
        tables = [s for s in (*self._symbols, *walked) if isinstance(s, Collection)]
        return list(also(map(self._words.size, tables), map(Idx, self.specimen.scope)))

    def _cells(self, run: Run, shaped: bool) -> list[Expr]:
        cells: list[Expr] = [s for s in self._symbols if isinstance(s, Var)]
        if not shaped:
            return cells + [Val(each) for each in self.specimen.scope if not each.dims]
        for table in (each for each in self._symbols if isinstance(each, Collection)):
            paths = product(*(range(run.machine().size(dim)) for dim in table.dims))
            cells += [Subscript(table, tuple(map(Lit, path))) for path in paths]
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
        """A boundary of a value in `run`, or any other fact."""
        words = self._words
        if words.chance(0.3) and (pins := self.pinned(run, shaped=words.chance(0.3))):
            pin = self._random.choice([f for f in pins if f.free & self._written] or pins)
            op = self._random.choice(("=", "=", "<=", ">=", "<", ">"))
            return evolve(pin, op=op) if isinstance(pin, Binary) else pin
        return self.any_fact()[0]

    def _readable(self, fact: Expr) -> bool:
        """Whether the runs can tell if it is true."""
        known = fact.indices <= {each.index for each in self.specimen.scope}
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
