"""The SyGuS problems mean what the programs mean, and cvc5's answers are not taken on trust."""

from random import Random

import pytest
import z3

from papers.benchmark import linear, rival
from papers.benchmark.processes import Run, Stopwatch
from papers.benchmark.sygus import encode
from papers.published import PUBLISHED, TABLE_1
from spydersynth import load, parse, run, synthesize
from spydersynth.calculus.semantics import interpreter

STATES = {
    "midpoint_2": {"left": 3, "right": 7},
    "midpoint_3": {"tail": 1, "head": 5, "centre": 3},
    "midpoint_3_dist": {"tail": 2, "head": 4, "centre": 3},
    "midpoint_3_dist_1d": {"tails": [2, 4, 0], "heads": [4, 2, 8], "centres": [3, 3, 4]},
    "bound_2": {"heatAt": 1, "coolAt": 2},
    "bound_3": {"heatAt": 1, "target": 2, "coolAt": 3},
    "gol1d": {"cells": [1, 0, 1], "pixels": [1, 0, 1]},
    "gol1d_buttons": {"cells": [1, 1, 0], "pixels": [1, 1, 0], "running": 1, "play": 1, "pause": 0},
    "expenses": {"mine": 3, "yours": 4, "share": 3},
    "expenses_1d": {"mine": [3, -3, 0], "yours": [4, 0, 2], "shares": [3, -2, 1]},
    "overview": {
        "daily": [2, -3, 4],
        "weekly": [14, -21, 28],
        "balances": [2, -1, 3],
        "dailyInks": [5, 6, 5],
        "balanceInks": [5, 6, 5],
        "gainInk": 5,
        "lossInk": 6,
    },
}


def at(state, cell):
    name, path = cell
    return state[name][path[0]] if path else state[name]


def satisfies(problem, inputs, outputs):
    values = [
        f"(define-const {variable} {at(state, cell)})"
        for cells, state in ((problem.inputs, inputs), (problem.outputs, outputs))
        for cell, variable in cells.items()
    ]
    (formula,) = z3.parse_smt2_string(f"{''.join(values)}(assert {problem.formula})")
    return z3.is_true(z3.simplify(formula))


@pytest.mark.parametrize("stem", PUBLISHED)
def test_a_problem_accepts_the_last_states_that_the_interpreter_accepts(stem):
    program, start, random = load(TABLE_1 / f"{stem}.spy"), STATES[stem], Random(0)
    patched = synthesize(program).patched
    for procedure in program.procedures:
        arguments = {each.name: random.randrange(3) for each in procedure.parameters}
        unpatched = run(program, procedure.name, start, arguments)
        for with_code, inputs in ((True, start | arguments), (False, unpatched)):
            problem = encode(program, procedure, 3, with_code=with_code)
            assert satisfies(problem, inputs, run(patched, procedure.name, start, arguments))
            valid = not interpreter.broken(program, unpatched)
            assert satisfies(problem, inputs, unpatched) == valid


def test_only_related_data_that_the_programmer_does_not_write_is_sought():
    program = load(TABLE_1 / "gol1d_buttons.spy")
    problem = encode(program, program.procedures[0], 2, with_code=True)
    assert set(problem.outputs) == {("cells", (0,)), ("cells", (1,))}
    assert {name for name, _ in problem.inputs} == {"cells", "pixels", "where"}


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("((define-fun f{y} (({x} Int)) Int (+ {x} 1)))", None),
        ("((define-fun f{y} (({x} Int)) Int {x}))", "wrong"),
        ("((define-fun f{y} (({x} Int)) Int (mystery {x})))", "1.00, unconfirmed"),
        ("infeasible", "infeasible"),
        ("fail", "gave up"),
    ],
)
def test_an_answer_counts_only_if_z3_confirms_it(answer, fault):
    program = parse("data x: int\ndata y: int\nx < y\nprocedure p():\n  x := x + 1\n")
    problem = encode(program, program.procedures[0], 1, with_code=False)
    line = answer.format(x=problem.inputs["x", ()].name, y=problem.outputs["y", ()].name)
    attempt = rival.judge(Run(0, f"0 {line}\n", 1.0, 50), [[problem]])
    assert attempt.fault == fault
    contest = rival.Contest("p", None, Run(0, "", 2.0, 50), (attempt,))
    assert contest.winner == ("synth" if fault else "cvc5")


@pytest.mark.parametrize("stem", ["bound_3", "expenses"])  # one needs the code, and one division
def test_cvc5_solves_small_problems_both_ways(stem, tmp_path):
    pytest.importorskip("cvc5")
    (contest,) = rival.measure(TABLE_1 / f"{stem}.spy", Stopwatch(repeats=1), tmp_path)
    assert [attempt.fault for attempt in contest.attempts] == [None, None]


@pytest.mark.parametrize("family", linear.FAMILIES, ids=lambda family: family.name)
def test_both_solve_the_small_members_of_a_linear_family(family, tmp_path, monkeypatch):
    pytest.importorskip("cvc5")
    monkeypatch.setattr(linear, "SIZES", range(2, 4))
    monkeypatch.setattr(linear, "SHOWN", (2, 3))
    stopwatch = Stopwatch(repeats=1)
    printed = str(linear.report([linear.measure(family, stopwatch, tmp_path)], stopwatch))
    assert "`synth` solves 2" in printed and "cvc5 answers 2" in printed
