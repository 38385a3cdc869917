"""The laws of aggregates, and the postconditions that they work with, tried on real values."""

from __future__ import annotations

from random import Random

from spydersynth.calculus.language.assertions import Assertion, free
from spydersynth.calculus.language.program import is_extent
from spydersynth.calculus.language.statements import Change, expressions
from spydersynth.calculus.language.terms import (
    FALSE,
    Aggregate,
    Binary,
    Collection,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Size,
    Subscript,
    Var,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.printer import show
from spydersynth.lab.case import Case, Point
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.lemmas.terms import some_points, specialized
from spydersynth.rules.hoare import proofs


class AggregateLaws(Lemma):
    """What the checker knows of aggregates never contradicts their values, around any change.

    It is told each cell before a statement, and each aggregate before and after it. A false
    instance of a law, or a false postcondition, would let it prove `false`.
    """

    name = "aggregate-laws"

    def check(self, case: Case, random: Random) -> Evidence:
        facts = [fact for fact in case.program.facts if fact.aggregated] or [_any_sum(case)]
        for point in some_points(case, random, lambda p: isinstance(p.statement, Change))[:1]:
            change, before, after = point.statement, point.machine(), point.machine()
            assert isinstance(change, Change)
            after.execute((change,))
            terms = _aggregates([*facts, *expressions(change)], point, random)
            known = (*_pinned(terms, change, point), *_valued(terms, before))
            known = (*proofs.assign(known, change, 0).conclusion.post, *_valued(terms, after))
            if Solver().holds(known, FALSE):
                yield Counterexample(
                    f"these true facts are found absurd:\n{show(known)}", *point.start
                )
            yield from [Held()] * bool(terms)


def _any_sum(case: Case) -> Expr:
    """For a program without aggregates: how many cells of a collection equal the first."""
    for each in case.program.data:
        if isinstance(each, Collection) and len(each.dims) == 1:
            x = Iterator("x", each, Index("a0", each.dims[0]))
            first = Binary("=", Subscript(each, (Idx(x),)), Subscript(each, (Lit(0),)))
            return Aggregate("count", (x,), first)
    return FALSE


def _aggregates(facts: list[Expr], point: Point, random: Random) -> list[Expr]:
    """Those of `facts` that have a value at `point`."""
    facts = specialized(facts, point.loops)
    terms = (t for fact in facts for t in subterms(fact) if isinstance(t, Aggregate))
    found: list[Expr] = [
        each for each in dict.fromkeys(terms) if each.indices <= {*point.positions}
    ]
    return random.sample(found, min(len(found), 3))


def _valued(terms: list[Expr], machine: Machine) -> Assertion:
    return tuple(Binary("=", term, Lit(machine.value(term))) for term in terms)


def _pinned(terms: list[Expr], change: Change, point: Point) -> Assertion:
    """The positions, and the sizes and cells of all that `terms` and `change` mention."""
    pins: list[Expr] = [Idx(loop.bindings[0]) for loop in point.loops]
    for symbol in sorted(free(terms) | change.reads | change.writes, key=repr):
        if isinstance(symbol, Var):
            pins += [symbol] * (symbol.name in point.state and not is_extent(symbol))
            continue
        cells = [((), point.state[symbol.name])]
        for _ in symbol.dims:
            cells = [((*at, Lit(k)), v) for at, row in cells for k, v in enumerate(row)]  # type: ignore[misc]
        pins += [Size(symbol), *(Subscript(symbol, at) for at, _ in cells)]
    return _valued(pins, point.machine())
