"""The solver's reading of terms, against the interpreter's."""

from itertools import product

import pytest

from spydersynth.calculus.language.substitution import ghost
from spydersynth.calculus.language.terms import (
    FALSE,
    Binary,
    Foreach,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Size,
    Subscript,
    Unary,
    Val,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.prover import Answer
from tests.calculus.random_terms import (
    BOOL,
    COLLECTIONS,
    I0,
    INT,
    REAL,
    SCALARS,
    XS,
    YS,
    A,
    B,
    P,
    Terms,
    X,
)


def description(machine):
    """Facts that only this state and position satisfy."""
    sizes = {"xs": len(machine.state["xs"]), "ys": len(machine.state["ys"])}
    terms = [*SCALARS, Size(XS), Size(YS)]
    for collection in COLLECTIONS:
        paths = product(*(range(sizes[dim]) for dim in collection.dims))
        terms += [Subscript(collection, tuple(map(Lit, path))) for path in paths]
    facts = [Binary("=", term, Lit(machine.value(term))) for term in terms]
    return (*facts, Binary("=", Idx(X), Lit(machine.positions[I0])))


@pytest.mark.parametrize("sort", [INT, REAL, BOOL])
def test_a_term_has_the_interpreters_value_and_no_other(sort):
    terms, solver = Terms(sort.value, quantifiers=False), Solver()
    for _ in range(200):
        machine, term = terms.machine(), terms.term(sort)
        facts, right = description(machine), Binary("=", term, Lit(machine.value(term)))
        assert solver.entails(facts, [right]) is Answer.YES, term
        assert solver.entails(facts, [Unary("!", right)]) is Answer.NO, term


def test_a_quantified_formula_is_proved_only_if_true_and_refuted_only_if_false():
    terms, solver, decided = Terms(1), Solver(), 0
    for _ in range(250):
        machine = terms.machine()
        formula = terms.foreach() if terms.random.random() < 0.5 else terms.term(BOOL)
        facts, true = description(machine), machine.value(formula)
        proved, refuted = solver.holds(facts, formula), solver.holds((*facts, formula), FALSE)
        assert not (refuted if true else proved), formula
        decided += proved or refuted
    assert decided > 200


def test_no_state_refutes_a_proved_entailment():
    terms, solver, tested = Terms(2), Solver(), 0
    machines = [terms.machine() for _ in range(40)]
    for _ in range(300):
        facts = tuple(terms.foreach(2) for _ in range(2))
        goal = terms.random.choice([terms.foreach(2), Binary("||", terms.foreach(2), facts[0])])
        goal = terms.random.choice([goal, Binary("==>", terms.foreach(2), goal)])
        if solver.holds(facts, goal):
            models = [m for m in machines if all(map(m.value, facts))]
            assert all(machine.value(goal) for machine in models), (facts, goal)
            tested += bool(models)
    assert tested > 50


@pytest.mark.parametrize(
    ("a", "b", "quotient", "remainder"),
    [(-7, 2, -4, 1), (7, -2, -3, 1), (-7, -2, 4, 1), (5, 0, 0, 5)],
)
def test_division_is_euclidean_and_total(a, b, quotient, remainder):
    facts = (Binary("=", A, Lit(a)), Binary("=", B, Lit(b)))
    for divisor in (B, Lit(b)):
        terms = [Binary("div", A, divisor), Binary("%", A, divisor)]
        assert list(Solver().model(facts, terms).values()) == [quotient, remainder]


def test_a_ghost_is_existential_unless_it_is_fixed():
    goal = [Binary("=", ghost(A, 2), A)]
    assert Solver().entails((), goal, fixed=1) is Answer.YES
    assert Solver().entails((), goal, fixed=2) is Answer.NO


def at_least(n):
    x = Iterator("x", XS, Index("k0", "xs"))
    return Foreach((x,), Binary(">=", Val(x), Lit(n)))


@pytest.mark.parametrize(
    ("facts", "goal"),
    [
        ([Unary("!", at_least(0))], Unary("!", at_least(1))),
        ([at_least(1), Unary("!", at_least(0))], FALSE),
        ([], Binary("||", Unary("!", at_least(1)), at_least(0))),
        ([Binary("<=>", P, at_least(1))], Binary("==>", P, at_least(0))),
        ([Binary("=", A, Ite(at_least(1), B, Lit(0))), at_least(2)], Binary("=", A, B)),
    ],
)
def test_a_foreach_may_stand_anywhere(facts, goal):
    assert Solver().holds(tuple(facts), goal) and Solver().holds(tuple(facts[::-1]), goal)


def test_a_model_has_the_value_of_a_foreach():
    facts = Binary("=", Size(XS), Lit(1)), Binary("=", Subscript(XS, (Lit(0),)), Lit(5))
    assert list(Solver().model(facts, [at_least(5), at_least(6)]).values()) == [True, False]
