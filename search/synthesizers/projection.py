"""The synthesizer `projection`, which is complete for linear arithmetic and booleans.

It orders the places and eliminates them from the postcondition, last first. Each place is then
repaired against the formula that is left at its turn. So it changes only if the later places cannot
restore the postcondition alone, and after its repair they can.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, also, conjuncts, newest
from spydersynth.calculus.language.program import substitute, writes_in
from spydersynth.calculus.language.statements import Block, Statement
from spydersynth.calculus.language.terms import (
    ZERO,
    Binary,
    Expr,
    Idx,
    Lit,
    Place,
    Prev,
    conjunction,
    subterms,
)
from spydersynth.calculus.semantics.linear import mentions
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.proofs import broken
from spydersynth.search.synthesizers.elimination import eliminate, eliminate_all
from spydersynth.search.synthesizers.points import no_roots
from spydersynth.search.synthesizers.repair import repair
from spydersynth.search.synthesizers.repair_task import Task
from spydersynth.search.synthesizers.simplify import all_of, in_context, negation, normal
from spydersynth.search.synthesizers.write_order import (
    BY_CASES,
    WriteOrder,
    coarsest_first,
    directness,
)

TRIMMED = 6
"""A patch that writes at most this many places is also tried without each of them."""
MOST_SPARED = 2
"""With more later places than this, a repair does not try to keep them unchanged."""


class Projection:
    roots = staticmethod(no_roots)

    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        facts = conjuncts(problem.visible)
        failing = broken(facts, problem.pre, solver)
        plan = WriteOrder(facts, failing, problem.writable)
        for order in self._orders(problem, facts, failing, plan):
            if (patch := self._attempt(order, problem, plan, solver)) is not None:
                for place in _dispensable(_written(patch), problem, failing, plan):
                    fewer = [each for each in _written(patch) if each != place]
                    patch = self._attempt(fewer, problem, plan, solver) or patch
                return patch
        return None

    def _orders(
        self, problem: Problem, facts: Assertion, failing: Assertion, plan: WriteOrder
    ) -> Iterator[list[Place]]:
        natural, few = (
            plan.order(),
            WriteOrder(facts, failing, problem.writable, few=True).order(),
        )
        if len(few) < len(natural):
            yield coarsest_first(few, failing)
        yield coarsest_first(natural, failing)
        others = [place for place in reversed(problem.writable) if place not in natural]
        # The facts that a patch cannot read may rule out a first choice.
        if problem.visible != problem.post:
            for spared in natural[:3] if others else ():
                yield WriteOrder(
                    facts, failing, [p for p in problem.writable if p != spared]
                ).order()
        if not all(fact.linear for fact in facts):
            # Few products can be eliminated, so try the small sets, with what is computed last.
            def computed(place: Place) -> int:
                return -min(directness(fact, place) for fact in facts if mentions(fact, place))

            sets = (each for n in (1, 2, 3) for each in combinations(problem.writable[:TRIMMED], n))
            for places in sets:
                if all(any(mentions(fact, place) for place in places) for fact in failing):
                    # Among equals the preferred place comes last, and so changes first.
                    yield sorted(places, key=computed, reverse=True)[::-1]
        elif others:
            yield coarsest_first(others + natural, failing)

    def _attempt(
        self, order: list[Place], problem: Problem, plan: WriteOrder, solver: Solver
    ) -> Block | None:
        """A patch that writes only places of `order`, in that order."""
        facts = wanted = conjuncts(_split_on_defaults(fact, order) for fact in problem.visible)
        with suppress(Undecided):
            turns = []
            for place in reversed(order):
                own = tuple(fact for fact in facts if mentions(fact, place))
                facts = tuple(fact for fact in facts if not mentions(fact, place))
                turns.append((place, own))
                if own and place != order[0]:
                    facts = also(facts, eliminate(place, own, solver, self.roots))
            if not solver.holds(problem.pre, *facts):
                return None
            known, fixed = problem.pre, newest(problem.post, 0)
            patch: list[Statement] = []
            for turn, (place, own) in enumerate(reversed(turns), 1):
                # In a long chain the nearest facts nearly always suffice, and keep the cost linear.
                tries = dict.fromkeys([solver.nearby(known, conjunction(own)), known])
                tasks = (Task(place, own, some, solver, self.roots) for some in tries)
                repairs = ((t, each) for t in tasks if (each := repair(t)) is not None)
                if (found := next(repairs, None)) is None:
                    return None
                patch += (block := _with_fewer_writes(*found, wanted, order[turn:], plan.defined))
                known = proofs.strongest(known, block, fixed).conclusion.post
                known = also(known, own)
            return tuple(patch) if solver.holds(known, *problem.post) else None
        return None


def _written(patch: Block) -> list[Place]:
    return list(dict.fromkeys(w.place for w in writes_in(patch) if isinstance(w.place, Place)))


def _dispensable(
    written: list[Place], problem: Problem, failing: Assertion, plan: WriteOrder
) -> list[Place]:
    """The places that a patch is worth trying without, the least preferred first."""
    if not 1 < len(written) <= TRIMMED or plan.defined.issuperset(written):
        return []

    def recomputed(place: Place) -> bool:
        """Whether a failing fact defines `place`. Recomputing it beats changing its inputs."""
        return any(directness(f, place) <= BY_CASES for f in failing if mentions(f, place))

    return [p for p in reversed(problem.writable) if p in written and not recomputed(p)]


def _split_on_defaults(fact: Expr, writable: list[Place]) -> Expr:
    """`fact`, split on whether the index is 0, if the default of a `prev` has a writable place."""
    for term in subterms(fact):
        if isinstance(term, Prev) and any(mentions(term.default, place) for place in writable):
            first = Binary("=", Idx(term.iterator), Lit(0))
            later = evolve(term, default=Lit(ZERO[term.type]))
            yes, no = (
                _split_on_defaults(substitute(fact, {term: v}), writable)
                for v in (term.default, later)
            )
            return Binary("&&", Binary("==>", first, yes), Binary("||", first, no))
    return fact


def _with_fewer_writes(
    task: Task, block: Block, facts: Assertion, rest: Sequence[Place], defined: Container[Place]
) -> Block:
    """The repair `block`, with cases that choose a value for which fewer later places must change.

    `facts` is the postcondition, and `rest` has the later places. Those that are `defined` are
    recomputed in any case.
    """
    later = [place for place in rest if place not in defined]
    if not block or not 0 < len(later) <= MOST_SPARED or (task.rounds and task.formula.linear):
        return block  # digits are set together, whether or not one of them would do
    broken = evolve(task, known=(*task.known, negation(task.formula)))
    sets = [some for n in range(len(later)) for some in combinations(reversed(later), n)]
    cases: list[tuple[Expr, Block]] = []
    for changing in sets:
        free = (p for p in reversed(rest) if p in changing or p in defined)
        wanted = eliminate_all(free, facts, task.solver, task.roots)
        narrow = evolve(broken, facts=wanted)
        value = task.run(block, known := list(broken.known), task.place)
        could = narrow.at(task.variable("rival"))
        if task.solver.holds((*known, could), substitute(conjunction(wanted), {task.place: value})):
            continue
        possible = all_of(map(normal, eliminate_all([task.place], wanted, task.solver, task.roots)))
        guard = in_context(possible, broken.known, task.solver)
        if better := repair(evolve(narrow, known=(*broken.known, guard))):
            cases.append((guard, better))
            broken = evolve(broken, known=(*broken.known, negation(guard)))
    if not cases:
        return block
    otherwise = repair(broken)
    otherwise = block if otherwise is None else otherwise
    for guard, better in reversed(cases):
        otherwise = task.guarded(guard, better, otherwise)
    return task.where_broken(otherwise)
