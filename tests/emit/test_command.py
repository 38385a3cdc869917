import os
from functools import partial
from pathlib import Path

import pytest

from spydersynth import InputError, load, synthesize
from spydersynth.emit import emit

ROOT = Path(__file__).parents[2]
CASES, SAMPLES = ROOT / "tests/cases", ROOT / "tests/emit/samples"


@pytest.fixture
def command(cli):
    return partial(cli, "emit", text=True)


@pytest.mark.parametrize("language", ["boogie", "imparray", "python"])
def test_the_command_prints_what_the_function_returns(cli_process, language, synthesized):
    path = SAMPLES / "nested.spy"
    environment = os.environ | {"PYTHONHASHSEED": str(len(language))}
    done = cli_process("emit", path, "--to", language, env=environment, encoding="utf-8")
    assert (done.returncode, done.stdout) == (0, emit(synthesized(path), language))
    assert "raise: patched" in done.stderr


def test_without_a_patch_it_explains_and_prints_nothing(command):
    done = command(CASES / "odd_week.spy", "--to", "boogie")
    assert (done.returncode, done.stdout) == (1, "")
    assert "no patch exists" in done.stderr


def test_no_patch_takes_even_that_source(command):
    done = command(CASES / "odd_week.spy", "--to", "imparray", "--no-patch")
    assert (done.returncode, done.stderr) == (0, "")
    assert "weeks[i] := weeks[i] + 1;" in done.stdout
    assert "restores" not in done.stdout


def test_an_unchecked_result_is_not_emitted(synthesized):
    with pytest.raises(InputError, match="`bumpWeeks` is impossible"):
        emit(synthesized(CASES / "odd_week.spy"), "python")


def test_a_procedure_that_was_not_asked_for_is_left_out():
    text = emit(synthesize(SAMPLES / "nested.spy", procedure="climb"), "imparray")
    assert [line for line in text.splitlines() if "procedure" in line] == ["procedure climb()"]


def test_an_unknown_language_is_refused(command):
    with pytest.raises(InputError, match="not `rust`"):
        emit(load(CASES / "chain.spy"), "rust")
    assert command(CASES / "chain.spy", "--to", "rust").returncode == 2


def test_past_values_are_shown_only_where_the_proof_needs_them(synthesized):
    assert "ghost xs' := xs;" in emit(synthesized(SAMPLES / "history.spy"), "imparray")
    assert "ghost" not in emit(synthesized(CASES / "shared_bound.spy"), "imparray")
