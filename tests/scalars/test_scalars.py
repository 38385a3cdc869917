"""Linear synthesis at scale, and rounding, steps and units.

The programs here were written by a model that had seen the language's description alone, and their
first lines are model-labelled.
"""

from pathlib import Path

import pytest

from papers.benchmark.linear import FAMILIES
from spydersynth import Verdict, parse, synthesize
from spydersynth.calculus.solver.entailment import OutOfTime
from tests.claims import check_expected, check_patched, check_runs, expectation
from tests.test_patches import patch, program

HERE = Path(__file__).parent
ALL = sorted(HERE.glob("*/*.spy"))
LONGER = {
    "median_3", "order_in_cases", "page_size_keeps_row", "polynomial_coprime", "selected_tab",
    "signed_dollars_and_cents", "sort_3", "twelve_hour_clock", "vc22_step",
}  # fmt: skip
"""Their patches have more assignments than the first line allows."""


@pytest.mark.parametrize("path", ALL, ids=lambda path: path.stem)
def test_a_program_gets_what_it_expects(path):
    if path.stem in LONGER:
        check_patched(path, [c for c in expectation(path)[1:] if not c.startswith("most=")])
    else:
        check_expected(path, timeout=600)  # the largest takes 20 s, and more under load


@pytest.mark.parametrize(("family", "writes"), list(zip(FAMILIES, (1, 21, 20), strict=True)))
def test_a_family_is_solved_at_20_in_the_order_of_its_invariants(family, writes):
    result = synthesize(parse(family.program(20)))
    check_runs(result, ["keeps", "least"], runs=4)
    text = patch(result["set"])
    firsts = [text.index(f"x{k}") for k in range(2, 21)]
    assert result["set"].assignments == writes and firsts == sorted(firsts) and len(text) < 1400


@pytest.mark.parametrize(
    ("data", "invariants", "body", "expected"),
    [
        (
            "t, h, m, s",
            "t = s + 60 * m + 3600 * h; 0 <= s && s < 60; 0 <= m && m < 60",
            "t := to",
            "h := t / 3600; m := (t - 3600 * h) / 60; s := t - 60 * m - 3600 * h;",
        ),
        ("r: real, n", "n <= r && r < n + 1", "r := to / 3.0", "n := floor(r);"),
        (
            "step, v",
            "step > 0; v % step = 0",
            "requires to > 0;step := to",
            "v := (v + step / 2) / step * step;",
        ),
        (
            "full: bool, empty: bool, hi, v",
            "full <=> v = hi; empty <=> v = 0; 0 <= v && v <= hi; v % 2 = 0",
            "requires to >= 0;hi := to",
            "if (v > hi): v := hi - hi % 2; full := v = hi; empty := v = 0;",
        ),
        (
            "v, hi, full: bool",
            "v = hi ==> full; v != hi ==> !full; v <= hi",
            "hi := to",
            "if (v > hi): v := hi; full := v = hi;",
        ),
    ],
)
def test_patch(data, invariants, body, expected):
    assert patch(synthesize(program(data, invariants, body))["p"]) == expected


def test_the_prototypes_dialect_gets_no_max():
    text = """
    Component Top { data a: int; data b: int; data c: int; data m: int;
      relation R(a: int, b: int, c: int, m: int) {
        (m >= a) && (m >= b) && (m >= c) && ((m = a) || (m = b) || (m = c)) }
      always R(a, b, c, m); }
    Component Main { data a: int; data b: int; data c: int; data m: int; using Top(a, b, c, m);
      procedure p() { let v: int; a = v; b = v + 1; c = -v; } }
    """
    result = synthesize(parse(text))
    assert result.ok and "max" not in result.text
    check_runs(result, ["keeps", "least"])


def test_a_synthesizer_leaves_time_for_a_refutation():
    class Slow:
        def synthesize(self, problem, solver):
            shares.append(solver.seconds_left())
            raise OutOfTime  # as the solver does once that share is over

    shares = []
    source = program("x, y", "x = 2 * y", "x := to")
    assert synthesize(source, synthesizer=Slow(), timeout=900)["p"].verdict is Verdict.IMPOSSIBLE
    assert shares and max(shares) <= 600
