"""Drafts with one case for each test point that some state needs: complete, for linear facts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from spydersynth.calculus.language.linear import Linear, mentions, size
from spydersynth.calculus.language.program import Block, expressions, statements
from spydersynth.calculus.language.terms import TRUE, Binary, Expr, Type, subterms
from spydersynth.calculus.semantics.interpreter import evaluate
from spydersynth.search.synthesizers.grids import is_rounding
from spydersynth.search.synthesizers.points import Model, all_points, at, best_point, leaves
from spydersynth.search.synthesizers.repair_task import Case, Task
from spydersynth.search.synthesizers.simplify import all_of, any_of, negation, normal, tidy

TRIED = 16
"""How many terms with the right value in one state are tried for all states."""

MOST_RIVALS = 8
"""A nearest value that takes more cases than this is not worth its patch."""


def by_cases(task: Task) -> Iterator[Block]:
    """First in the hope that only one value is right, so that the old one need not be tested."""
    place, formula = task.place, task.formula
    points = all_points(formula, place, task.roots, place)
    if not formula.linear:  # models are dear here, and there are few roots to try
        yield from map(task.set, points)
        yield from (task.where_broken(task.set(point)) for point in points)
    cases: list[Case] = []
    read = leaves(place, formula, *points)
    uncovered = [*task.known, negation(formula)]
    while (model := task.solver.model(uncovered, read)) is not None:
        if (point := best_point(points, formula, place, model, place, task.solver)) is None:
            return
        point = task.by_name(point)
        if not cases:
            yield from _by_analogy(task, point, model)
            alike = [p for p in points if _value(p, model) == _value(point, model)]
            yield from map(task.set, sorted(alike, key=size)[:TRIED])
        yield task.set(point)
        cases.append((at(formula, place, point), point))
        uncovered.append(negation(cases[-1][0]))
    if cases:
        yield from _chains(task, cases)


def by_nearest(task: Task) -> Iterator[Block]:
    """Each point is taken from one side only, and gives way to a later one that is nearer."""
    place, formula, rival = task.place, task.formula, task.variable("rival")
    twice = (t for own in task.own for r in filter(is_rounding, subterms(own)) for t in r.parts)
    digits = any(is_rounding(t) and mentions(t, place) for each in twice for t in subterms(each))
    if place.type is Type.BOOL or not formula.linear or digits:
        return
    points = all_points(formula, place, task.roots, place)
    read = leaves(place, rival, formula, *points)
    cases: list[Case] = []
    gaps: list[Expr] = []
    broken, covered = (*task.known, negation(formula), task.at(rival)), list[Expr]()
    while (model := task.solver.model([*broken, *map(negation, covered)], read)) is not None:
        point = best_point(points, formula, place, model, place, task.solver)
        if point is None or len(cases) == MOST_RIVALS:
            return
        if task.closed and _value(task.distance(point), model) > _value(
            task.distance(rival), model
        ):
            centre = min([*points, place], key=lambda p: abs(_value(p, model) - model[rival]))
            point = (Linear.of(centre) + int(model[rival] - _value(centre, model))).expr()
        low, high = (place, point) if model[place] < _value(point, model) else (point, place)
        side = Binary("<", place, point) if low == place else Binary(">", place, point)
        guard = all_of((normal(tidy(side)), at(formula, place, point)))
        cases.append((guard, task.by_name(point)))
        gaps.append(Binary("-", high, low))
        nearer = Binary("<=", gaps[-1], task.distance(rival)) if task.closed else TRUE
        covered.append(all_of((guard, nearer)))
    for n in range(-len(cases), -1):  # a point that suited one model may be covered by later ones
        if task.solver.holds(broken, any_of([*covered[:n], *covered[n + 1 :]])):
            del cases[n], gaps[n], covered[n]
    if cases:
        yield from _chains(task, list(_giving_way(task, cases, gaps)) if task.closed else cases)


def _giving_way(task: Task, cases: list[Case], gaps: list[Expr]) -> Iterator[Case]:
    """Each case, narrowed to where no later one that applies has a smaller gap."""
    # Cases with one value become one branch, so "later" must be in the order of the branches.
    values = [value for _, value in cases]
    ordered = sorted(zip(cases, gaps, strict=True), key=lambda each: values.index(each[0][1]))
    for number, ((guard, value), gap) in enumerate(ordered, 1):
        tests = [guard]
        for (other, _), rival in ordered[number:]:
            nearer = normal(tidy(Binary("<=", gap, rival)))
            if not task.solver.holds((*task.known, negation(task.formula), guard, other), nearer):
                tests.append(any_of((negation(other), nearer)))
        yield all_of(tests), value


def _chains(task: Task, cases: list[Case]) -> list[Block]:
    """`cases` as they are, and under a test of whether anything is broken; the shortest first."""
    plain: Block = ()
    for guard, value in reversed(cases):
        plain = task.guarded(guard, task.set(value), plain)
    drafts = list(task.alternatives(cases, task.known)) if task.is_right(plain) else []
    if not drafts or any(mentions(guard, task.place) for guard, _ in cases):
        inner = task.alternatives(cases, (*task.known, negation(task.formula)))
        drafts += map(task.where_broken, inner)
    return sorted(drafts, key=_length)


def _by_analogy(task: Task, example: Expr, model: Model) -> Iterator[Block]:
    """`stop := 1 - start`: one term that is right in `model`, and perhaps always."""
    others = [t for t in leaves(task.formula) if t.type is Type.INT and t != task.place]
    for leaf in others[:TRIED] if task.place.type is Type.INT else ():
        for sign in (1, -1):
            offset = _value(example, model) - sign * model[leaf]
            yield task.set((Linear.of(leaf) * sign + int(offset)).expr())


def _length(block: Block) -> int:
    return sum(size(expr) for statement in statements(block) for expr in expressions(statement))


def _value(term: Expr, model: Model) -> Any:
    return evaluate(term, model.__getitem__)
