"""Lemmas about operations on terms, tried at the points that runs pass through."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random

from attrs import evolve

from spydersynth.calculus.language.assertions import specialize, weaken_prev
from spydersynth.calculus.language.program import substitute
from spydersynth.calculus.language.statements import Assign, For, Put, expressions
from spydersynth.calculus.language.substitution import before_write, ghost, primed
from spydersynth.calculus.language.terms import (
    Binder,
    Expr,
    Foreach,
    Idx,
    Lit,
    Neighbour,
    Next,
    Subscript,
    Val,
    Var,
    subterms,
    symbol_of,
)
from spydersynth.calculus.semantics.interpreter import Machine, key
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.case import Case, Point
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.states import StateSampler
from spydersynth.rules.hoare.loops import at_start, behind
from spydersynth.search.dataflow import looked_up

POINTS = 4
"""How many points of a case one lemma looks at."""


def some_points(case: Case, random: Random, wanted: Callable[[Point], object]) -> list[Point]:
    found = [point for point in case.points if wanted(point)]
    return random.sample(found, min(POINTS, len(found)))


def specialized(facts: Sequence[Expr], loops: Sequence[For]) -> list[Expr]:
    """The invariants, and what they say of the current elements of `loops`."""
    found = list(facts)
    for loop in loops:
        fitting = [f for f in found if isinstance(f, Foreach) and f.index.dim == loop.index.dim]
        found += [specialize(formula, loop.bindings) for formula in fitting]
    return found


def _terms(case: Case, point: Point) -> list[Expr]:
    """Terms that have a value at `point`, with their operands, which show more differences."""
    whole = [*specialized(case.program.facts, point.loops), *expressions(point.statement)]
    parts = [
        part
        for term in whole
        if not isinstance(term, Binder)
        for part in term.parts
        if not part.quantified
    ]
    return list(dict.fromkeys(whole + parts))


def _compared(
    point: Point, term: Expr, left: object, right: object, how: str
) -> Held | Counterexample:
    if left == right:
        return Held()
    reason = f"at `{show(point.statement)}`, `{show(term)}` is {left}, but {how} it is {right}"
    return Counterexample(reason, *point.start)


def _around_write(point: Point, write: Assign | Put) -> tuple[Machine, Machine]:
    """The machines before and after `write`. The second has the old symbol as its first ghost."""
    before, after, symbol = point.machine(), point.machine(), symbol_of(write.place)
    after.execute((write,))
    after.state[key(ghost(symbol, 1))] = before.state.get(symbol.name)
    return before, after


class Substitution(Lemma):
    """P[v ↦ E] before `v := E` is P after it, and P[v ↦ v′] after it is P before."""

    name = "substitution"

    def check(self, case: Case, random: Random) -> Evidence:
        for point in some_points(case, random, lambda p: isinstance(p.statement, Assign)):
            write = point.statement
            if not isinstance(write, Assign) or write.value is None:
                continue
            before, after = _around_write(point, write)
            for term in _terms(case, point):
                if write.target in term.free:
                    early = before.value(substitute(term, {write.target: write.value}))
                    yield _compared(point, term, after.value(term), early, "with E for v")
                    late = after.value(before_write(term, write.target, 1))
                    yield _compared(point, term, before.value(term), late, "with v′ for v")


class ArraySubstitution(Lemma):
    """After `x ← E`, P[y ↦ y′] and P[x.val ↦ x′] both say what P said before, if x′ = y′[x].

    The second is claimed only of a P that reads the collection y through x alone.
    """

    name = "array-substitution"

    def check(self, case: Case, random: Random) -> Evidence:
        for point in some_points(case, random, lambda p: isinstance(p.statement, Put)):
            write = point.statement
            assert isinstance(write, Put)
            before, after = _around_write(point, write)
            cell, old = write.place, Var("x′", write.place.type)
            after.state[old.name] = before.value(cell)
            for term in _terms(case, point):
                if write.target.root in term.free:
                    was, late = before.value(term), after.value(before_write(term, cell, 1))
                    yield _compared(point, term, was, late, "with y′ for y")
                    if _only_through(write, term):
                        late = after.value(substitute(term, {cell: old}))
                        yield _compared(point, term, was, late, "with x′ for x.val")


def _only_through(write: Put, term: Expr) -> bool:
    reads = [t for t in subterms(term) if isinstance(t, Val | Neighbour | Subscript)]
    return all(
        not isinstance(read, Subscript) and read.iterator == write.target
        for read in reads
        if write.target.root in read.free
    )


class Bindings(Lemma):
    """No assertion outside a loop depends on the loop's iterators.

    It is claimed of the invariants, and of the assertions around each loop of a derivation.
    """

    name = "bindings"

    def check(self, case: Case, random: Random) -> Evidence:
        points = some_points(case, random, lambda p: isinstance(p.statement, For))
        steps = case.proof.walk() if points and case.proof else ()
        triples = [step.conclusion for step in steps if isinstance(step.conclusion.statement, For)]
        for point in points:
            here = [t for t in triples if t.block[0].pos == point.statement.pos]
            facts = specialized(case.program.facts, point.loops) + [
                f for t in here for f in t.pre + t.post
            ]
            yield from filter(None, (self._independent(f, point) for f in facts if f.shaped))

    def _independent(self, fact: Expr, point: Point) -> Held | Counterexample | None:
        assert isinstance(point.statement, For)
        try:
            point.machine().value(primed(fact, fact.free, 0))
        except KeyError as missing:  # the machine is outside the loop, so its index has no value
            if missing.args == (point.statement.index,):
                reason = f"`{show(fact)}` reads an iterator outside of its loop"
                return Counterexample(reason, *point.start)
            return None  # it speaks of a loop or a local that the source does not have here
        return Held()


def _started(point: Point) -> bool:
    """Whether the innermost loop is past its first iteration."""
    loop = point.loops[-1]
    first: int = point.machine().value(at_start(Idx(loop.bindings[0]), loop))
    return first != point.positions[loop.index]


def _both_ways(fact: Expr) -> bool:
    return len({type(term) for term in subterms(fact) if isinstance(term, Neighbour)}) > 1


class WeakenPrev(Lemma):
    """φ at i implies weaken_prev(φ) at i, whatever earlier iterations have written.

    The witness for the unknown element is what the element was when φ held.
    """

    name = "weaken-prev"

    def check(self, case: Case, random: Random) -> Evidence:
        sampler = StateSampler(random)
        for point in some_points(case, random, lambda p: p.loops and _started(p)):
            index, kind = point.loops[-1].index, behind(point.loops[-1])
            for fact in specialized(case.program.facts, point.loops):
                looks = [t.iterator for t in subterms(fact) if isinstance(t, kind)]
                cells = [cell for cell in looks if cell.index == index]
                cells = [] if fact.quantified or looked_up(fact) or _both_ways(fact) else cells
                if not cells or not point.machine().value(fact):
                    continue
                machine = point.machine()
                for cell in cells:
                    machine.state[key(ghost(cell.root, 1))] = point.state[cell.root.name]
                    other = Lit(sampler.scalar(cell.root.element, 100))
                    machine.execute((Put(evolve(cell, back=-1 if kind is Next else 1), other),))
                weakened = weaken_prev(fact, index, [cell.root for cell in cells], 1)
                how = "weakened, and with the element before it overwritten,"
                yield _compared(point, fact, True, machine.value(weakened), how)
