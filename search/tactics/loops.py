"""Tactics for loops: which loops to add or extend, and what their bodies should restore."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import islice

from attrs import evolve

from spydersynth.calculus.language.assertions import (
    Assertion,
    also,
    conjuncts,
    free,
    groups,
    innermost,
)
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import is_extent, reads
from spydersynth.calculus.language.statements import For, modified
from spydersynth.calculus.language.terms import (
    AGGREGATES,
    Aggregate,
    Collection,
    Expr,
    Foreach,
    Iterator,
    Next,
    Subscript,
    Symbol,
    Val,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.completion.bindings import bindable, bindings_for, named
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare.frame import carried_writes
from spydersynth.rules.hoare.loops import elementwise
from spydersynth.rules.hoare.proofs import broken
from spydersynth.rules.rule import Option
from spydersynth.search.dataflow import downstream, is_equation, outputs, wasteful
from spydersynth.search.synthesizers.write_order import BY_CASES, directness
from spydersynth.search.tactics.houdini import Houdini, LoopOracle, Plan
from spydersynth.search.tactics.incremental import is_incremental
from spydersynth.search.tactics.placement import can_wait, describe


def synth_loop(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    return _new_loops(goal, goal.broken(oracle.solver), backwards=False)


def synth_reversed(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    facts = tuple(fact for fact in goal.wanted if fact.quantified and _looks_ahead(fact, goal))
    return _new_loops(goal, broken(facts, goal.pre, oracle.solver), backwards=True)


def _looks_ahead(fact: Expr, goal: Completion) -> bool:
    """Whether `fact` reads the next element of what a patch for it would write."""
    ahead = (t.iterator for t in subterms(fact) if isinstance(t, Next))
    own = (each.root for each in ahead if each.index == getattr(fact, "index", None))
    return any(root in outputs(fact, goal.protected) for root in own)


def _new_loops(goal: Completion, failing: Assertion, backwards: bool) -> Iterable[Option]:
    loops: dict[str, For] = {}
    for fact in failing:
        if isinstance(fact, Foreach) and not fact.newest and not wasteful(goal, fact):
            bindings = bindings_for(fact, goal)
            if bindings and bindable(bindings, goal) and _looks_ahead(fact, goal) == backwards:
                loop = For(named(bindings[:1], goal, None), (), inserted=True, reversed=backwards)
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


def for_specialize(goal: Completion, oracle: LoopOracle) -> Iterable[Option]:
    loop = goal.head
    assert isinstance(loop, For)
    choices = _choices(goal, loop, oracle) if goal.setting.patches else [()]
    plans = [Plan.first(goal, loop, required) for required in choices]
    plans[1:1] = [evolve(plan, remember=True) for plan in plans[:1]]
    del plans[: bool(oracle.observations)]  # a last resort has no use for the cheaper plan
    idle = 0.25 if _can_wait(goal, loop) else 1.75
    for rank, plan in enumerate(dict.fromkeys(plans)):
        label = f"the body restores {describe(plan.required)}"
        label += ", with ghosts" if plan.remember else ""
        guess = partial(Houdini, goal, loop, plan, oracle)
        yield Option(find=guess, label=label, cost=1 + rank / 16 if plan.required else idle)


def _can_wait(goal: Completion, loop: For) -> bool:
    """Whether later code writes the same variables again, and so needs the same patch."""
    touched = (group for group in groups(goal.wanted) if free(group) & loop.writes)
    md, later = goal.md | loop.writes, goal.block[1:]
    return all(
        can_wait(each, (), md, later) and not is_incremental(each, (loop,)) for each in touched
    )


def _choices(goal: Completion, loop: For, oracle: Oracle) -> list[Assertion]:
    """What the body might restore, the most natural first."""
    bound = set(loop.bindings).issuperset
    found = targets(goal, loop, oracle.solver)
    elements = conjuncts(each for each in found if bound(bindings_for(each, goal)))
    # What is computed from a shared scalar must wait until that scalar has its final value.
    bounds = tuple(f for f in elements if not (is_equation(f) and _scalars(f)))
    if loop.inserted:
        return [each for each in (elements, bounds) if broken(each, goal.pre, oracle.solver)]
    carried = modified(tuple(carried_writes(loop)))
    others = related((fact for fact in goal.wanted if fact not in elements), carried)
    failing = broken(others, goal.pre, oracle.solver)
    scalars = tuple(
        fact for fact in others if fact not in failing and not (fact.quantified or fact.aggregated)
    )
    # One patch after the loop is enough, unless the body reads what that patch would write.
    observed = reads(loop.body) & free(scalars) - loop.writes
    first, second = (scalars, ()) if observed else ((), scalars)
    parts = groups(elements, _collections)
    fewer = [tuple(fact for fact in elements if fact not in part) for part in parts[:3]]
    return [
        *(also(elements, each, first) for each in _carried(goal, loop, elements, oracle.solver)),
        elements + first,
        elements + second,
        *(each + first for each in (*fewer, bounds, ())),
        (),
    ]


def _carried(goal: Completion, loop: For, elements: Assertion, solver: Solver) -> list[Assertion]:
    """Other facts that each iteration might update incrementally: all of them, or just sums."""
    if not is_incremental(goal.wanted, (loop,)):
        return []
    protected, whole = goal.protected | loop.pins, goal.wanted
    reached = downstream((f for f in whole if f.free & loop.writes), whole, protected)
    others = tuple(fact for fact in conjuncts(reached) if fact not in elements)
    failing = broken(others, goal.pre, solver)
    held = [fact for fact in others if fact not in failing]
    costly = [fact for fact in held if fact.aggregated or fact.quantified]

    def with_inputs(facts: list[Expr]) -> Assertion:
        """`facts` and what they depend on. A flag that nothing reads waits for the loop's end."""
        read = loop.reads - loop.writes
        ends = {*facts, *(fact for fact in held if outputs(fact, protected) & read)}
        return tuple(f for f in held if not ends.isdisjoint(downstream([f], whole, protected)))

    sums = [fact for fact in costly if _additive(fact)]
    return [with_inputs(each) for each in (costly, sums, [f for f in sums if f.aggregated]) if each]


def _additive(fact: Expr) -> bool:
    return all(AGGREGATES[t.op].inverse for t in subterms(fact) if isinstance(t, Aggregate))


def targets(goal: Completion, loop: For, solver: Solver) -> tuple[Foreach, ...]:
    """The `foreach`es of the postcondition that need restoring, and can be restored in `loop`.

    They range over its dimension, and are linked by collections, not scalars, to what it writes.
    """
    carried = {symbol for write in carried_writes(loop) for symbol in write.writes}
    fitting = [
        formula
        for formula in goal.post
        if isinstance(formula, Foreach)
        and elementwise(formula, _changing(formula, goal, loop), loop)
        and formula.free.isdisjoint(carried)
        and bindable(bindings_for(formula, goal), goal, loop)
    ]
    causes: frozenset[Symbol] = loop.writes
    if loop.inserted:
        failing = broken(conjuncts(fitting), goal.pre, solver)
        causes = frozenset().union(*map(_collections, failing))
    return related(fitting, causes, _collections)


def _changing(formula: Foreach, goal: Completion, loop: For) -> tuple[Iterator, ...]:
    """Iterators over what `loop` would write, if `formula` looks anything up or ahead."""
    if not any(
        isinstance(term, Aggregate | Subscript | Next) or loop.reversed
        for term in subterms(formula)
    ):
        return ()
    written = loop.writes | outputs(formula, goal.protected | loop.writes)
    return tuple(x for x in (*loop.bindings, *bindings_for(formula, goal)) if x.root in written)


def _scalars(formula: Expr) -> bool:
    return any(not is_extent(symbol) for symbol in formula.free - _collections(formula))


def _collections(formula: Expr) -> frozenset[Symbol]:
    return frozenset(symbol for symbol in formula.free if isinstance(symbol, Collection))


def undivided(
    rule: str, goal: Completion, options: Iterable[Option], oracle: Oracle
) -> Iterable[Option]:
    """`options`, without those that only spread the same assignments over more loops.

    A new loop that just recomputes n collections can be split in more than n! ways. So it first
    merges all `foreach`es, then binds all collections, and only then is specialised.
    """
    loop = goal.head
    if not (isinstance(loop, For) and loop.inserted and not loop.added):
        return options
    facts = conjuncts(targets(goal, loop, oracle.solver))
    if not all(_is_definition(fact, goal) for fact in facts):
        return options
    widening = {"Foreach-Extend": foreach_extend, "For-Extend": for_extend}
    due = next((name for name, tactic in widening.items() if list(tactic(goal, oracle))), None)
    return options if due is None else islice(options, int(rule == due))


def _is_definition(fact: Expr, goal: Completion) -> bool:
    """Whether `fact` is linear, and defines each element of a writable collection."""
    if not (isinstance(fact, Foreach) and fact.linear) or fact.body.quantified:
        return False
    body = innermost(fact)
    places = (term for term in subterms(body) if isinstance(term, Val))
    return any(
        directness(body, place) <= BY_CASES and place.free.isdisjoint(goal.protected)
        for place in places
    )
