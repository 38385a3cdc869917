from fractions import Fraction
from itertools import product

import pytest

from spydersynth.calculus.language.terms import Type
from spydersynth.calculus.solver.prover import Answer
from spydersynth.calculus.syntax.reader import parse
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.interpreter import Machine
from spydersynth.imparray.terms import Lit, Var, apply
from spydersynth.imparray.translation import translate_assertion

DATA = "data xs: int[]; \ndata ts: int[];\ndata ys: int[];\ndata a: int;\ndata b: int;\n"


@pytest.fixture(scope="module")
def prover():
    return Prover()


def ask(prover, *lines):
    """Whether the other lines entail the last."""
    program = parse(DATA + "\n".join(lines) + "\n")
    *facts, goal = translate_assertion(each.formula for each in program.invariants)
    return prover.entails(tuple(facts), (goal,))


SUMS = "foreach x in xs, t in ts: t = t.prev(0) + x"


@pytest.mark.parametrize(
    ("lines", "answer"),
    [
        (["foreach x in xs: x < a", "a <= b", "foreach x in xs: x < b"], Answer.YES),
        (["foreach x in xs: x < a", "b <= a", "foreach x in xs: x < b"], Answer.NO),
        (["foreach x in xs: a < b", "a < b"], Answer.NO),
        (["foreach x in xs: a < b", "xs.size > 0 ==> a < b"], Answer.YES),
        (["foreach x in xs: x.idx < a", "a >= 0", "xs.size <= a"], Answer.YES),
        (["xs.size >= 0"], Answer.YES),
        (["xs.size = ys.size"], Answer.NO),
        ([SUMS, "foreach x in xs: x >= 0", "foreach t in ts: t >= 0"], Answer.YES),
        ([SUMS, "foreach x in xs: x >= 0", "foreach t in ts: t > 0"], Answer.NO),
        (["b = 0", "a / b = 0 && a % b = a"], Answer.YES),
    ],
)
def test_answers(prover, lines, answer):
    assert ask(prover, *lines) is answer


def test_what_z3_cannot_decide_is_neither_proved_nor_refuted():
    cubes = "a * a * a + b * b * b != xs.size * xs.size * xs.size"
    assert ask(Prover(seconds=0.05), "a > 0 && b > 0", cubes) is Answer.UNKNOWN


@pytest.mark.parametrize(("op", "kind"), [("div", int), ("%", int), ("/", Fraction)])
def test_z3_divides_as_the_interpreter_does(prover, op, kind):
    for a, b in product((-7, 0, 6), (-2, 0, 4)):
        term = apply(op, Lit(kind(a)), Lit(kind(b)))
        value = Machine({}, {}).value(term)
        divisor = Var("b", Type.INT if kind is int else Type.REAL)
        facts = (apply("=", divisor, Lit(kind(b))),)
        for each in (term, apply(op, Lit(kind(a)), divisor)):
            assert prover.entails(facts, (apply("=", each, Lit(value)),)) is Answer.YES
            assert prover.entails(facts, (apply("=", each, Lit(value + 1)),)) is Answer.NO


def test_an_index_is_not_the_programmers_variable_of_its_name(prover):
    assert prover.entails((), (apply("=", Var("i0"), Var("i0", counts="xs")),)) is Answer.NO
