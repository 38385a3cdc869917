"""The parts that learn from runs: sampling states, and fitting polynomials."""

from itertools import product
from math import prod
from random import Random

import pytest

from spydersynth import parse
from spydersynth.calculus.language.terms import Type, Var
from spydersynth.calculus.semantics.interpreter import Machine, is_valid
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.lab.generation import numbered_program
from spydersynth.search.counterexamples.trials import Trials
from spydersynth.search.loop_invariants.fitting import fit

I, N, D, T = (Var(name, Type.INT) for name in "indt")  # noqa: E741


def trials(program):
    return Trials(program.procedures[0], program.facts, program.data, Solver())


@pytest.mark.parametrize("tables", [False, True])
def test_sampled_states_are_valid_and_most_programs_get_some(tables):
    programs = [numbered_program(0, n, tables) for n in range(40)]
    starts = [list(trials(program).small(4)) for program in programs]
    for program, own in zip(programs, starts, strict=True):
        assert all(is_valid(program, program.procedures[0], *start) for start in own)
    assert sum(map(bool, starts)) >= 36


def test_sizes_follow_the_facts_about_them():
    text = "data xs: int[]; data ys: int[]\nys.size = 3 * xs.size + 20\nprocedure p(): skip"
    sizes = {tuple(map(len, start.state.values())) for start in trials(parse(text)).small(10)}
    assert len(sizes) > 2 and all(m == 3 * n + 20 for n, m in sizes)


def table(polynomial, random):
    points = random.sample(list(product(range(9), range(9), range(-9, 10))), 70)
    rows = [(*point, polynomial(*point)) for point in points]
    return dict(zip((I, N, D, T), zip(*rows, strict=True), strict=True))


@pytest.mark.parametrize("seed", range(6))
def test_a_random_polynomial_is_found_again(seed):
    random = Random(seed)
    powers = [(i, n, d) for i, n, d in product(range(4), range(4), range(2)) if i + n + d <= 3]
    weights = {each: random.randint(-5, 5) for each in random.sample(powers, 4)}

    def polynomial(*point):
        return sum(w * prod(map(pow, point, each)) for each, w in weights.items())

    equation = fit([T], [I, N], [D], table(polynomial, random), 3)[T]
    for point in ((20, -7, 100), (-3, 41, 8)):
        assert Machine(dict(zip("indt", (*point, polynomial(*point)), strict=True))).value(equation)


def test_noise_is_not_fitted():
    random = Random(0)
    assert not fit([T], [I, N], [D], table(lambda *_: random.randint(0, 9), random), 4)
    assert not fit([T], [I], [], {I: [0, 1, 2, 3], T: [5, 1, 7, 2]}, 4)
