"""The synthesizer `cegis`: counterexample-guided search over assignments, puts and guards.

It guesses a patch that suits the example states at hand, and asks the solver for a state in which
that patch goes wrong, which becomes one more example. It eliminates no variable and solves no
equation, so products and quotients are all one to it. It is not complete.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial

from spydersynth.calculus.language.assertions import Assertion, conjuncts, newest
from spydersynth.calculus.language.linear import mentions
from spydersynth.calculus.language.program import Block
from spydersynth.calculus.language.terms import Place
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.proofs import broken
from spydersynth.search.synthesizers.decision_lists import Decisions, learn
from spydersynth.search.synthesizers.examples import Examples, value
from spydersynth.search.synthesizers.grammar import Grammar
from spydersynth.search.synthesizers.write_order import WriteOrder

ROUNDS = 24
"""How many guesses an attempt has for each place that it may write."""

MOST_EXAMPLES = 120


class Cegis:
    def synthesize(self, problem: Problem, solver: Solver) -> Block | None:
        facts = conjuncts(problem.visible)
        places = [p for p in problem.writable if any(mentions(fact, p) for fact in facts)]
        grammar = cache(Grammar)
        examples = Examples(problem, solver)
        try:
            for order, rich in _attempts(facts, broken(facts, problem.pre, solver), places):
                grammars = [grammar(place, facts, order[n:]) for n, place in enumerate(order, 1)]
                patch = _converge(grammars, rich, examples)
                if patch is not None:  # the examples say nothing of whole collections
                    proof = proofs.strongest(problem.pre, patch, newest(problem.post, 0))
                    if solver.holds(proof.conclusion.post, *problem.post):
                        return patch
        except Undecided:
            pass
        return None


def _attempts(
    facts: Assertion, failing: Assertion, places: list[Place]
) -> Iterator[tuple[tuple[Place, ...], bool]]:
    """Growing sets of places. Each is tried in both directions, and then with the rich pools."""
    natural = WriteOrder(facts, failing, places).order()
    others = [place for place in places if place not in natural]
    sets = [natural[:1], natural[:2], natural, *([other, *natural] for other in others[:3])]
    for order in dict.fromkeys(map(tuple, [*sets, [*reversed(others), *natural]])):
        for rich in (False, True):
            yield from ((each, rich) for each in dict.fromkeys((order, order[::-1])))


def _converge(grammars: list[Grammar], rich: bool, examples: Examples) -> Block | None:
    """Guess and refute, until a guess stands or none suits the examples."""
    for _ in range(ROUNDS * len(grammars) + 1):
        if len(examples.states) > MOST_EXAMPLES:
            break
        if (guess := _guess(grammars, rich, examples)) is None:
            break
        if not examples.refute({each.place: each.term for each in guess}):
            return sum((each.block for each in guess), start=())
    return None


def _guess(grammars: list[Grammar], rich: bool, examples: Examples) -> list[Decisions] | None:
    """Decisions for each place in turn. A value is right if the later places can do the rest."""
    order, states = [grammar.place for grammar in grammars], examples.states
    if not all(examples.allows(state, order) for state in reversed(states)):
        return None
    guess = []
    for grammar in grammars:
        allows = partial(examples.allows, later=grammar.later)
        if (decisions := learn(grammar, rich, states, allows)) is None:
            return None
        guess.append(decisions)
        states = [{**state, grammar.place: value(decisions.term, state)} for state in states]
    return guess
