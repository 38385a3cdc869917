from fractions import Fraction

import pytest
from attrs import evolve

from spydersynth.calculus.language.terms import (
    Binary,
    Collection,
    Idx,
    Index,
    Ite,
    Iterator,
    Lit,
    Prev,
    Type,
    Val,
    Var,
)
from spydersynth.calculus.syntax.files import read
from spydersynth.calculus.syntax.notation import Notation
from spydersynth.calculus.syntax.printer import show, show_program
from spydersynth.calculus.syntax.reader import parse

DATA = "data x: int; data a: bool; data xs: int[]\n"
X = Var("x", Type.INT)


def formula(text):
    return parse(DATA + text).invariants[0].formula


def test_a_printed_program_reads_back(sample):
    program = parse(read(sample))
    assert parse(show_program(program)) == program


def test_an_iterator_of_a_relation_is_renamed_if_data_has_its_name():
    program = parse(
        "Component Main { data x: int[]; relation R(v: int[]) { foreach (x) in (v) { x > 0 } }"
        "always R(x); }"
    )
    assert "foreach x2 in x: x2 > 0" in show_program(program)


@pytest.mark.parametrize(
    "text",
    [
        "x - (x - 1) - 2 * (x + -1) / (x % 2) = -(3) * -(-x)",
        "(a ==> a) ==> a ==> !(a || a) && (a <=> a)",
        "(x < 1) = a",
        "x < 2.0 + -0.125",
        "a && (foreach y in xs: y.prev(0) <= y.idx + xs.size)",
    ],
)
def test_only_needed_parentheses_are_printed(text):
    assert show(formula(text)) == text


def test_the_prototypes_text_groups_alike_in_both_dialects():
    assert show(formula("a || a && x % 2 + 1 = x % 2 * 3"), "prototype") == (
        "a || (a && (x % 2) + 1 == (x % 2) * 3)"
    )


def test_notations():
    found = formula("!a && x <= 1 || x != 2 ==> x >= 3 <=> a")
    assert show(found, "math") == "¬a ∧ x ≤ 1 ∨ x ≠ 2 ⇒ x ≥ 3 ⇔ a"
    assert show(formula("a && a"), Notation("paper", {"&&": r"\land"})) == r"a \land a"


def test_terms_that_only_assertions_have():
    totals = Collection("totals", Type.INT, ("totals",))
    t = Iterator("t", totals, Index("i0", "totals"))
    assert [show(evolve(X, stamp=n)) for n in (1, 2, 3)] == ["x′", "x″", "x′3"]
    assert show(Prev(evolve(t, over=evolve(totals, stamp=1)), Lit(0))) == "t′.prev(0)"
    assert show(Binary("+", Val(evolve(t, back=1)), Idx(evolve(t, back=2)))) == "t⁻¹ + t⁻².idx"
    assert show(Binary("+", Ite(Lit(True), X, Lit(0)), X)) == "(if true then x else 0) + x"


def test_real_division_never_reads_back_as_integer_division():
    assert show(Binary("*", X, Lit(Fraction(-1, 3)))) == "x * (-1.0 / 3)"
    assert show(Binary("/", X, Lit(7))) == "x / 7.0"
    assert show(Binary("/", X, X)) == "1.0 * x / x"


def test_blocks():
    text = "for y in xs:\n  if (a):\n    skip;\n  elif (y > 0):\n    y <- 0;\n  else:\n    x := y;"
    block = parse(DATA + "procedure p():\n " + text.replace("\n", "\n ")).procedures[0].body
    assert show(block) == show(block[0]) == text
    assert "y ← 0" in show(block, "math")
    assert show(()) == "skip"


def test_a_bound_iterator_does_not_hide_one_that_the_body_reads():
    every = formula("foreach y in xs: y.idx < 3")
    current = evolve(every.bindings[0], index=Index("i0", every.dim))
    so_far = evolve(every, body=evolve(every.body, right=Idx(current)))
    assert show(so_far) == "foreach y2 in xs: y2.idx < y.idx"
