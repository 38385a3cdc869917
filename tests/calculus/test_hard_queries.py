"""A deep term, a slow query or a dead solver costs its own answer at most."""

import os
import signal
from random import Random

import pytest

from spydersynth import parse, synthesize, verify
from spydersynth.calculus.semantics.interpreter import broken, run
from spydersynth.calculus.solver.entailment import HARD_SECONDS, OutOfTime, Solver
from spydersynth.calculus.solver.native.process import Process
from spydersynth.calculus.solver.smt import Encoder
from spydersynth.search.counterexamples import counterexample

DOUBLE = "data a: int; data b: int\nb = 2 * a\nprocedure p(n: int):\n  a := n\n"


def nested(shape, depth):
    text = "a"
    for _ in range(depth):
        text = shape.format(text)
    return f"data up: int[]; data a: int; data b: real\nb = {text}\nprocedure p(n: int):\n  a := n"


SHAPES = ["up[{}]", "1 / (a + {})", "1.0 / (a + {})", "({}) % a", "max(a, {})", "abs({})"]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_text_of_a_term_grows_linearly(shape):
    short, long = (len(Encoder().term(parse(nested(shape, n)).facts[0])) for n in (8, 16))
    assert long < 2.1 * short


@pytest.mark.parametrize("shape", SHAPES[:3])
def test_a_term_of_depth_60_is_patched(shape):
    result = synthesize(parse(nested(shape, 60)), timeout=None)
    after = run(result.patched.procedures[0], {"up": [1, 0], "a": 0, "b": 7}, {"n": 1})
    assert result.ok and not broken(result.program, after)


def test_every_linear_query_has_a_timer(monkeypatch):
    limits, call = [], Process.call

    def timed(process, file, function, *arguments, **options):
        limits.extend([options["seconds"]] if function == "ask" else [])
        return call(process, file, function, *arguments, **options)

    monkeypatch.setattr(Process, "call", timed)
    assert synthesize(parse(DOUBLE), timeout=None).ok
    assert limits and max(limits) <= HARD_SECONDS + 1


def test_equations_that_z3_cannot_solve_leave_time_for_an_unrelated_patch():
    random = Random(1)

    def long():
        return random.randrange(10**29, 10**30)

    data = "".join(f"data x{n}: int\n" for n in range(24))
    sums = (" + ".join(f"{long()} * x{n}" for n in range(24)) for _ in range(20))
    program = parse(data + "".join(f"{each} = {long()}\n" for each in sums) + DOUBLE)
    assert "b := 2 * a;" in synthesize(program, timeout=None).text


@pytest.mark.parametrize("deaths", [1, 2, 3])
def test_a_solver_that_dies_as_it_begins_is_replaced(deaths, monkeypatch):
    call, begun = Process.call, []

    def fatal(process, file, function, *arguments, **options):
        begun.extend([function] if function == "begin" else [])
        if function == "begin" and len(begun) == deaths:
            os.kill(process._child.pid, signal.SIGKILL)
        return call(process, file, function, *arguments, **options)

    monkeypatch.setattr(Process, "call", fatal)
    assert all(synthesize(parse(DOUBLE)).ok for _ in range(3)) and len(begun) > deaths


def test_a_solver_that_always_dies_proves_nothing(monkeypatch):
    call = Process.call

    def fatal(process, *arguments, **options):
        os.kill(process._child.pid, signal.SIGKILL)
        return call(process, *arguments, **options)

    monkeypatch.setattr(Process, "call", fatal)
    fact, goal = parse("data a: int; a > 1; a > 0").facts
    assert Solver().entails((fact,), (goal,)).value == "unknown"


def test_a_known_failing_run_is_shown_though_the_solver_finds_no_smaller_one(monkeypatch):
    def endless(program, procedure, solver, *sizes, **largest):
        assert solver.seconds_left() < 10
        raise OutOfTime

    monkeypatch.setattr(counterexample, "counterexample", endless)
    (outcome,) = verify(parse(nested(SHAPES[1], 60)), timeout=None).outcomes
    assert outcome.verdict == "broken" and broken(outcome.program, outcome.witness.final)
