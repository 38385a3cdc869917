"""Programs with tables get what their first lines expect, and so do their other forms.

Those in `blind/` and `misuse/` were written by a model that had seen the language's description
alone, and their first lines are model-labelled.
"""

import re
from functools import cache
from pathlib import Path

import pytest

from spydersynth import InputError, check, draw, load, parse, save, synthesize
from spydersynth.emit import emit
from tests.claims import check_expected, check_patched, check_round_trip, expectation
from tests.emit.running import assert_agreement, boogie, needs_boogie

HERE = Path(__file__).parent
CASES = sorted(HERE.parent.glob("cases/tables/*.spy"))
OWN, BLIND, MISUSE = (sorted(HERE.glob(f"{name}/*.spy")) for name in ("own", "blind", "misuse"))

Z3_OPTIONS = {path.stem: "arith.solver=2" for path in OWN + BLIND} | {"growing_bound": "MBQI=true"}
"""With Z3's default arithmetic most verify too, but in a time that depends on the files before."""

UNGUESSED = {"matrix", "sorted"}
"""`verify` does not find the loop invariants of their patched texts again."""


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def patchable(paths):
    return [path for path in paths if expectation(path)[0] == "patched"]


@cache
def patched(path):
    return check_patched(path, expectation(path)[1:])


@each([*CASES, *OWN, *BLIND])
def test_a_program_gets_what_it_expects_in_every_form(path, tmp_path):
    if expectation(path)[0] != "patched":
        check_expected(path)
        return
    result = patched(path)
    states = list(assert_agreement(result.patched, emit(result, "python"), 6))
    assert states and not any(state.broken() for state in states)
    if path.stem not in UNGUESSED:
        check_round_trip(result)
    save(result, tmp_path)
    assert check(tmp_path / f"{path.stem}.proof.json").text == result.text
    assert all(str(draw(o, view=v)) for o in result.outcomes for v in ("completion", "hoare"))


def test_a_proof_of_format_3_opens():
    assert check(HERE.parent / "evidence/fixtures/format-3.proof.json").ok


@needs_boogie
def test_boogie_verifies_the_results(tmp_path):
    paths = patchable([*CASES, *OWN, *BLIND])
    for option in (None, *sorted(set(Z3_OPTIONS.values()))):
        texts = [emit(patched(p), "boogie") for p in paths if Z3_OPTIONS.get(p.stem) == option]
        options = [f"/proverOpt:O:smt.{option}"] * bool(option)
        assert boogie(texts, tmp_path, *options) == [0] * len(texts)
        assert not re.search(r"\b(assume|free)\b|:verify", "".join(texts))


@needs_boogie
def test_the_axioms_let_no_wrong_patch_through(tmp_path):
    edits = {"cart": ("- oldPrice", "- 1"), "high_score": (">= best", ">= best + 2")}
    texts = {name: emit(patched(CASES[0].with_stem(name)), "boogie") for name in edits}
    assert all(edits[name][0] in text for name, text in texts.items())
    errors = boogie([text.replace(*edits[name]) for name, text in texts.items()], tmp_path)
    assert len(errors) == 2 and all(errors)


@each(MISUSE)
def test_misuse_is_refused_at_its_line(path):
    (line,) = re.findall(r"^// error: line (\d+)", path.read_text())
    with pytest.raises(InputError, match=rf"{path.name}:{line}:\d+: error: "):
        load(path)


def test_the_papers_calculus_says_which_forms_it_lacks(cli):
    done = cli("synth", CASES[0].with_stem("cart"), "--calculus", "as-printed", text=True)
    assert done.returncode == 2 and re.search(r"cart.spy:\d+:\d+: error: .*as-printed", done.stderr)


def notes(result):
    return [d.message for o in result.outcomes for d in o.diagnostics if "defines" in d.message]


def test_a_note_names_changed_elements_that_no_invariant_defines():
    assert len(notes(patched(CASES[0].with_stem("handles")))) == 1
    assert not notes(patched(OWN[0].with_stem("periods")))


def test_the_least_work_is_a_difference_and_the_fewest_nodes_a_new_sum():
    program = parse("data xs: int[]; data t: int\nt = sum(xs)\nprocedure p(i: int): xs[i] <- 1")
    work, nodes = (synthesize(program, minimize=name)["p"] for name in ("work", "nodes"))
    assert (work.cost, work.optimal) == (2, True) and "t := sum(xs)" not in work.text
    assert "t := sum(xs)" in nodes.text


def test_a_factor_of_a_sum_multiplies_the_difference():
    data = "data hours: int[]; data rate: int; data pay: int\npay = rate * sum(hours)\n"
    result = synthesize(parse(data + "procedure log(d: int, h: int): hours[d] <- h"))
    assert "pay := pay + rate * (hours[d] - oldHour);" in result.text
