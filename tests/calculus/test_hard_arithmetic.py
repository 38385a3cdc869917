"""Division by variables, and integers beside reals, against the interpreter."""

from fractions import Fraction
from itertools import product
from random import Random

import pytest

from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.solver.arithmetic import division_laws
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.native.session import Session
from spydersynth.calculus.solver.prover import Answer, Sequent
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.calculus.syntax.reader import parse

DATA = "data a: int; data b: int; data q: int; data r: real; data s: real\n"
REALS = (Fraction(-3, 2), Fraction(0), Fraction(1, 3), Fraction(2))
STATES = [
    {"a": a, "b": b, "q": q, "r": r, "s": s}
    for a, b, q in product((-5, -2, 0, 1, 3, 6), (-2, 0, 1, 2, 3), (-2, 0, 1, 2))
    for r, s in Random(a + b + q).sample(list(product(REALS, REALS)), 2)
]
TERMS = (
    *("a / b", "a % b", "q * b", "b * q", "(q + 1) * b", "a / b * b", "(a + b) / b", "q * b % b"),
    *("(a - a % b) % b", "q * b / b", "floor(r / s)", "q * s", "floor(r / s) * s", "a", "q", "0"),
)


def formulas(*texts):
    return tuple(each.formula for each in parse(DATA + "\n".join(texts)).invariants)


def claim(random):
    def comparison():
        return f" {random.choice(['=', '<=', '<', '!='])} ".join(random.sample(TERMS, 2))

    return formulas(
        random.choice(["b > 0 && s > 0", "b != 0", "b >= 0"]), comparison(), comparison()
    )


def test_the_laws_hold_in_every_state():
    uses = division_laws(list(formulas(*(f"{term} = 0" for term in TERMS))))
    found = [law(*terms) for law, *terms in uses]
    assert len(found) > 50
    assert all(Machine(state).value(law) for law in found for state in STATES)


def test_nothing_is_proved_that_a_state_refutes(scale):
    solver, random, proved = Solver(), Random(0), 0
    for *facts, goal in (claim(random) for _ in range(60 * scale)):
        if solver._by_laws(Sequent(tuple(facts), (goal,))):
            machines = (Machine(state) for state in STATES)
            assert all(m.value(goal) for m in machines if all(map(m.value, facts))), (facts, goal)
            proved += 1
    assert proved >= 2 * scale


@pytest.mark.parametrize(
    "texts",
    [
        ("b > 0", "a = q * b", "a % b = 0"),
        ("b > 0", "(a - a % b) % b = 0"),
        ("b > 0", "a % b = 0", "(a + b) % b = 0"),
        ("s > 0", "r = q * s", "floor(r / s) = q"),
        ("a = 100 * r", "s = r + 1", "floor(100 * s) = 100 * s"),
        ("r = floor(4 * s) / 4.0", "r = 0.25 * floor(r / 0.25)"),
    ],
)
def test_what_needs_a_law_or_a_branch_is_proved(texts):
    *facts, goal = formulas(*texts)
    assert Solver().entails(tuple(facts), [goal]) is Answer.YES


@pytest.mark.parametrize(
    ("product", "divisor"),
    [("(a + 1) * (a + 2)", 2), ("a * (a + 1) * (2 * a + 1)", 6), ("a * a * (a + 1) * (a + 1)", 4)],
)
def test_a_product_is_divided_by_cases_on_the_remainders_of_its_factors(product, divisor):
    for by, divides in ((divisor, True), (2 * divisor, False)):
        *facts, goal = formulas("a >= 0", f"q = {product} / {by}", f"{by} * q = {product}")
        assert Solver().holds(tuple(facts), goal) is divides


def test_a_query_with_a_quantifier_goes_to_each_kind_of_solver_briefly_first(monkeypatch):
    def ask(self, declarations, text, kind, seconds, outputs):
        asked.append((kind, seconds < 1))
        raise Undecided

    asked, (equation,) = [], formulas("a = 100 * r")
    monkeypatch.setattr(Session, "ask", ask)
    with pytest.raises(Undecided):
        Solver().model([], never=([equation.left], equation))
    assert asked == [
        ("substituting", True),
        ("simplex", True),
        ("tactics", True),
        ("tactics", False),
    ]
