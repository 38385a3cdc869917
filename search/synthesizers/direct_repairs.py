"""Drafts that can be read off the facts: from an equation, from bounds, or clause by clause."""

from __future__ import annotations

from collections.abc import Iterator

from spydersynth.calculus.language.linear import mentions, size
from spydersynth.calculus.language.program import Block
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import (
    Binary,
    Call,
    Expr,
    Type,
    Unary,
    operands,
    rewrite,
    subterms,
)
from spydersynth.search.synthesizers.grids import is_rounding
from spydersynth.search.synthesizers.intervals import Interval, clamped, extreme
from spydersynth.search.synthesizers.points import boundaries, no_roots, solution
from spydersynth.search.synthesizers.repair_task import Case, Task
from spydersynth.search.synthesizers.simplify import any_of, clauses, negation, normal

FEW = 3
"""Up to so many bounds on one side are each tried as the value."""

MOST_TESTS = 8
"""After so many cases, `by_clauses` goes on only with clauses that name a value."""


def by_equation(task: Task) -> Iterator[Block]:
    """`w <- 7 * d`"""
    for fact in task.facts:
        if (value := solution(fact, task.place, task.roots)) is not None:
            yield task.set(_as_code(value))


def by_definition(task: Task) -> Block | None:
    """The same for a single fact that is solved without rounding, so that it needs no test."""
    (fact,) = task.facts
    value = solution(fact, task.place, no_roots)
    if value is None or set(fact.parts) == {task.place, value}:
        return None if value is None else task.set(_as_code(value))
    exact = not any(is_rounding(term) for term in (*subterms(fact), *subterms(value)))
    plain = exact and fact.linear and not any(isinstance(term, Call) for term in subterms(fact))
    return task.set(value) if plain else None


def by_bounds(task: Task) -> Iterator[Block]:
    """`m := max(a, b, c)`, or `v := min((v + 2) / 5 * 5, hi - hi % 5)`.

    Up to two bounds without rounding are left to `by_clauses`, which has an `if` for each.
    """
    if task.place.type is Type.BOOL:
        return
    place, bounds = task.place, Interval.of(task.formula, task.place)
    sides = (bounds.lows, bounds.highs)
    single = sorted({p: None for s in sides if len(s) <= FEW for p in s.values()}, key=size)
    if task.rounds:
        yield from map(task.set, single)
    if task.rounds or not set(operands("&&", task.formula)).issuperset(task.own):
        named = {v: None for each in task.own if (v := solution(each, place, no_roots)) and v.free}
        ends = [*bounds.ends, *(extreme(op, list(named)) for op in ("max", "min") if named)]
        yield from (task.set(end) for end in dict.fromkeys(ends) if isinstance(end, Call))
    if not task.rounds and sum(map(len, sides)) <= 2:
        return
    start: Expr = place
    if bounds.grid and not task.solver.holds(
        task.known, Binary("=", place, bounds.grid.down(place))
    ):
        start = bounds.grid.nearest(place)
    lows, highs = (
        {
            b: p
            for b, p in s.items()
            if not task.solver.holds(task.known, substitute(b, {place: start}))
        }
        for s in sides
    )
    steps = [*lows.items(), *highs.items()]
    if task.rounds and start == place and len(steps) == 1:
        yield task.guarded(negation(steps[0][0]), task.set(steps[0][1]))
    elif task.rounds and not bounds.grid and steps:
        yield from (task.where_broken(task.set(point)) for point in single[:2])
    if task.rounds or len(steps) > 2:
        yield task.set(clamped(start, list(lows.values()), list(highs.values())))


def by_clauses(task: Task) -> Iterator[Block]:
    """`if (y < lo): y := lo`, for each clause that may fail; first those that name a value."""
    place = task.place

    def names_value(literal: Expr) -> bool:
        flag = literal in (place, Unary("!", place))
        return flag or (mentions(literal, place) and solution(literal, place, no_roots) is not None)

    naming = set(filter(names_value, task.own))
    cases: list[Case] = []
    in_turn: Block = ()
    known, value = list(task.known), place
    for clause in sorted(clauses(task.formula) or [], key=naming.isdisjoint):
        # A clause that names a value is seldom met through another, so that is not asked.
        before, now = (task.known, place) if naming & {*clause} and cases[2:] else (known, value)
        if task.solver.holds(tuple(before), substitute(any_of(clause), {place: now})):
            continue
        own = sorted((c for c in clause if mentions(c, place)), key=lambda c: c not in naming)
        points = [p for c in own for p in boundaries(c, place, task.roots, [place])]
        if not points or (len(cases) > MOST_TESTS and naming.isdisjoint(clause)):
            return
        # A write that only ever sets the one right value needs no test of the old value.
        tested = [each for each in clause if own != [each] or each not in naming]
        cases.append((negation(any_of(tested)), task.by_name(points[0])))
        in_turn += (step := task.guarded(cases[-1][0], task.set(cases[-1][1])))
        value = task.run(step, known, value)  # type: ignore[assignment]
    if cases:
        yield from task.alternatives(cases, task.known)
        yield in_turn


def _as_code(expr: Expr) -> Expr:
    """`expr` without `==>` and `<=>`, which statements of the prototype's dialect lack."""

    def plain(term: Expr) -> Expr:
        if isinstance(term, Binary) and term.op in ("==>", "<=>"):
            return normal(term) if term.op == "==>" else Binary("=", term.left, term.right)
        return term

    return rewrite(expr, plain)
