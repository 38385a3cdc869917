"""The patches are the ones that a person would have written."""

from pathlib import Path

import pytest

from spydersynth import Verdict, parse, synthesize, verify
from spydersynth.calculus.language.statements import If, statements
from spydersynth.calculus.syntax.printer import show

ROOT = Path(__file__).parent.parent


def program(data, invariants, body, parameters="to: int, c: bool"):
    declarations = [f"data {each if ':' in each else each + ': int'}" for each in data.split(",")]
    lines = [*declarations, *invariants.split(";"), f"procedure p({parameters}):"]
    return parse(
        "\n".join([*(line.strip() for line in lines), *(f"  {s}" for s in body.split(";"))])
    )


def patch(outcome):
    """The inserted code, on one line."""
    found, inside = [], set()
    for statement in statements(outcome.patched.body):
        if statement.inserted and id(statement) not in inside:
            found.append(" ".join(show(statement).split()))
            inside.update(map(id, statements((statement,))))
    return " ".join(found)


@pytest.mark.parametrize(
    ("data", "invariants", "body", "expected"),
    [
        ("w, pad", "(w + pad) % 8 = 0; 0 <= pad && pad < 8", "w := to", "pad := -w % 8;"),
        (
            "a, y",
            "(y + 5) / 100 % 50 = a",
            "requires to = 3;a := to",
            "y := y + 100 * ((a - (y + 5) / 100) % 50);",
        ),
        ("d, w", "7 * d = w", "d := to", "w := 7 * d;"),
        ("d, w", "7 * d = w", "w := w + 14", "d := w / 7;"),
        ("l, r", "l + r = 10", "l := to", "r := 10 - l;"),
        ("a, b, t, x", "t = a + b; x = t / 10", "a := to", "t := a + b; x := t / 10;"),
        ("n, p, cost", "cost = n * p", "n := to", "cost := n * p;"),
        (
            "x, v",
            "x <= v && v <= x + 5",
            "x := to",
            "if (x > v): v := x; elif (v > x + 5): v := x + 5;",
        ),
        (
            "x, y, z",
            "x < y && y < z",
            "x := to",
            "if (x >= y): y := x + 1; if (y >= z): z := y + 1;",
        ),
        ("x, y, z", "x < y && y < z", "x := x - 1", ""),
        ("x, s: bool", "s <=> x < 0", "x := to", "s := x < 0;"),
        ("a, b", "0 <= a && a <= 1 && 0 <= b && b <= 1 && a != b", "a := 1 - a", "b := 1 - a;"),
        (
            "a, b, m",
            "m >= a && m >= b && (m = a || m = b)",
            "a := to",
            "m := max(a, b);",
        ),
        ("x: real, y: real", "2 * y = x", "x := to", "y := x / 2;"),
        ("n, y: real", "2 * y = n", "n := to", "y := n / 2.0;"),
        ("x, y, z", "x + y + z = 10; y >= 0", "x := to", "z := 10 - x - y;"),
        ("x, y, z", "x + y + z = 10", "x := to;z := z", "y := 10 - x - z;"),
        ("l, r", "l + r = 10", "if c: l := 1;else: l := 2", "r := 10 - l;"),
        (
            "p: bool, q: bool, r: bool",
            "p ==> q; r <=> p || !q",
            "p := c",
            "if (p): q := true; r := p || !q;",
        ),
    ],
)
def test_patch(data, invariants, body, expected):
    assert patch(synthesize(program(data, invariants, body))["p"]) == expected


def test_a_value_moves_to_the_nearest_that_will_do():
    expected = "if (prog < 1): prog := 1; elif (prog > 99): prog := 99;"
    result = synthesize(ROOT / "tests/programs/progress.spy")
    assert patch(result["start"]) == expected and "st := RUN" in patch(result["tick"])


def test_a_size_that_the_program_names_is_tried_for_a_witness():
    source = program("xs: int[]", "xs.size = 40; foreach x in xs: x > 0", "for x in xs: x <- to")
    assert len(verify(source)["p"].witness.state["xs"]) == 40


def test_a_constant_keeps_its_name():
    source = parse("const n = 7\ndata d: int\ndata w: int\nw = n * d\nprocedure p():\n  w := 2 * w")
    assert patch(synthesize(source)["p"]) == "d := w / n;"


def test_the_papers_example_gets_the_papers_patch():
    text = synthesize(ROOT / "examples/weeks.spy").text
    assert "for d in days, w in weeks:" in text
    assert "      w <- 7 * d;  // restores 7 * d = w\n" in text


def test_a_loop_gains_only_the_bindings_that_its_patch_uses():
    (loop,) = synthesize(ROOT / "tests/cases/sign_kept.spy")["scale"].patched.body
    assert [iterator.over.name for iterator in loop.bindings] == ["days", "weeks"]


def test_a_comment_names_the_invariant_that_its_statement_restores():
    source = program("a, b, m, d", "m = (a + b) / 2; d = m - a", "a := to")
    assert synthesize(source).text.splitlines()[-2:] == [
        "  m := (a + b) / 2;  // restores m = (a + b) / 2",
        "  d := m - a;  // restores d = m - a",
    ]


def test_facts_are_carried_past_patches_and_into_loops():
    source = program(
        "k, twice, xs: int[], big: bool[]",
        "twice = 2 * k; foreach x in xs, b in big: b <=> x > 0",
        "requires k > 0;k := k + 1;for x in xs:;  x <- x * k",
    )
    assert patch(synthesize(source)["p"]) == "twice := 2 * k;"


def test_later_code_reads_the_restored_value():
    body = synthesize(ROOT / "tests/programs/reads_restored.spy")["set"].patched.body
    assert body[1].inserted and isinstance(body[2], If)


def test_an_open_choice_is_noted_and_has_alternatives():
    outcome = synthesize(program("x, y, z", "x + y + z = 10", "x := to"), alternatives=5)["p"]
    assert "changes `z` rather than `y`" in outcome.diagnostics[0].message
    assert [patch(other) for other in outcome.alternatives] == ["y := 10 - x - z;"]


def test_a_forced_overwrite_names_both_lines_and_an_impossible_one_is_not_reported():
    (warning,) = synthesize(ROOT / "tests/cases/late_write.spy")["set"].diagnostics
    assert "(line 9)" in warning.message and "(line 11)" in warning.message
    assert not synthesize(ROOT / "tests/programs/exclusive.spy")["set"].diagnostics


def test_a_refusal_names_a_minimal_conflict_and_what_would_help():
    source = program("x, y, z, w", "x < y; w = 2 * x; y < z; z < 1000", "z := z;x := to")
    outcome = synthesize(source)["p"]
    assert [each.name for each in outcome.witness.invariants] == ["x < y", "y < z"]
    assert [write.pos.line for write in outcome.witness.writes] == [10, 11]
    assert "with `requires to + 1 < z` there is a patch" in outcome.diagnostics[1].message
    assert "unpin `z`" in outcome.diagnostics[1].message


def test_finding_no_patch_is_not_saying_that_there_is_none():
    outcome = synthesize(ROOT / "tests/cases/chain.spy", max_steps=1)["moveX"]
    assert outcome.verdict is Verdict.UNDECIDED and outcome.witness is None


@pytest.mark.parametrize(
    ("invariants", "message"),
    [
        ("x > 0; y = 1; x < 0", "no state satisfies `x > 0` (line 4) and `x < 0` (line 6)"),
        ("foreach a in xs: a < a", "only an empty `xs` satisfies"),
        ("foreach a in xs: a = a.prev(0) + 1 && a < 1", "only an empty `xs` satisfies"),
        ("xs.size = 0", "only an empty `xs` satisfies"),
    ],
)
def test_vacuous_invariants_are_refused(invariants, message):
    for result in (
        f(program("x, y, xs: int[]", invariants, "x := 1")) for f in (synthesize, verify)
    ):
        assert result.exit_code == 1 and message in result.diagnostics[0].message


def test_a_requires_that_nothing_meets_is_reported():
    outcome = synthesize(program("x", "x > 0", "requires x < 0;x := -1"))["p"]
    assert "its proof is vacuous" in outcome.diagnostics[0].message


def test_a_loop_over_one_element_is_not_proved_by_default():
    body = "requires xs.size = 1;for x in xs:;  hi := x - 5"
    source = program("xs: int[], hi", "foreach x in xs: x <= hi", body)
    assert verify(source)["p"].verdict is Verdict.BROKEN
