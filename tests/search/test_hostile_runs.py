"""Programs on which trial runs and inference could explode, or mistake one local for another."""

import pytest

from spydersynth import Verdict, parse, synthesize, verify
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.search import examination
from spydersynth.search.counterexamples.trials import Start, Trials

HEAD = "data xs: int[]; data a: int; data b: int\nb >= a\n"
GAUSS = """\
  let d: int = 0;
  for x in xs:
    d := d + x.idx;
  if (2 * d != xs.size * (xs.size - 1)):
    a := b + 1;
"""


def trials(text):
    program = parse(text)
    return Trials(program.procedures[0], program.facts, program.data, Solver())


def test_a_state_of_huge_numbers_is_not_drawn():
    cubes = "foreach x in xs: x = x.prev(2) * x.prev(2) * x.prev(2)\nprocedure p(): skip"
    sizes = {len(start.state["xs"]) for start in trials(HEAD + cubes).small(30)}
    assert sizes and max(sizes) < 7


def test_a_state_of_many_empty_rows_is_not_drawn():
    starts = trials(f"data g: int{'[]' * 24}\nprocedure p(): skip").small(30)
    assert all(len(str(start.state)) < 10**6 for start in starts)


@pytest.mark.parametrize(
    "body",
    ["x <- max(y for y in xs else 0);", "append ys[ys.size - 1] * ys[ys.size - 1] to ys;"],
)
def test_a_long_run_is_given_up(body):
    runs = trials(f"{HEAD}data ys: int[]\nprocedure p():\n  for x in xs:\n    {body}")
    short, long = (Start({"xs": [1] * n, "ys": [2], "a": 0, "b": 0}, {}) for n in (3, 1000))
    assert runs.run(short) is not None and runs.run(long) is None


def test_a_local_is_not_taken_for_its_namesake_of_another_type():
    body = """\
  if (true):
    let t: real = 0.5;
  let c: int = 0;
  for x in xs:
    c := c + x * x;
  let t: int = 0;
  if (xs[t] > 0 && c < 0):
    a := b + 1;
"""
    assert verify(parse(f"{HEAD}procedure p():\n{body}{GAUSS}"))["p"].verdict is Verdict.CORRECT


def test_a_number_past_any_float_is_no_fault():
    big = 10**320
    text = f"""data xs: int[]; data s: int\ns = {big}\nprocedure p():
  let c: int = 0;
  for x in xs:
    s := x * x * x * x * x;
    c := c + x.idx;
  if (2 * c = xs.size * (xs.size - 1)):
    s := {big};
"""
    assert verify(parse(text))["p"].verdict in (Verdict.CORRECT, Verdict.UNDECIDED)


def test_a_patch_is_not_optimal_if_inference_was_cut_short(monkeypatch):
    program = parse(f"{HEAD}procedure p():\n{GAUSS}")
    assert synthesize(program, minimize="assignments")["p"].cost == 0
    monkeypatch.setattr(examination, "LONGEST_EFFORT", 0)
    outcome = synthesize(program, minimize="assignments")["p"]
    assert (outcome.cost, outcome.floor, outcome.optimal) == (1, 0, False)
    assert "no run was found" in str(outcome.diagnostics[-1])
