"""The statements that give one place a value which satisfies a formula, if it has none yet."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from itertools import count
from typing import TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import conjuncts
from spydersynth.calculus.language.linear import mentions, size
from spydersynth.calculus.language.program import Assign, Block, If, Put, writes_in
from spydersynth.calculus.language.terms import FALSE, Binary, Expr, rewrite, subterms
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.search.synthesizers.case_repairs import by_cases, by_nearest
from spydersynth.search.synthesizers.direct_repairs import (
    by_bounds,
    by_clauses,
    by_definition,
    by_equation,
)
from spydersynth.search.synthesizers.repair_task import Task
from spydersynth.search.synthesizers.simplify import all_of, assuming, literals, negation, tidy

SMALL = 100
"""For a formula of more nodes, the first draft that is right and nearest will do."""

LARGE = 400
"""For one of more than this, a draft need not be nearest."""

MOST_REGIONS = 24

Drafts: TypeAlias = Callable[[Task], Iterator[Block]]
Tree: TypeAlias = "Task | tuple[Expr, Tree, Tree]"


def repair(task: Task) -> Block | None:
    """Of the drafts that are right, one that moves to the nearest value, with the fewest writes."""
    if task.solver.holds(task.known, *task.facts):
        return ()
    if len(task.facts) == 1 and (exact := by_definition(task)):
        return exact
    found: dict[Block, tuple[bool, int]] = {}
    far, nodes = True, size(task.formula)
    for drafts in (by_equation, by_bounds, by_clauses, _by_regions, by_cases, by_nearest):
        if drafts is by_nearest and not (found and far and nodes <= LARGE):
            break
        # What can only improve on a draft is not worth a hard question, nor a failure.
        with ExitStack() as stack:
            for manager in (suppress(Undecided), task.solver.hurried()) if found else ():
                stack.enter_context(manager)
            found |= _judged(task, drafts)
        far, writes = min(found.values(), default=(True, 0))
        if not far and (writes <= (1 if task.rounds else 2) or nodes > SMALL):
            break
    best = min(found, key=found.__getitem__, default=None)
    return best and _without_idle_remainders(task, best)


def _judged(task: Task, drafts: Drafts) -> dict[Block, tuple[bool, int]]:
    """The first draft that is right, with whether it moves too far, and with its writes."""
    found = {}
    for draft in filter(task.is_right, drafts(task)):
        far = drafts is not by_equation and not task.is_nearest(draft)
        found[draft] = far, len(writes_in(draft))
        if not far or drafts is not by_bounds:  # of which the later ones are longer, and nearer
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
