"""What the loop rules try: which loops to make or extend, and what their bodies should restore."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from attrs import evolve

from spydersynth.calculus.assertions import Assertion, conjuncts, free
from spydersynth.calculus.dependency import groups, related
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import For, reads
from spydersynth.calculus.terms import Collection, Expr, Foreach, Symbol
from spydersynth.rules.completion.bindings import bindable, bindings_for, named
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.frame import carried_writes
from spydersynth.rules.proofs import broken
from spydersynth.rules.rule import Option
from spydersynth.search.guessers.houdini import Houdini, Plan, is_equation
from spydersynth.search.tactics.placement import can_wait, describe

if TYPE_CHECKING:
    from spydersynth.search.oracle import Oracle


def synth_loop(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    loops: dict[str, For] = {}
    for fact in goal.broken(oracle.solver):
        if isinstance(fact, Foreach) and not fact.newest:
            bindings = bindings_for(fact, goal)
            if bindings and bindable(bindings, goal):
                loop = For(named(bindings[:1], goal, None), (), inserted=True)
                loops.setdefault(fact.index.dim, loop)
    for loop in loops.values():
        yield Option(loop, f"a new loop over {loop.bindings[0].over.name}", 2)


def foreach_extend(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    loop = goal.head
    assert isinstance(loop, For)
    found = targets(goal, loop, oracle.solver)
    every = tuple(formula for formula in found if formula.index == found[0].index)
    direct = tuple(formula for formula in every if formula.free & loop.writes)
    for rank, formulas in enumerate(dict.fromkeys([every, direct])):
        if len(formulas) > 1:
            yield Option(formulas, f"merge those on {describe(formulas)}", 0.5 + rank)


def for_extend(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    loop = goal.head
    assert isinstance(loop, For)
    lacking = [
        tuple(each for each in bindings_for(formula, goal) if each not in loop.bindings)
        for formula in targets(goal, loop, oracle.solver)
    ]
    for rank, bindings in enumerate([each for each in dict.fromkeys(lacking) if each][:3]):
        label = "bind " + ", ".join(iterator.over.name for iterator in bindings[:4])
        yield Option(named(bindings, goal, loop), label, 1.25 if rank else 0.75)


def for_specialize(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    loop = goal.head
    assert isinstance(loop, For)
    choices = _choices(goal, loop, oracle) if goal.setting.patches else [()]
    plans = [Plan.first(goal, loop, required) for required in choices]
    plans[1:1] = [evolve(plan, remember=True) for plan in plans[:1]]
    idle = 0.25 if _can_wait(goal, loop) else 1.75
    for rank, plan in enumerate(dict.fromkeys(plans)):
        label = f"the body restores {describe(plan.required)}"
        label += ", with ghosts" if plan.remember else ""
        guess = partial(Houdini, goal, loop, plan, oracle.guesser, oracle.solver)
        yield Option(find=guess, label=label, cost=1 + rank / 16 if plan.required else idle)


def _can_wait(goal: Completion, loop: For) -> bool:
    """Whether later code writes the same variables again, and so needs the same patch."""
    touched = (group for group in groups(goal.wanted) if free(group) & loop.writes)
    return all(can_wait(group, (), goal.md | loop.writes, goal.block[1:]) for group in touched)


def _choices(goal: Completion, loop: For, oracle: Oracle) -> list[Assertion]:
    """What the body might restore, the most natural first."""
    bound = set(loop.bindings).issuperset
    found = targets(goal, loop, oracle.solver)
    elements = conjuncts(each for each in found if bound(bindings_for(each, goal)))
    # What is computed from a shared scalar must wait until that scalar has its final value.
    bounds = tuple(f for f in elements if not (is_equation(f) and f.free - _collections(f)))
    if loop.inserted:
        return [each for each in (elements, bounds) if broken(each, goal.pre, oracle.solver)]
    carried = free(write.place for write in carried_writes(loop))
    others = related((fact for fact in goal.wanted if fact not in elements), carried)
    failing = broken(others, goal.pre, oracle.solver)
    scalars = tuple(fact for fact in others if fact not in failing and not fact.quantified)
    # One patch after the loop is enough, unless the body reads what that patch would write.
    observed = reads(loop.body) & free(scalars) - loop.writes
    first, second = (scalars, ()) if observed else ((), scalars)
    parts = groups(elements, _collections)
    fewer = [tuple(fact for fact in elements if fact not in part) for part in parts[:3]]
    return [
        elements + first,
        elements + second,
        *(each + first for each in (*fewer, bounds, ())),
        (),
    ]


def targets(goal: Completion, loop: For, solver: Solver) -> tuple[Foreach, ...]:
    """The `foreach`es of the postcondition that could be restored inside `loop`, and need it.

    They have its size, and collections link them to what it writes. A shared scalar is no link.
    """
    carried = {symbol for write in carried_writes(loop) for symbol in write.writes}
    fitting = [
        formula
        for formula in goal.post
        if isinstance(formula, Foreach)
        and formula.index.dim == loop.index.dim
        and formula.free.isdisjoint(carried)
        and bindable(bindings_for(formula, goal), goal, loop)
    ]
    causes: frozenset[Symbol] = loop.writes
    if loop.inserted:
        failing = broken(conjuncts(fitting), goal.pre, solver)
        causes = frozenset().union(*map(_collections, failing))
    return related(fitting, causes, _collections)


def _collections(formula: Expr) -> frozenset[Symbol]:
    return frozenset(symbol for symbol in formula.free if isinstance(symbol, Collection))
