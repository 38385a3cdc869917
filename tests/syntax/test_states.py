import json
import random
from contextlib import suppress
from fractions import Fraction

import pytest

from spydersynth import run
from spydersynth.calculus.language.source import InputError, Source
from spydersynth.calculus.syntax.files import decode
from spydersynth.calculus.syntax.reader import parse
from spydersynth.calculus.syntax.states import (
    check_arguments,
    check_state,
    dump_state,
    read_arguments,
    read_state,
)

PROGRAM = parse("""\
data größe: int; data open: bool; data rates: real[]; data grid: int[][]
foreach rate in rates, row in grid:
  rate < 2
procedure p(step: int, factor: real):
  let chosen: bool
  let fixed: int = 1
""")
(PROCEDURE,) = PROGRAM.procedures
GOOD = {"größe": -3, "open": True, "rates": [0.1, "1/3"], "grid": [[1, 2], [3, 4]]}
EXACT = GOOD | {"rates": [Fraction(1, 10), Fraction(1, 3)]}


def state(**changes):
    return json.dumps(GOOD | changes, ensure_ascii=False)


def read(text):
    return read_state(Source("s.json", text), PROGRAM)


def test_reals_are_exact():
    assert read(state()) == check_state(GOOD, PROGRAM) == EXACT
    found = read(state(rates=[1, 0]).replace(", 0]", ", 0.12345678901234567890123e-2]"))
    assert found["rates"] == [1, Fraction(12345678901234567890123, 10**25)]
    assert all(type(rate) is Fraction for rate in found["rates"])


@pytest.mark.parametrize("two", [2.0, "2"])
def test_a_whole_number_in_any_form_is_an_int(two):
    assert type(read(state(größe=two))["größe"]) is int


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding):
    assert read_state(decode(state().encode(encoding), "s.json"), PROGRAM) == EXACT


def test_a_paste():
    assert read(state().replace(" ", "\xa0").replace("-", "−").replace('"open"', "“open”")) == EXACT


def test_a_dump_reads_back():
    assert read(dump_state(EXACT)) == EXACT
    assert '"rates": [0.1, "1/3"]' in dump_state(EXACT)
    assert dump_state({"x": 10**5000}).count("0") == 5000


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n  "open": tru}', "s.json:2:11: error: this is not JSON"),
        ("[]", "a state maps names to values, but this is a list"),
        ('{"open": true}', "no value for `größe`, `rates`, `grid`"),
        ('{"open": true, "open": true}', "`open` is given twice"),
        (state(grids=[]), "did you mean `grid`?"),
        (state(größe=1.5), "`größe` must be an int, not 1.5"),
        (state(größe=True), "`größe` must be an int, not true"),
        (state(größe="n/a"), '`größe` must be an int, not "n/a"'),
        (state(open=1), "`open` must be true or false, not 1"),
        (state(rates=[0, float("nan")]), "`rates[1]` must be a real"),
        (state(rates=[0, "1/0"]), "divides by zero"),
        (state(grid=[[1], None]), "`grid[1]` must be a list, not null"),
        (state(grid=[[1], []]), "`grid[1]` has 0 elements and `grid[0]` has 1, but collections"),
        (state(grid=[[1]]), "`grid` has 1 element and `rates` has 2, but the program zips them"),
        (state(rates=[0, 2]), "breaks the invariant `rate < 2` (<string>, line 3)"),
        (state(größe=10**1001), "at most 1,000 digits"),
        (state(rates=[0, "1e999999999"]), "at most 1,000 digits"),
        ("[" * 100_000, "nest deeper"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_state_is_refused(text, cause):
    with pytest.raises(InputError, match=r"^s\.json") as caught:
        read(text)
    assert cause in str(caught.value)


def test_a_mutated_state_is_read_or_refused():
    chance, text = random.Random(0), state()
    for _ in range(1000):
        at = chance.randrange(len(text))
        with suppress(InputError):
            read(text[:at] + chance.choice('[]{}",:.-e/01 ') + text[at + chance.randint(0, 3) :])


def test_arguments():
    expected = {"step": -2, "factor": Fraction(1, 3)}
    assert read_arguments(["step = −2", "factor=1/3"], PROCEDURE) == expected
    assert check_arguments(expected, PROCEDURE) == expected
    assert read_arguments(["step=1", "factor=.5", "chosen=True"], PROCEDURE)["chosen"] is True


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        (["step"], "`name=value`"),
        (["step=1"], "no value for `factor`"),
        (["step=1", "step=2"], "given twice"),
        (["stpe=1"], "did you mean `step`?"),
        (["fixed=1"], "not among the arguments of `p`"),
        (["step=1.5", "factor=1"], "`step` must be an int"),
        (["step=1", "factor=1,5"], "`factor` must be a real"),
    ],
)
def test_bad_arguments_are_refused(pairs, cause):
    with pytest.raises(InputError) as caught:
        read_arguments(pairs, PROCEDURE)
    assert cause in str(caught.value)


def test_locals_of_one_name_take_their_values_in_turn():
    body = "  for x in xs:\n    let t: int\n    x <- t\n  if true:\n    let t: bool\n    b := t\n"
    program = parse(f"data xs: int[]; data b: bool\nprocedure p():\n{body}")
    state = {"xs": [9, 9], "b": False}
    assert run(program, "p", state, {"t": [1, 2, True]}) == {"xs": [1, 2], "b": True}
    assert run(program, "p", state, {"t": [1]}) == {"xs": [1, 0], "b": False}
    assert run(program, "p", state, {"t": 4}) == {"xs": [4, 4], "b": False}
    assert run(program, "p", state, {"t": True}) == {"xs": [0, 0], "b": True}
