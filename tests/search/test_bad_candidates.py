"""A bad candidate of ours is a dead end. Only a user's own fault is bad input."""

import random

import pytest

from spydersynth import InputError, Verdict, parse, synthesize
from spydersynth.extend import Binary, Ite, Lit, Problem, Solver, Type, Var, write
from spydersynth.rules.application import BadOutput
from spydersynth.search.loop_invariants.patterns import Patterns
from spydersynth.search.synthesizers.auto import Auto
from spydersynth.search.synthesizers.interface import patch_by

CHANGES = ("xs[i] <- v", "append v to xs", "remove xs[i]")
OTHER = "procedure other(v: int):\n  b := v;\n"


def table(fact, change, sort="int"):
    return (
        f"data xs: {sort}[];\ndata ys: {sort}[];\ndata a: {sort};\n"
        "data b: int;\ndata c: int;\nc = 2 * b\n"
        f"foreach x in xs, y in ys:\n  {fact}\n\n"
        f"procedure p(i: int, v: {sort}):\n  {change};\n\n{OTHER}"
    )


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("fact", ["y >= x.prev(x)", "y >= x.next(a)"])
def test_a_neighbours_default_is_patched_in_place(fact, change):
    result = synthesize(parse(table(fact, change)))
    assert [each.verdict for each in result.outcomes] == [Verdict.PATCHED] * 2
    assert "  for " not in result.text


@pytest.mark.parametrize("seed", range(12))
def test_no_default_makes_a_valid_program_bad_input(seed):
    choose = random.Random(seed).choice
    default = choose(["x", "a", "1", "a - x", "max(a, x)", "x.next(a)", "xs[0]"])
    neighbour = f"x.{choose(['prev', 'next'])}({default})"
    fact = choose(["y >= {}", "y = x - {}", "y < x + {}", "y != {}", "y = {} / 2"])
    text = table(fact.format(neighbour), CHANGES[seed % 3], choose(["int", "real"]))
    assert [each.verdict for each in synthesize(parse(text)).outcomes] == [Verdict.PATCHED] * 2


class Echo:
    """Copies the right side of the first fact."""

    def synthesize(self, problem, solver):
        return [write(problem.writable[0], problem.post[0].right)]


def test_a_conditional_value_becomes_an_if():
    x, y = Var("x", Type.INT), Var("y", Type.INT)
    test = Binary(">", x, Lit(0))
    problem = Problem((), (Binary("=", y, Ite(test, x, Lit(1))),), (y,))
    (branch,) = patch_by(Echo(), problem, Solver())
    assert (branch.test, branch.then, branch.otherwise) == (
        test,
        (write(y, x),),
        (write(y, Lit(1)),),
    )


def test_a_user_is_not_blamed_for_a_term_that_we_handed_over():
    y = Var("y", Type.REAL)
    inexact = Binary("/", Var("n", Type.INT), Lit(2))  # as code, it would round
    assert patch_by(Echo(), Problem((), (Binary("=", y, inexact),), (y,)), Solver()) is None


def test_a_conditional_inside_an_aggregate_is_a_clear_error():
    program = parse("data xs: int[];\ndata t: int;\nt = sum(xs)\n")
    total, whole = program.facts[0].parts
    chosen = Ite(Binary(">", whole.body, Lit(0)), whole.body, Lit(0))

    class Mine:
        def synthesize(self, problem, solver):
            return [write(total, whole.rebuild((chosen, *whole.parts[1:])))]

    with pytest.raises(BadOutput, match="ill-typed"):
        patch_by(Mine(), Problem((), (), (total,)), Solver())


def ill_typed(self, problem, solver):
    return [write(problem.writable[0], Lit(True))]


def test_an_ill_typed_patch_is_bad_input_only_from_a_user(monkeypatch):
    program = parse(f"data b: int;\ndata c: int;\nc = 2 * b\n\n{OTHER}")
    with pytest.raises(InputError, match="ill-typed"):
        synthesize(program, synthesizer=type("Mine", (), {"synthesize": ill_typed})())
    monkeypatch.setattr(Auto, "synthesize", ill_typed)
    assert synthesize(program)["other"].verdict is Verdict.UNDECIDED


def test_an_ill_typed_guess_of_ours_is_dropped(monkeypatch):
    monkeypatch.setattr(Patterns, "guess", lambda self, problem, solver: [problem.index])
    text = table("y = x", "for x in xs:\n    x <- v")
    assert synthesize(parse(text))["p"].verdict is Verdict.PATCHED
