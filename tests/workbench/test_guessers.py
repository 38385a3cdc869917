"""The guesser of loop invariants is a plug-in, and is not trusted."""

import pytest
from attrs import evolve

from spydersynth import InputError, Verdict, parse, synthesize, verify
from spydersynth.calculus.language.terms import TRUE, Ite, Prev, Unary
from spydersynth.compare import compare
from spydersynth.extend import Binary, Lit, Undecided

COUNT = """
data xs: int[]; data n: int
n = xs.size
procedure p():
  n := 0
  for x in xs: n := n + 1
"""
TWO_PASSES = """
data xs: int[]
foreach x in xs: x >= 0
procedure p():
  for x in xs: x <- -x - 1
  for x in xs: x <- -x
"""


class Guessing:
    def __init__(self, guess):
        self.given = guess

    def guess(self, problem, solver):
        return self.given(problem)


def test_the_default_guesses_what_none_does_not():
    assert verify(parse(COUNT)).ok
    assert verify(parse(COUNT), guesser="none")["p"].verdict is Verdict.UNDECIDED


def test_a_guess_about_a_scalar_or_an_element_completes_a_proof():
    counted = Guessing(lambda p: [Binary("=", p.loop.body[0].target, p.index)])
    assert verify(parse(COUNT), guesser=counted).ok
    signs = Guessing(lambda p: [Binary(op, *p.elements, Lit(0)) for op in "<>"])
    assert not verify(parse(TWO_PASSES), guesser="none").ok
    assert verify(parse(TWO_PASSES), guesser=signs).ok


def test_a_wrong_guess_proves_nothing_and_spoils_nothing(root):
    wild = Guessing(lambda p: [Lit(False), Binary("<", p.index, Lit(1)), *p.post])
    assert verify(parse(COUNT.replace("+ 1", "+ 2")), guesser=wild)["p"].verdict is Verdict.BROKEN
    assert synthesize(root / "examples/budget.spy", guesser=wild).ok


def test_a_guesser_that_cannot_tell_keeps_its_guesses_so_far():
    def some(problem):
        yield Binary("=", problem.loop.body[0].target, problem.index)
        raise Undecided

    assert verify(parse(COUNT), guesser=Guessing(some)).ok


@pytest.mark.parametrize(
    ("guess", "said"),
    [
        (lambda p: None, "NoneType where a list of formulas"),
        (lambda p: ["n = 0"], "str where an expression"),
        (lambda p: [p.index], "a number where a formula"),
        (lambda p: [Binary("&&", p.index, p.index)], "ill-typed"),
        (lambda p: [Unary("!", p.index)], "ill-typed"),
        (lambda p: [Ite(p.index, TRUE, TRUE)], "ill-typed"),
        (lambda p: [Binary("=", p.index, 0)], "int where an expression"),
        (lambda p: p.nothing, "AttributeError"),
    ],
)
def test_rubbish_is_blamed_on_the_guesser(guess, said):
    with pytest.raises(InputError, match=rf"guessers.py:\d+: error: the guesser .*{said}"):
        verify(parse(COUNT), guesser=Guessing(guess))


def test_a_guess_may_not_read_one_collection_at_the_index_of_another():
    def beside(problem):
        x = problem.loop.bindings[0]
        yield Binary(">", Prev(evolve(x, over=program.data[2]), Lit(1)), Lit(0))

    program = parse(COUNT.replace("n: int", "n: int; data ys: int[]"))
    with pytest.raises(InputError, match="at an index that walks one of another size"):
        verify(program, guesser=Guessing(beside))


def test_guessers_are_compared(root):
    own = f"{root}/examples/guesser.py:Strides"
    runs = compare([root / "examples/loops/shipping.spy"], guessers=["patterns", own])
    assert [(r.guesser, r.outcome) for r in runs] == [("patterns", "undecided"), (own, "correct")]
