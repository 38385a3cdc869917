"""Repairing one place: statements that give it a value which satisfies a formula.

A draft is a candidate repair, which the solver then verifies. Drafts are first read off the facts:
from an equation, from bounds, or clause by clause. Failing that, a draft has one case for each test
point that some state needs, which is complete for linear facts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from typing import Any, TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import conjuncts
from spydersynth.calculus.language.program import expressions_in, substitute, writes_in
from spydersynth.calculus.language.statements import Assign, Block, If, Put
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Binary,
    Call,
    Expr,
    Type,
    Unary,
    operands,
    rewrite,
    subterms,
)
from spydersynth.calculus.semantics.linear import Linear, mentions, size
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.synthesizers.grids import is_rounding
from spydersynth.search.synthesizers.points import (
    Interval,
    Model,
    all_points,
    at,
    best_point,
    boundaries,
    clamped,
    extreme,
    leaves,
    no_roots,
    solution,
)
from spydersynth.search.synthesizers.repair_task import Case, Task
from spydersynth.search.synthesizers.simplify import (
    all_of,
    any_of,
    assuming,
    clauses,
    literals,
    negation,
    normal,
    tidy,
)

SMALL = 100
"""For a formula with more nodes, the first draft that is right and nearest is taken."""

LARGE = 400
"""For a formula with more nodes, a draft need not move to the nearest value."""

MOST_REGIONS = 24

Drafts: TypeAlias = Callable[[Task], Iterator[Block]]
Tree: TypeAlias = "Task | tuple[Expr, Tree, Tree]"
FEW = 3
"""Up to this many bounds on one side are each tried as the value."""

MOST_TESTS = 8
"""After this many cases, `_by_clauses` goes on only with clauses that name a value."""
TRIED = 16
"""How many terms with the right value in one state are tried for all states."""

MOST_RIVALS = 8
"""The most cases that a patch may spend on finding the nearest value."""


def repair(task: Task) -> Block | None:
    """Of the drafts that are right, one that moves to the nearest value, with the fewest writes."""
    if task.solver.holds(task.known, *task.facts):
        return ()
    if len(task.facts) == 1 and (exact := _by_definition(task)):
        return exact
    found: dict[Block, tuple[bool, int]] = {}
    far, nodes = True, size(task.formula)
    for drafts in (_by_equation, _by_bounds, _by_clauses, _by_regions, _by_cases, _by_nearest):
        if drafts is _by_nearest and not (found and far and nodes <= LARGE):
            break
        # Once a draft is right, a better one is not worth a hard query.
        if found:
            with suppress(Undecided), task.solver.hurried():
                found |= _scored(task, drafts)
        else:
            found = _scored(task, drafts)
        far, writes = min(found.values(), default=(True, 0))
        if not far and (writes <= (1 if task.rounds else 2) or nodes > SMALL):
            break
    best = min(found, key=found.__getitem__, default=None)
    return best and _without_idle_remainders(task, best)


def _scored(task: Task, drafts: Drafts) -> dict[Block, tuple[bool, int]]:
    """The first draft that is right, with whether it moves too far, and its number of writes."""
    found = {}
    for draft in filter(task.is_right, drafts(task)):
        far = drafts is not _by_equation and not task.is_nearest(draft)
        found[draft] = far, len(writes_in(draft))
        if not far or drafts is not _by_bounds:  # of which the later ones are longer, and nearer
            break
    return found


def _by_regions(task: Task) -> Iterator[Block]:
    """A decision tree over the literals that do not mention the place, with a repair in each."""
    regions = count(1)

    def split(part: Task) -> Tree | None:
        tests = [each for each in literals(part.formula) if not mentions(each, task.place)]
        if not tests:
            return part if part.formula != FALSE and next(regions) <= MOST_REGIONS else None
        trees: list[Tree] = []
        for side in (s for s in (tests[0], negation(tests[0])) if not _excluded(part, s)):
            facts = conjuncts([assuming(part.formula, side)])
            if not (tree := split(evolve(part, facts=facts, known=(*part.known, side)))):
                return None
            trees.append(tree)
        return (tests[0], trees[0], trees[1]) if trees[1:] else next(iter(trees), None)

    def code(tree: Tree) -> Block | None:
        if isinstance(tree, Task):
            return repair(tree)
        then = code(tree[1])
        if then is None or (otherwise := code(tree[2])) is None:
            return None
        return _joined(task, tree[0], then, otherwise)

    splits = len(task.own) < len(literals(task.formula))
    if splits and (tree := split(task)) and (block := code(tree)):
        yield block


def _excluded(task: Task, literal: Expr) -> bool:
    return task.solver.holds(task.known, negation(literal))


def _joined(task: Task, test: Expr, then: Block, otherwise: Block) -> Block:
    if len(writes_in(then)) > len(writes_in(otherwise)) > 0:  # so that it reads as `elif`
        test, then, otherwise = negation(test), otherwise, then
    match task.guarded(test, then, otherwise):
        case [If(outer, [If(inner, body, [])], [])]:
            return task.guarded(all_of((outer, inner)), body)
        case block:
            return block


def _without_idle_remainders(task: Task, draft: Block) -> Block:
    """`100 * dollars + cents`, where `cents % 100` is known to be `cents`."""

    def plain(term: Expr) -> Expr:
        remainder = isinstance(term, Binary) and term.op == "%" and term not in stated
        if remainder and task.solver.holds(task.known, Binary("=", term, term.parts[0])):
            return term.parts[0]
        return term

    match draft:
        case [Assign(_, Expr() as value) | Put(_, value)] if value not in subterms(task.formula):
            stated = set(subterms(task.formula))
            if (shorter := rewrite(value, plain)) != value:
                return task.set(tidy(shorter))
    return draft


def _by_equation(task: Task) -> Iterator[Block]:
    """`w <- 7 * d`"""
    for fact in task.facts:
        if (value := solution(fact, task.place, task.roots)) is not None:
            yield task.set(_as_code(value))


def _by_definition(task: Task) -> Block | None:
    """The write that solves a single equation without rounding, and so needs no verifying."""
    (fact,) = task.facts
    value = solution(fact, task.place, no_roots)
    if value is None or set(fact.parts) == {task.place, value}:
        return None if value is None else task.set(_as_code(value))
    exact = not any(is_rounding(term) for term in (*subterms(fact), *subterms(value)))
    plain = exact and fact.linear and not any(isinstance(term, Call) for term in subterms(fact))
    return task.set(value) if plain else None


def _by_bounds(task: Task) -> Iterator[Block]:
    """`m := max(a, b, c)`, or `v := min((v + 2) / 5 * 5, hi - hi % 5)`.

    Up to two bounds without rounding are left to `_by_clauses`, which has an `if` for each.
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


def _by_clauses(task: Task) -> Iterator[Block]:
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


def _by_cases(task: Task) -> Iterator[Block]:
    """A case for each test point that a model needs. Unguarded writes are tried on the way."""
    place, formula = task.place, task.formula
    points = all_points(formula, place, task.roots, place)
    if not formula.linear:  # models are costly here, and there are few roots to try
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
            yield from _generalized(task, point, model)
            alike = [p for p in points if _value(p, model) == _value(point, model)]
            yield from map(task.set, sorted(alike, key=size)[:TRIED])
        yield task.set(point)
        cases.append((at(formula, place, point), point))
        uncovered.append(negation(cases[-1][0]))
    if cases:
        yield from _chains(task, cases)


def _by_nearest(task: Task) -> Iterator[Block]:
    """Cases that move to the nearest legal value. Each point is approached from one side only."""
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
        yield from _chains(task, list(_nearest_first(task, cases, gaps)) if task.closed else cases)


def _nearest_first(task: Task, cases: list[Case], gaps: list[Expr]) -> Iterator[Case]:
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
    """`cases` as an `if` chain, bare and under a test that the facts fail; shortest first."""
    plain: Block = ()
    for guard, value in reversed(cases):
        plain = task.guarded(guard, task.set(value), plain)
    drafts = list(task.alternatives(cases, task.known)) if task.is_right(plain) else []
    if not drafts or any(mentions(guard, task.place) for guard, _ in cases):
        inner = task.alternatives(cases, (*task.known, negation(task.formula)))
        drafts += map(task.where_broken, inner)
    return sorted(drafts, key=_length)


def _generalized(task: Task, example: Expr, model: Model) -> Iterator[Block]:
    """`stop := 1 - start`: terms that equal `example` in `model`, and may always be right."""
    others = [t for t in leaves(task.formula) if t.type is Type.INT and t != task.place]
    for leaf in others[:TRIED] if task.place.type is Type.INT else ():
        for sign in (1, -1):
            offset = _value(example, model) - sign * model[leaf]
            yield task.set((Linear.of(leaf) * sign + int(offset)).expr())


def _length(block: Block) -> int:
    return sum(map(size, expressions_in(block)))


def _value(term: Expr, model: Model) -> Any:
    return evaluate(term, model.__getitem__)
