"""A saved proof that rests on a user's rule is accepted only on the same trust."""

import json
import time
from collections import namedtuple
from fractions import Fraction
from pathlib import Path

import pytest

from spydersynth import InputError, check, parse, save, synthesize
from spydersynth.calculus.language.terms import Binary, Lit
from spydersynth.extend import SOUND
from spydersynth.proofs.encoding import dumps
from tests.rules.own_rules import FRAMING, SOURCE, WHOLESALE, Evident, Wholesale

FIXTURE = Path(__file__).parent / "fixtures" / "format-2.proof.json"
PROGRAM = parse(SOURCE)
L, R, XS, _ = PROGRAM.data
(LOOP,) = PROGRAM.procedures[1].body
TRUST = {"calculus": WHOLESALE, "trust": "Evident"}
WITNESS = (
    [None, True, -3, Fraction(2), "", "größe"],
    {L, R, Binary("<", L, R)},
    frozenset({"a", "b", (1, frozenset("xyz"))}),
    (XS, LOOP, LOOP.bindings[0]),
)


def made(witness):
    calculus = SOUND.adding(Evident(), Wholesale(witness))
    return synthesize(PROGRAM, calculus=calculus, trust="Evident")


@pytest.fixture
def document():
    return json.loads(FIXTURE.read_text())


def test_format_2_opens_for_ever():
    """Never save this fixture anew: if it fails, so do the files that users have kept."""
    result = check(FIXTURE, **TRUST)
    assert result.ok and [each.assumes for each in result.outcomes] == [("Evident",)] * 2
    witness = result["fill"].proof.witness
    assert witness == WITNESS and list(map(type, witness)) == list(map(type, WITNESS))
    assert list(map(type, witness[0])) == list(map(type, WITNESS[0]))
    assert dumps(result) == FIXTURE.read_text()  # which was saved under other hashes


def test_a_step_with_premises_replays(replayed):
    text = dumps(synthesize(PROGRAM, calculus=FRAMING, trust="Invariance"))
    assert json.loads(text)["version"] == 2
    assert dumps(replayed(text, calculus=FRAMING, trust=["Hoare Invariance"])) == text


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"calculus": WHOLESALE},
        {"trust": "Evident"},
        {"calculus": FRAMING, "trust": "Invariance"},
    ],
)
def test_it_is_refused_without_the_same_trust(choices):
    result = check(FIXTURE, **choices)
    assert (result.exit_code, result.outcomes) == (1, ())
    assert "give --trust Evident, and the --calculus" in result.diagnostics[0].message


def test_a_misspelt_rule_is_bad_input():
    with pytest.raises(InputError, match="did you mean `Evident`"):
        check(FIXTURE, calculus=WHOLESALE, trust="Evidently")


def test_a_file_cannot_hide_an_assumption(replayed, document):
    assert "Digest" in replayed(json.dumps(document | {"assumes": []})).diagnostics[0].message
    for choices in ({}, TRUST):
        result = replayed(document | {"assumes": []}, **choices)
        assert result.exit_code == 1 and '"assumes" omits' in result.diagnostics[0].message
    del document["assumes"]
    with pytest.raises(InputError, match="there is no rule `Evident`"):
        replayed(document | {"version": 1}, **TRUST)


def test_a_file_loads_no_code(replayed, document, tmp_path):
    (tmp_path / "rule.py").write_text("raise SystemExit")
    assert replayed(document | {"assumes": [f"{tmp_path}/rule.py:Rule"]}).exit_code == 1


@pytest.mark.parametrize(
    ("assumes", "message"), [([1], "expected a name"), (["Skip"], "built-in"), ("A", "wrong kind")]
)
def test_bad_assumptions(replayed, document, assumes, message):
    with pytest.raises(InputError, match=message):
        replayed(document | {"assumes": assumes}, **TRUST)


@pytest.mark.parametrize(
    ("witness", "message"),
    [
        (1, "expected a list"),
        ([], "expected a list of 2"),
        (["float", "1.0"], "no type `float`"),
        (["int", "1e9"], "expected a literal"),
        (["str", "\x1b[2J"], "expected a name"),
        (["term", 10**6], "whole number below"),
        (["set", ["list"]], "a set cannot hold"),
        (json.loads('["list",' * 51 + "null" + "]" * 51), "nest at most 50"),
    ],
)
def test_a_bad_witness_in_a_file(replayed, document, witness, message):
    document["proofs"]["shift"][0][-1] = witness
    with pytest.raises(InputError, match=f"step 0: .*{message}"):
        replayed(document, **TRUST)


@pytest.mark.parametrize(
    ("witness", "message"),
    [
        ({1: 2}, "`Evident` holds a value of the class dict"),
        ([namedtuple("Pair", "a b")(1, 2)], "the class Pair"),
        (json.loads("[" * 51 + "]" * 51), "nests more than 50 deep"),
        (Binary("+", L, 1), "ill-formed Binary"),
        (Binary("+", L, Lit(True)), "ill typed"),
        ("two\nlines", "expected a name"),
    ],
)
def test_a_witness_that_cannot_be_saved(tmp_path, witness, message):
    with pytest.raises(InputError, match=f"the proof cannot be saved: .*{message}"):
        save(made(witness), tmp_path / "out")
    assert not (tmp_path / "out").exists()


class Raises(Evident):
    def demands(self, goal, witness):
        raise KeyError("k")


class Hangs(Evident):
    def demands(self, goal, witness):
        time.sleep(60)


def test_a_faulty_rule_is_blamed_in_a_replay():
    with pytest.raises(InputError, match=r"test_assumptions.py:\d+: error: the rule `Evident`"):
        check(FIXTURE, calculus=SOUND.adding(Raises()), trust="Evident")
    result = check(FIXTURE, calculus=SOUND.adding(Hangs()), trust="Evident", timeout=1)
    assert result.exit_code == 3
    assert f"in this rule, at {__file__}:" in result["shift"].diagnostics[0].message
