"""The guesser `patterns`, which reads likely invariants off the code of a loop."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, free, specialize, unchanged
from spydersynth.calculus.language.program import locals_in, substitute, writes_in
from spydersynth.calculus.language.statements import (
    Assign,
    Block,
    For,
    If,
    Put,
    modified,
    statements,
)
from spydersynth.calculus.language.substitution import ghost, primed, reindex
from spydersynth.calculus.language.terms import (
    AGGREGATES,
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Neighbour,
    Place,
    Subscript,
    Symbol,
    Type,
    Val,
    Var,
    fits,
    rewrite,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.hoare.frame import carried_writes
from spydersynth.rules.hoare.loops import at_start, behind
from spydersynth.search.loop_invariants.interface import LoopProblem

LARGEST = 200
"""A value of more nodes than this counts as unknown."""

_UNKNOWN = Var("", Type.INT)


class Patterns:
    """Counters, running values, and what the body does to each element."""

    def guess(self, problem: LoopProblem, solver: Solver) -> Iterable[Expr]:
        loop, stamp = problem.loop, problem.stamp
        for fact in _accumulators(problem) + _stored_scalars(loop, problem.post) + _so_far(problem):
            if loop.index not in at_start(fact, loop).indices:
                yield fact
        if own := tuple(each for each in loop.bindings if each.root in problem.remembered):
            yield from _summary(loop, own, stamp)
            yield from _drifts(loop, looked_back_at(problem.post), stamp)


def looked_back_at(facts: Assertion) -> frozenset[Symbol]:
    return frozenset(
        t.iterator.root for f in facts for t in subterms(f) if isinstance(t, Neighbour)
    )


def _summary(loop: For, own: tuple[Iterator, ...], stamp: int) -> Assertion:
    """For the cells of `own`, their values after `loop` in terms of their ghosts with `stamp`."""
    past = {each.root for each in own}
    shared = loop.writes.difference(past)

    def value(expr: Expr, store: dict[Place, Expr]) -> Expr:
        def current(term: Expr) -> Expr:
            if isinstance(term, Var | Val) and term in store:
                return store[term]
            if isinstance(term, Var | Val | Neighbour) and not term.free.isdisjoint(shared):
                return _UNKNOWN
            if isinstance(term, Subscript | Aggregate) and not term.free.isdisjoint(loop.writes):
                return _UNKNOWN
            return primed(term, past, stamp) if isinstance(term, Val) else term

        return _bounded(rewrite(expr, current))

    def execute(block: Block, store: dict[Place, Expr]) -> dict[Place, Expr]:
        for statement in block:
            match statement:
                case Assign(_, new) | Put(_, new):
                    store[statement.place] = _UNKNOWN if new is None else value(new, store)
                case If(test, then, otherwise):
                    condition = value(test, store)
                    sides = execute(then, dict(store)), execute(otherwise, dict(store))
                    for place in sides[0] | sides[1]:
                        yes, no = (value(place, side) for side in sides)
                        store[place] = yes if yes == no else _bounded(Ite(condition, yes, no))
                case For(_, body):
                    carried = (w for w in carried_writes(statement) if isinstance(w, Assign | Put))
                    lost = {write.place: _UNKNOWN for write in carried}
                    store = execute(body, store | lost) | lost
        return store

    facts = [unchanged(each.over, stamp) for each in own if each.root not in loop.writes]
    for place, new in execute(loop.body, {}).items():
        if isinstance(place, Val) and place.iterator.root in past and new != _UNKNOWN:
            facts.append(for_all(Binary("=", place, new), place.iterator, loop.index))
    return tuple(facts)


def _bounded(value: Expr) -> Expr:
    large = next(islice(subterms(value), LARGEST, None), None) is not None
    return _UNKNOWN if large or _UNKNOWN in value.free else value


def for_all(fact: Expr, iterator: Iterator, outermost: Index) -> Expr:
    """`fact` for every position of `iterator`, and of its rows out to the loop at `outermost`."""
    bound = Index(f"k{len(iterator.path) - 1}", iterator.index.dim)
    fact = Foreach((evolve(iterator, index=bound),), reindex(fact, iterator.index, bound))
    if iterator.index == outermost or not isinstance(iterator.over, Iterator):
        return fact
    return for_all(fact, iterator.over, outermost)


def _so_far(problem: LoopProblem) -> Assertion:
    """Guesses that a scalar which the loop updates is a wanted aggregate of the elements so far."""
    loop = problem.loop
    terms = (t for fact in problem.post if fact.aggregated for t in subterms(fact))
    wanted = (t for t in terms if isinstance(t, Aggregate) and t.dim == loop.index.dim)
    scalars = [w.target for w in carried_writes(loop) if isinstance(w, Assign) and not w.declares]
    found: list[Expr] = []
    for whole in dict.fromkeys(t for t in wanted if all(k.name[0] == "i" for k in t.indices)):
        visited = Binary(
            ">" if loop.reversed else "<", Idx(whole.bindings[0]), Idx(loop.bindings[0])
        )
        part, fold = evolve(whole, test=Binary("&&", whole.test, visited)), AGGREGATES[whole.op]
        for scalar in (each for each in dict.fromkeys(scalars) if fits(part, each.type)):
            value = Binary(fold.combine, problem.old(scalar), part) if fold.inverse else part
            found.append(Binary("=", scalar, value))
    return tuple(found)


def _accumulators(problem: LoopProblem) -> Assertion:
    """How the scalars that the loop writes may relate to their old values, at each index."""
    loop, watched, stamp = problem.loop, free(problem.post), problem.stamp
    writes, local = writes_in(loop.body), locals_in(loop.body)
    tested = {symbol for s in statements(loop.body) if isinstance(s, If) for symbol in s.test.free}
    position = problem.index
    found: list[Expr] = []
    for scalar in dict.fromkeys(w.target for w in writes if isinstance(w, Assign)):
        if scalar in local:
            continue
        first = ghost(scalar, stamp)
        updates = [write for write in writes if write.target == scalar]
        builds_on_itself = all(scalar in write.reads for write in updates)
        extreme = scalar in tested and len(updates) == 1
        if scalar.type is not Type.BOOL and (scalar in watched or builds_on_itself or extreme):
            found += [Binary(">=", scalar, first), Binary("<=", scalar, first)]
        for write in writes:
            match write:
                case Assign(_, Binary("+" | "-" as op, Var() as old, Lit() as step)) if (
                    write.target == old == scalar
                ):
                    counted = Binary(op, first, Binary("*", step, position))
                    found += [Binary("<=", scalar, counted), Binary(">=", scalar, counted)]
                case Assign(Var() as copy, Val(cell)) | Put(cell, Var() as copy) if (
                    copy == scalar and cell in loop.bindings and cell.root.element is scalar.type
                ):
                    found.append(Binary("=", scalar, behind(loop)(cell, first)))
    return tuple(found)


def _stored_scalars(loop: For, wished: Assertion) -> Assertion:
    """What `wished` requires of the scalars that `loop` updates and puts into cells."""
    carried = modified(tuple(carried_writes(loop)))
    return tuple(
        substitute(specialize(fact, loop.bindings), {put.place: put.value})
        for put in writes_in(loop.body)
        if isinstance(put, Put) and put.target in loop.bindings and put.value.free & carried
        for fact in wished
        if isinstance(fact, Foreach) and fact.index.dim == loop.index.dim and fact.free & put.writes
    )


def _drifts(loop: For, watched: frozenset[Symbol], stamp: int) -> list[Expr]:
    """Bounds on how far `loop` moves the cells of `watched`, where it adds a fixed step to them."""
    found = []
    for put in writes_in(loop.body):
        match put:
            case Put(cell, Binary("+" | "-" as op, old, step)) if (
                old == put.place and cell.root in watched and step.free.isdisjoint(loop.writes)
            ):
                first = primed(old, {cell.root}, stamp)
                for end in (first, Binary(op, first, step)) if not step.indices else ():
                    found += [for_all(Binary(o, old, end), cell, loop.index) for o in ("<=", ">=")]
    return found
