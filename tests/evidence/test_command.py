import json

import pytest

from spydersynth import parse, synthesize
from spydersynth.proofs.encoding import dumps

TWO = "data l: int; data r: int;\nl + r = 10\nprocedure a(): l := 1;\nprocedure b(): r := 1;\n"


@pytest.fixture
def check(cli, tmp_path):
    def run(text, *arguments):
        (tmp_path / "p.json").write_text(text)
        return cli("check", tmp_path / "p.json", *arguments, text=True)

    return run


def test_it_names_each_procedure_that_it_covers(check):
    done = check(dumps(synthesize(parse(TWO))))
    assert (done.returncode, done.stdout) == (0, "")
    assert [line[:10] for line in done.stderr.splitlines()] == ["a: patched", "b: patched"]


def test_a_partial_proof_is_undecided_unless_asked_for(check):
    text = dumps(synthesize(parse(TWO), procedure="a"))
    report = json.loads(check(text, "--json").stdout)
    assert report["exit_code"] == 3
    assert [each["verdict"] for each in report["procedures"]] == ["patched", "undecided"]
    done = check(text, "--partial")
    assert done.returncode == 0
    assert "warning: the proof does NOT cover `b`" in done.stderr


def test_a_proof_of_nothing_is_never_enough(saved, replayed):
    assert replayed(saved("odd_week"), partial=True).exit_code == 3


def test_exit_codes(check, saved):
    text = saved("average")
    assert check(text.replace("amount", "sum")).returncode == 1
    done = check(text.replace('"version": 1', '"version": 9'))
    assert done.returncode == 2
    assert "p.json: error: " in done.stderr and "Traceback" not in done.stderr


def test_a_time_out_is_undecided(saved, replayed):
    (outcome,) = replayed(saved("average"), timeout=0).outcomes
    assert (outcome.verdict, outcome.proof) == ("undecided", None)


def test_the_program_on_disk_must_be_the_one_proved(replayed, tmp_path):
    result, path = synthesize(parse(TWO)), tmp_path / "two.spy"
    path.write_text(result.text)
    assert replayed(dumps(result), program=path).ok
    path.write_text(TWO)
    assert replayed(dumps(result), program=path).exit_code == 1
