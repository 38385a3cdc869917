from fractions import Fraction
from pathlib import Path
from random import Random

import pytest

from spydersynth import load as read
from spydersynth.calculus.semantics import interpreter as spyder
from spydersynth.calculus.syntax.reader import parse
from spydersynth.imparray.interpreter import Array, Machine, load, run
from spydersynth.imparray.printer import show
from spydersynth.imparray.program import Assign, Update, While
from spydersynth.imparray.terms import ONE, ZERO, Forall, Lit, Size, Var, apply, substitute
from spydersynth.imparray.translation import translate_block, translate_expression
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.states import valid_states

TESTS = Path(__file__).parents[1]
FILES = sorted([*TESTS.glob("cases/*.spy"), *TESTS.glob("emit/samples/*.spy")])
x, k, ys = Var("x"), Var("k"), Var("ys", dims=("ys",))


def cell(index, array=ys):
    return apply("select", array, index)


def assert_agreement(program, count):
    for procedure in program.procedures:
        starts = valid_states(program, procedure, Random(1), count)
        assert starts
        for start in starts:
            final = run(program, procedure, *start)
            assert final == spyder.run(procedure, *start)
            machine = load(program.data, final)
            false = [
                each
                for each in program.invariants
                if not machine.holds([translate_expression(each.formula)])
            ]
            assert false == spyder.broken(program, final)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_interpreters_agree(path):
    assert_agreement(read(path), 8)


def test_the_interpreters_agree_on_random_programs():
    for number in range(30):
        assert_agreement(numbered_program(5, number), 3)


@pytest.mark.parametrize(
    ("a", "b", "quotient", "remainder"),
    [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -3, 1), (-7, -2, 4, 1), (-6, -2, 3, 0), (-7, 0, 0, -7)],
)
def test_division_is_euclidean_and_total(a, b, quotient, remainder):
    found = [Machine({}, {}).value(apply(op, Lit(a), Lit(b))) for op in ("div", "%")]
    assert found == [quotient, remainder]


def test_an_integer_given_for_a_real_is_divided_exactly():
    program = parse("data r: real;\nprocedure p(by: real):\n  r := r / by;\n")
    assert run(program, program.procedures[0], {"r": 1}, {"by": 3}) == {"r": Fraction(1, 3)}


def test_a_loop_runs_while_its_guard_holds_and_keeps_each_state():
    body = (Update(ys, (x,), apply("*", x, x)), Assign(x, apply("+", x, ONE)))
    machine = Machine({x: 0, ys: Array({}, 0)}, {"ys": 4})
    machine.execute((While(apply("<", x, Size("ys")), body),))
    assert machine.values == {x: 4, ys: Array({(1,): 1, (2,): 4, (3,): 9}, 0)}


def test_arrays_are_equal_by_their_cells():
    machine = Machine({ys: Array({(0,): 5}, 0)}, {"ys": 2})
    assert machine.value(apply("=", ys, apply("store", ys, ONE, ZERO)))
    assert not machine.value(apply("=", ys, apply("store", ys, ZERO, ZERO)))


def test_substitution_neither_captures_nor_enters_a_binder():
    below = Forall(k, ZERO, Size("ys"), apply("<", cell(k), x))
    machine = Machine({k: 1, ys: Array({(0,): 5, (1,): 7, (2,): 9}, 0)}, {"ys": 2})
    assert machine.value(substitute(below, {x: cell(apply("+", k, ONE))}))
    assert not machine.value(substitute(below, {x: cell(k)}))
    assert machine.value(substitute(below, {cell(k): Lit(100), x: Lit(8)}))


def test_substitution_is_simultaneous():
    assert substitute(apply("-", x, k), {x: k, k: x}) == apply("-", k, x)


def test_the_product_figure_is_translated_with_elements_for_iterators():
    program = parse(
        "data values: real[];\ndata product: real[];\nprocedure multValues():\n"
        "  for v in values, fact in product:\n    v <- v * 1.05;\n    fact <- fact.prev(1) * v;\n"
    )
    assert show(translate_block(program.procedures[0].body)).splitlines() == [
        "i := 0;",
        "while (i < size(values))",
        "{",
        "  values[i] := values[i] * 1.05;",
        "  product[i] := (if i > 0 then product[i - 1] else 1.0) * values[i];",
        "  i := i + 1;",
        "}",
    ]


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (apply("-", x, apply("-", k, ONE)), "x - (k - 1)"),
        (apply("-", apply("-", x, k), ONE), "x - k - 1"),
        (apply("neg", Lit(-1)), "-(-1)"),
        (apply("/", Lit(Fraction(2)), Lit(Fraction(1, 3))), "2.0 / (1.0 / 3.0)"),
        (apply("&&", apply("||", Lit(True), Lit(False)), Lit(True)), "(true || false) && true"),
        (cell(x, apply("store", ys, k, ONE)), "ys[k := 1][x]"),
        (
            Forall(x, ZERO, k, apply("<", x, k)),
            "(forall m: int :: 0 <= m && m < k ==> m < k)",
        ),
    ],
)
def test_printing(term, text):
    assert show(term) == text
