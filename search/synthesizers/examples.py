"""The concrete states that `cegis` learns from, and which values are right in them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, conjuncts
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import (
    ZERO,
    Binary,
    Expr,
    Idx,
    Lit,
    Place,
    Prev,
    Scalar,
    Unary,
    Var,
    conjunction,
)
from spydersynth.calculus.semantics.interpreter import evaluate
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.completion.protocol import Problem
from spydersynth.search.synthesizers.points import leaves

State: TypeAlias = Mapping[Expr, Scalar]

QUESTIONS = 3000
"""How often the solver may be asked about one problem."""


def value(term: Expr, state: State) -> Scalar:
    def read(leaf: Expr) -> Scalar:
        if not isinstance(leaf, Prev):
            return state[leaf]
        return state[_before(leaf)] if state[Idx(leaf.iterator)] else value(leaf.default, state)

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
        failing = [fact for fact in self._facts if not value(fact, state)]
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
