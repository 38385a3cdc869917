"""The synthesizer `cegis`: counterexample-guided search for a decision list for each place.

It guesses a patch that suits the example states, and asks the solver for a state in which that
patch goes wrong, which becomes one more example. It solves no equation, so products and quotients
are no harder for it than sums. It is not complete.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import TypeAlias

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import Assertion, conjuncts, newest
from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.statements import Block, If
from spydersynth.calculus.language.terms import (
    TRUE,
    ZERO,
    Binary,
    Expr,
    Idx,
    Ite,
    Lit,
    Place,
    Prev,
    Scalar,
    Unary,
    Var,
    conjunction,
)
from spydersynth.calculus.semantics.linear import mentions
from spydersynth.calculus.semantics.operators import evaluate
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.proofs import broken
from spydersynth.search.synthesizers.grammar import Grammar
from spydersynth.search.synthesizers.points import leaves
from spydersynth.search.synthesizers.simplify import any_of
from spydersynth.search.synthesizers.write_order import WriteOrder

ROUNDS = 24
"""How many guesses an attempt has for each place that it may write."""

MOST_EXAMPLES = 120
LONGEST = 6
"""The most cases that a list may have."""

Cases: TypeAlias = tuple[tuple[Expr, Expr], ...]
State: TypeAlias = Mapping[Expr, Scalar]

QUESTIONS = 3000
"""How often the solver may be asked about one problem."""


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
    """Growing sets of places. Each is tried in both orders, and then with the rich grammar."""
    natural = WriteOrder(facts, failing, places).order()
    others = [place for place in places if place not in natural]
    sets = [natural[:1], natural[:2], natural, *([other, *natural] for other in others[:3])]
    for order in dict.fromkeys(map(tuple, [*sets, [*reversed(others), *natural]])):
        for rich in (False, True):
            yield from ((each, rich) for each in dict.fromkeys((order, order[::-1])))


def _converge(grammars: list[Grammar], rich: bool, examples: Examples) -> Block | None:
    """Guess and refute, until a guess is verified or none suits the examples."""
    for _ in range(ROUNDS * len(grammars) + 1):
        if len(examples.states) > MOST_EXAMPLES:
            break
        if (guess := _guess(grammars, rich, examples)) is None:
            break
        if not examples.refute({each.place: each.term for each in guess}):
            return sum((each.block for each in guess), start=())
    return None


def _guess(grammars: list[Grammar], rich: bool, examples: Examples) -> list[DecisionList] | None:
    """A decision list for each place. A value is right if the later places can do the rest."""
    order, states = [grammar.place for grammar in grammars], examples.states
    if not all(examples.allows(state, order) for state in reversed(states)):
        return None
    guess = []
    for grammar in grammars:
        allows = partial(examples.allows, later=grammar.later)
        if (decisions := _learn(grammar, rich, states, allows)) is None:
            return None
        guess.append(decisions)
        states = [{**state, grammar.place: _value(decisions.term, state)} for state in states]
    return guess


@frozen
class DecisionList:
    """`place` gets the term of the first case whose guard holds. If none does, it stays."""

    place: Place
    cases: Cases

    @property
    def term(self) -> Expr:
        term: Expr = self.place
        for guard, new in reversed(self.cases):
            term = Ite(guard, new, term)
        return term

    @property
    def block(self) -> Block:
        block: Block = ()
        for guard, new in reversed(self.cases):
            then = (write(self.place, new),)
            block = then if guard == TRUE else (If(guard, then, block),)
        return block


def _learn(
    grammar: Grammar, rich: bool, states: Sequence[State], allows: Callable[[State], bool]
) -> DecisionList | None:
    """A short decision list that takes each of `states` to an allowed one, if it finds one.

    A state that is allowed already stays as it is. Each case greedily covers the most of the rest.
    """
    place, everywhere = grammar.place, range(len(states))
    failing = {n for n in everywhere if not allows(states[n])}

    @cache
    def right(n: int, new: Scalar) -> bool:
        return allows({**states[n], place: new}) if n in failing else new == states[n][place]

    @cache
    def suits(term: Expr, n: int) -> bool:
        return right(n, _value(term, states[n]))

    def first(terms: Iterable[Expr], chosen: Iterable[int]) -> Expr | None:
        ordered = sorted(chosen, key=lambda n: (n in failing, -n))  # the quickest refusals first
        return next((term for term in terms if all(suits(term, n) for n in ordered)), None)

    @cache
    def selected(guard: Expr) -> frozenset[int]:
        if isinstance(guard, Binary) and guard.op == "&&":  # most are, and share their parts
            return selected(guard.left) & selected(guard.right)
        return frozenset(n for n in everywhere if _value(guard, states[n]))

    def best_case(left: frozenset[int]) -> tuple[Expr, Expr] | None:
        if term := first(grammar.terms(rich=True), left):
            return TRUE, term
        guards: dict[frozenset[int], Expr] = {}
        for guard in grammar.guards(rich):
            guards.setdefault(selected(guard) & left, guard)
        for chosen in sorted(guards, key=lambda chosen: -len(chosen & failing)):
            if chosen & failing and (term := first(grammar.terms(rich), chosen)):
                return guards[chosen], first(grammar.suggested(guards[chosen]), chosen) or term
        return None

    cases: list[tuple[Expr, Expr]] = []
    left = frozenset(everywhere)
    while left & failing:
        if len(cases) == LONGEST or (case := best_case(left)) is None:
            return None
        left -= selected(case[0])
        if cases and cases[-1][1] == case[1]:
            case = any_of((cases.pop()[0], case[0])), case[1]
        cases.append(case)
    return DecisionList(place, tuple(cases))


def _value(term: Expr, state: State) -> Scalar:
    def read(leaf: Expr) -> Scalar:
        if not isinstance(leaf, Prev):
            return state[leaf]
        return state[_before(leaf)] if state[Idx(leaf.iterator)] else _value(leaf.default, state)

    return evaluate(term, read)


def _before(term: Prev) -> Prev:
    """`term` with a default that no patch can change."""
    return evolve(term, default=Lit(ZERO[term.type]))


def _inputs(fact: Expr) -> list[Expr]:
    """What a state must hold for `fact` to have a value."""
    found: list[Expr] = []
    for leaf in leaves(fact):
        found += [_before(leaf), Idx(leaf.iterator)] if isinstance(leaf, Prev) else [leaf]
    return found


class Examples:
    """The `states` in which some candidate for `problem` has gone wrong.

    Its methods raise `Undecided` if the solver cannot tell, or has been asked often enough.
    """

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.states: list[State] = []
        self._pre, self._solver = problem.pre, solver
        self._inputs = {f: _inputs(f) for f in conjuncts(problem.post) if not f.quantified}
        self._facts: Assertion = tuple(self._inputs)
        self._possible: dict[Assertion, bool] = {}
        self._limit = solver.calls + QUESTIONS

    def allows(self, state: State, later: Sequence[Place]) -> bool:
        """Whether some values of the `later` places would make `state` satisfy the facts."""
        failing = [fact for fact in self._facts if not _value(fact, state)]
        mendable = [fact for fact in self._facts if any(p in self._inputs[fact] for p in later)]
        if not failing or not set(failing) <= set(mendable):
            return not failing
        fixed = dict.fromkeys(t for fact in mendable for t in self._inputs[fact] if t not in later)
        question = (*mendable, *(Binary("=", term, Lit(state[term])) for term in fixed))
        if question not in self._possible:
            self._possible[question] = self._model(question, ()) is not None
        return self._possible[question]

    def refute(self, writes: Mapping[Place, Expr]) -> bool:
        """Add a state in which `writes`, made in turn, fall short or make a needless change.

        A change is needless if the later places could have done without it. Returns whether there
        is such a state.
        """
        valid = conjunction(self._facts)
        now: dict[Expr, Expr] = {}
        run, demands = [], []
        later: dict[Expr, Expr] = {p: Var(f"any {n}", p.type) for n, p in enumerate(writes)}
        for number, (place, term) in enumerate(writes.items()):
            new = Var(f"write {number}", place.type)  # no variable of a program has such a name
            run.append(Binary("=", new, substitute(term, now)))
            del later[place]
            demands.append(Binary("==>", substitute(valid, now | later), Binary("=", new, place)))
            now[place] = new
        wrong = Unary("!", conjunction([substitute(valid, now), *demands]))
        inputs = dict.fromkeys(term for terms in self._inputs.values() for term in terms)
        if (state := self._model((*self._pre, *run, wrong), tuple(inputs))) is not None:
            self.states.append(state)
        return state is not None

    def _model(self, facts: Assertion, terms: Sequence[Expr]) -> State | None:
        if self._solver.calls >= self._limit:
            raise Undecided("the effort is spent")
        return self._solver.model(facts, terms)
