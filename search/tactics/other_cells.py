"""The tactic of Synth-Others: loops that keep a written cell, and change the other cells.

One kind pushes the neighbours, as to keep a list sorted. The other clears rows, as to keep a count
within its bound.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from attrs import evolve

from spydersynth.calculus.language.assertions import (
    Assertion,
    also,
    conjuncts,
    coordinates,
    free,
    specialize,
)
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import write
from spydersynth.calculus.language.statements import For
from spydersynth.calculus.language.substitution import primed, reindex
from spydersynth.calculus.language.terms import (
    TRUE,
    ZERO,
    Aggregate,
    Binary,
    Collection,
    Expr,
    Foreach,
    Idx,
    Index,
    Iterator,
    Lit,
    Neighbour,
    Next,
    Prev,
    Size,
    Unary,
    Val,
    conjunction,
    rewrite,
    subterms,
)
from spydersynth.calculus.solver.smt import as_number
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.bindings import bindings_for, named
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.passes import Pass, Passes, protected_cells
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare.loops import iteration
from spydersynth.rules.rule import Option
from spydersynth.search.dataflow import looked_up, outputs
from spydersynth.search.synthesizers.lowering import guarded
from spydersynth.search.synthesizers.simplify import all_of, in_context, negation, normal, tidy
from spydersynth.search.tactics.patches import synthesized
from spydersynth.search.tactics.positions import addressed


def synth_others(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    shaped = goal.setting.program.dialect == "paper" and any(f.shaped for f in goal.wanted)
    failing = goal.broken(oracle.solver) if shaped else ()
    linking = [f for f in failing if isinstance(f, Foreach) and _flat(f) and _linking(f)]
    for fact in [each for each in linking if _writable(goal, each)][:1]:
        stuck = any(_writable(goal, fact).values()) and not outputs(fact, goal.protected)
        find = partial(_pushing, goal, fact, oracle)
        yield Option(find=find, label="push the neighbours", cost=1.75 if stuck else 5)
    bounds = [
        f for f in failing if f.aggregated and not (f.quantified or outputs(f, goal.protected))
    ]
    for bound in [each for each in bounds if any(_writable(goal, each).values())][:1]:
        yield Option(find=partial(_clearing, goal, bound, oracle), label="clear the others", cost=5)


def _flat(fact: Expr) -> bool:
    return isinstance(fact, Foreach) and not (
        fact.body.quantified or fact.newest or looked_up(fact)
    )


def _writable(goal: Completion, *facts: Expr) -> dict[Collection, list[Expr]]:
    """The flat collections that a patch may write, each with the positions that are protected."""
    read = (each for each in goal.setting.program.data if each in free(facts))
    flat = (each for each in read if isinstance(each, Collection) and len(each.dims) == 1)
    spared = {each: protected_cells(goal, each) for each in flat}
    return {
        s: [coordinates(c)[0] for c in cells] for s, cells in spared.items() if cells is not None
    }


def _pushing(goal: Completion, fact: Foreach, oracle: Oracle) -> Passes:
    """Loops forwards and backwards from the written cell. Without one, a loop from the end."""
    solver = oracle.solver
    alike = [
        f for f in goal.wanted if isinstance(f, Foreach) and _flat(f) and f.index == fact.index
    ]
    facts = related(alike, _writable(goal, fact), lambda each: _writable(goal, each))
    spared = _writable(goal, *facts)
    match list(dict.fromkeys(position for each in spared.values() for position in each)):
        case []:
            regions: list[tuple[bool, Expr]] = [(True, TRUE)]
        case [position]:
            here = Idx(fact.bindings[0])
            regions = [(False, Binary(">", here, position)), (True, Binary("<", here, position))]
        case _:
            raise DeadEnd("several cells are protected")
    # A sorted list's bound on its first element often holds of all, and the loop must keep that.
    known, bounds = goal.pre, list[Expr]()
    for each in filter(_linking, (*conjuncts(goal.pre), *facts)):
        bound = _without_neighbours(each)
        if not solver.holds((), bound) and solver.holds(known, bound):
            known, bounds = also(known, [bound]), [*bounds, bound]
    lemmas = tuple(each for each in bounds if each.newest or solver.holds(goal.pre, each))
    kept, passes = [each for each in bounds if not each.newest], []
    pre = also(goal.pre, lemmas)
    for backwards, region in regions:
        wanted = [part for each in (*facts, *kept) for part in _facing(each, backwards)]
        whole = Foreach(tuple(x for f in facts for x in f.bindings), conjunction(wanted))
        step = _pass(goal, pre, whole, region, list(spared), facts, backwards, oracle)
        if step.loop.body:
            passes.append(step)
            invariant = step.invariant(pre, goal.fixed)
            pre = (*invariant.kept, *invariant.after)
    if not passes:
        raise DeadEnd("no other cell is to blame")
    return Passes(TRUE, tuple(passes), facts, lemmas)


def _linking(fact: Expr) -> bool:
    return isinstance(fact, Foreach) and any(isinstance(t, Neighbour) for t in subterms(fact))


def _without_neighbours(fact: Expr) -> Expr:
    """`fact` with its default for each `prev` and `next`."""
    return rewrite(fact, lambda term: term.default if isinstance(term, Neighbour) else term)


def _facing(fact: Expr, backwards: bool) -> list[Expr]:
    """The body of a `foreach`, restated for the current element and the one visited before it."""
    assert isinstance(fact, Foreach)
    ahead, behind, step = (Prev, Next, 1) if backwards else (Next, Prev, -1)
    if not any(isinstance(term, ahead) for term in subterms(fact)):
        return [fact.body]
    if any(isinstance(term, behind) for term in subterms(fact)):
        raise DeadEnd("the invariant looks both ways")

    def moved(term: Expr) -> Expr:
        if isinstance(term, Val):
            return behind(term.iterator, Lit(ZERO[term.type]))
        if isinstance(term, Neighbour):
            return Val(term.iterator)
        return Binary("+", term, Lit(step)) if isinstance(term, Idx) else term

    here, size = Idx(fact.bindings[0]), Size(fact.bindings[0].over)
    first, last = Binary("=", here, Lit(0)), Binary(">=", Binary("+", here, Lit(1)), size)
    start, end = (last, first) if backwards else (first, last)
    alone = _without_neighbours(fact.body)
    return [Binary("||", start, tidy(rewrite(fact.body, moved))), Binary("==>", end, alone)]


def _clearing(goal: Completion, fact: Expr, oracle: Oracle) -> Passes:
    """If `fact` fails, the other rows get values that add nothing to its aggregate."""
    aggregates = (term for term in subterms(fact) if isinstance(term, Aggregate))
    aggregate = next((each for each in aggregates if any(_writable(goal, each).values())), None)
    if aggregate is None or len(aggregate.bindings[0].root.dims) > 1:
        raise DeadEnd("no cell of an aggregate was written")
    spared, number, index = (
        _writable(goal, aggregate),
        as_number(aggregate),
        Index("k0", aggregate.dim),
    )
    if aggregate.extreme or aggregate.body.aggregated or aggregate.test.aggregated:
        raise DeadEnd("only a plain sum or count can be cleared")
    idle = normal(Binary("||", Unary("!", number.test), Binary("=", number.body, Lit(0))))
    bindings = tuple(evolve(each, index=index) for each in aggregate.bindings)
    whole = Foreach(bindings, reindex(idle, aggregate.index, index))
    positions = list(dict.fromkeys(position for each in spared.values() for position in each))
    region = conjunction(Binary("!=", Idx(bindings[0]), position) for position in positions)
    # Testing just the written cell is cheaper, provided that no valid state is then changed.
    test = negation(addressed(idle, {aggregate.index: positions[0]}))
    quiet = whole.rebuild((Binary("==>", region, whole.body),))
    solver, pre = oracle.solver, goal.pre
    if not (solver.holds((*pre, negation(test)), fact) and solver.holds((*pre, test, fact), quiet)):
        test = negation(fact)
    test = in_context(test, pre, solver)
    pre = pre if test == TRUE else (*pre, test)
    step = _pass(goal, pre, whole, region, list(spared), (fact,), False, oracle)
    if not step.loop.body:
        raise DeadEnd("no other cell is to blame")
    return Passes(test, (step,), (fact,))


def _pass(
    goal: Completion,
    pre: Assertion,
    wanted: Foreach,
    region: Expr,
    writable: list[Collection],
    cause: Assertion,
    backwards: bool,
    oracle: Oracle,
) -> Pass:
    """A loop that restores `wanted` at the positions in `region`, and leaves the others alone."""
    bindings = named(bindings_for(wanted, goal), goal, None)
    if not all(len(each.root.dims) == 1 for each in bindings):
        raise DeadEnd("the collection is nested")
    loop = For(bindings, (), inserted=True, reversed=backwards)
    stamp = Pass(loop, ()).invariant(pre, goal.fixed).stamp

    def same(iterator: Iterator) -> Expr:
        cell = Val(evolve(iterator, index=wanted.index))
        return Binary("=", cell, primed(cell, cell.free, stamp))

    def ending(body: For) -> Pass:
        facts = [Binary("==>", region, wanted.body)]
        for each in bindings:
            stays = TRUE if each.root not in body.writes else Unary("!", region)
            facts.append(Binary("==>", stays, same(each)))
        return Pass(body, tuple(evolve(wanted, body=fact) for fact in facts))

    anything = evolve(
        loop, body=tuple(write(Val(x), Val(x)) for x in bindings if x.root in writable)
    )
    premise = iteration(loop, ending(anything).invariant(pre, goal.fixed))
    test = specialize(evolve(wanted, body=region), bindings)
    places = [Val(each) for each in reversed(bindings) if each.root in writable]
    post = conjuncts([specialize(wanted, bindings)])
    if (body := synthesized((*premise.pre, test), post, places, oracle)) is None:
        raise DeadEnd("no patch was found for the other cells")
    body = goal.premise(post=cause).patch(guarded(all_of([test]), body))
    restores = tuple(sorted({number for each in body for number in each.restores}))
    body = tuple(evolve(each, restores=()) for each in body)
    return ending(evolve(loop, body=body, restores=restores))
