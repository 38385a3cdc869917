import re
from itertools import product
from random import Random

import pytest

from spydersynth import parse, synthesize, verify
from spydersynth.calculus.semantics import interpreter


def program(data, invariants, body, sort="int"):
    declarations = "".join(f"data {name}: {sort};\n" for name in data.split())
    return parse(f"{declarations}{invariants}\nprocedure p(n: {sort}):\n  {body}\n")


def added(result):
    """The lines of the patch, without comments."""
    lines = result.text.removeprefix(result.program.source.text).splitlines()
    return " ".join(re.sub("//.*", "", line).strip() for line in lines)


def test_it_patches_table_1_alone_and_briefly(prototype, monkeypatch):
    monkeypatch.setattr("spydersynth.search.synthesizers.projection.eliminate", None)
    outcomes = []
    for file in sorted((prototype / "table1").glob("*.spy")):
        result = synthesize(file, synthesizer="cegis")
        assert verify(parse(result.text)).ok, file.name
        outcomes += result.outcomes
    assert {outcome.verdict for outcome in outcomes} == {"patched"}
    assert sum(outcome.assignments for outcome in outcomes) <= 55


def test_projection_patches_table_1_alone(prototype):
    for file in sorted((prototype / "table1").glob("*.spy")):
        assert synthesize(file, synthesizer="projection").ok, file.name


def test_the_cases_end_as_they_expect(root):
    for file in sorted((root / "tests/cases").glob("*.spy")):
        result, heading = synthesize(file, synthesizer="cegis"), file.read_text().split("\n")[0]
        assert result.exit_code == int("impossible" in heading), file.name
        if most := re.search(r"most=(\d+)", heading):
            assert sum(each.assignments for each in result.outcomes) <= int(most[1]), file.name


@pytest.mark.parametrize(
    ("source", "patch"),
    [
        (program("d w", "7 * d = w", "d := n;"), "w := 7 * d;"),
        (program("x y", "x < y", "y := n;"), "if (x >= y): x := y - 1;"),
        (program("x a b c", "x = a + b + c", "x := n; a := a; b := b;"), "c := x - (a + b);"),
        (program("k p c", "c = k * p", "k := n;"), "c := k * p;"),
        (program("x s", "s >= x * x", "x := n;"), "if (s < x * x): s := x * x;"),
        (program("w h a", "a = w * h && h > 0", "a := n;", "real"), "w := a / h;"),
        (program("p q", "p ==> q", "p := n;", "bool"), "if (p): q := true;"),
        (
            program("x lo", "lo <= x && x <= lo + 9", "lo := n;"),
            "if (lo > x): x := lo; elif (x > lo + 9): x := lo + 9;",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_patches_are_what_a_person_would_write(source, patch):
    assert added(synthesize(source, synthesizer="cegis")) == patch


def test_a_default_of_prev_may_be_written():
    source = parse(
        "data base: int;\ndata xs: int[];\nforeach x in xs: x >= x.prev(base)\n"
        "procedure p(n: int):\n  base := n;\n"
    )
    assert synthesize(source, synthesizer="cegis").ok


def test_it_gives_up_on_a_square_root_without_a_time_out():
    source = program("x y", "y * y <= x && x < (y + 1) * (y + 1)", "requires n >= 0;\n  x := n;")
    assert synthesize(source, synthesizer="cegis", timeout=None)["p"].verdict == "undecided"


def test_random_patches_restore_the_invariants_and_leave_valid_states_alone():
    random, patched = Random(0), 0

    def fact():
        a, b = random.sample("xyz", 2)
        relation = random.choice(["=", "<", "<=", "!=", ">="])
        return f"{a} {relation} {random.choice(['', '2 * '])}{b} + {random.randint(0, 2)}"

    for _ in range(20):
        clause = f"({fact()} || {fact()})" if random.random() < 0.4 else fact()
        source = program("x y z", f"{fact()} && {clause}", "x := n;")
        result = synthesize(source, synthesizer="cegis")
        if not result.ok or result["p"].verdict != "patched":
            continue
        patched += 1
        (procedure,) = parse(result.text).procedures
        for x, y, z, n in product(range(-2, 3), repeat=4):
            if not interpreter.broken(source, state := {"x": x, "y": y, "z": z}):
                final = interpreter.run(procedure, state, {"n": n})
                assert not interpreter.broken(source, final)
                assert final["x"] == n
                assert final == state | {"x": n} or interpreter.broken(source, state | {"x": n})
    assert patched >= 15
