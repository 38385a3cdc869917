"""`synth`, `verify` and `run`."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth.cli.dispatch import COMMANDS

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests/cases"
BUDGET = ROOT / "examples/budget.spy"
SYNTH = [sys.executable, "-m", "spydersynth", "synth"]


def test_synth_writes_its_files_without_any_program_on_the_path(cli, cli_process, tmp_path):
    done = cli_process("synth", BUDGET, "-o", tmp_path / "out", env=os.environ | {"PATH": ""})
    assert done.returncode == 0 and b"Fontconfig" not in done.stderr
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "adjustForCOLA.dot",
        "adjustForCOLA.svg",
        "budget.patch",
        "budget.patched.spy",
        "budget.proof.json",
    ]
    assert (tmp_path / "out/budget.patched.spy").read_bytes() == done.stdout
    assert cli("verify", tmp_path / "out/budget.patched.spy").returncode == 0
    if shutil.which("patch"):
        shutil.copy(BUDGET, tmp_path)
        subprocess.run(["patch", "budget.spy", "out/budget.patch"], cwd=tmp_path, check=True)
        assert (tmp_path / "budget.spy").read_bytes() == done.stdout


def test_the_output_does_not_depend_on_the_hash_seed(cli_process):
    runs = [
        cli_process(
            "synth", ROOT / "examples/heatmap.spy", env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    ]
    assert runs[0].stdout == runs[1].stdout and runs[0].stderr == runs[1].stderr


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["synth", CASES / "odd_week.spy"], 1, "odd_week.spy:10:5: error: no patch exists"),
        (["verify", CASES / "chain.spy"], 1, "chain.spy:9:3: error: `moveX` breaks"),
        (["synth", CASES / "chain.spy", "--max-steps", 1], 3, "no patch was found"),
        (["synth", "absent.spy"], 2, "absent.spy: error: "),
        (["synth", BUDGET, "--procedure", "adjustForCola"], 2, "`adjustForCOLA`"),
        (["synth", BUDGET, "--strategy", "dsf"], 2, "unknown strategy"),
        (["synth", BUDGET, "--timeout", "nan"], 2, "--timeout"),
        (["snyth", BUDGET], 2, "synth"),
    ],
)
def test_a_failure_has_its_exit_code_and_prints_no_program(cli, arguments, code, said):
    done = cli(*arguments)
    assert (done.returncode, done.stdout) == (code, b"")
    assert said in done.stderr.decode() and b"Traceback" not in done.stderr


def test_one_procedure_does_not_hide_the_others(cli):
    text = (
        "data x: int\ndata y: int\ny = 2 * x\nprocedure a():\n  y := 1\nprocedure b():\n  x := 1\n"
    )
    done = cli("synth", "-", "--json", input=text.encode())
    report = json.loads(done.stdout)
    assert done.returncode == report["exit_code"] == 1
    assert [each["verdict"] for each in report["procedures"]] == ["impossible", "patched"]
    assert report["procedures"][0]["witness"]["final"]["y"] == 1
    assert "y := 2 * x" in report["text"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_written_program_keeps_its_encoding_and_standard_output_is_utf_8(
    cli_process, tmp_path, encoding
):
    text = "data année: int\r\ndata y: int\r\ny = année\r\nprocedure p():\r\n\tannée := 1\r\n"
    patched = text + "\ty := année;  // restores y = année\r\n"
    (tmp_path / "a.spy").write_bytes(text.encode(encoding))
    done = cli_process(
        "synth", tmp_path / "a.spy", "-o", tmp_path, env=os.environ | {"LC_ALL": "C"}
    )
    assert done.stdout.decode() == patched
    assert (tmp_path / "a.patched.spy").read_bytes() == patched.encode(encoding)


def test_run(cli, tmp_path):
    call = ["run", BUDGET, "adjustForCOLA", "--arg", "cola=2", "--state"]
    final = json.loads(cli(*call, ROOT / "examples/budget.json").stdout)
    assert (final["days"], final["weeks"], final["totals"]) == (
        [200, -30],
        [1400, -210],
        [200, 170],
    )
    (tmp_path / "bad.json").write_text(json.dumps(final | {"weeks": [0, 0]}))
    refused = cli(*call, tmp_path / "bad.json")
    assert refused.returncode == 2 and b"7 * d = w" in refused.stderr


def test_run_refuses_arguments_that_fail_a_requires(cli):
    call = ["run", CASES / "sign_kept.spy", "scale", "--arg", "factor=0", "--state", "-"]
    done = cli(*call, input=b'{"days": [], "weeks": [], "negative": []}')
    assert done.returncode == 2 and b"sign_kept.spy:11:" in done.stderr


def test_the_time_out_holds_inside_a_non_linear_query(cli_process):
    cubes = "x * x * x + y * y * y + z * z * z != 33"
    data = "".join(f"data {name}: int\n" for name in "xyz")
    text = f"{data}{cubes}\nprocedure p(a: int, b: int, c: int):\n  x := a; y := b; z := c\n"
    done = cli_process("synth", "-", "--timeout", 1, input=text.encode())
    assert done.returncode == 3 and b"the time ran out (" in done.stderr


def test_an_input_is_never_overwritten(cli, tmp_path):
    source = tmp_path / "adjustForCOLA.dot"
    shutil.copy(BUDGET, source)
    assert cli("synth", source, "-o", tmp_path).returncode == 2
    assert list(tmp_path.iterdir()) == [source] and source.read_bytes() == BUDGET.read_bytes()


def test_an_unwritable_folder_is_an_error(cli, tmp_path):
    (tmp_path / "file").touch()
    done = cli("synth", BUDGET, "-o", tmp_path / "file/out")
    assert done.returncode == 2 and b"cannot write" in done.stderr


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SYNTH, BUDGET], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_an_interrupt_ends_cleanly(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\nclass Slow:\n    def explore(self, search):\n"
        "        print('started', flush=True)\n        time.sleep(100)\n"
    )
    command = [*SYNTH, BUDGET, "--strategy", f"{tmp_path}/slow.py:Slow", "-o", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, b"interrupted\n")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    assert f"  spydersynth {command}" in cli(command, "--help").stdout.decode()


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "часы"), ("gbk", "总数")])
def test_a_code_page_is_named_and_never_silently_guessed(cli, tmp_path, encoding, word):
    text = f"data {word}: int\ndata y: int\ny = {word}\nprocedure p():\n  {word} := 1\n"
    (file := tmp_path / "a.spy").write_bytes(text.encode(encoding))
    assert b"--encoding" in cli("synth", file).stderr
    named = ["--encoding", encoding]
    done = cli("synth", file, "-o", tmp_path, *named)
    assert f"y := {word};" in done.stdout.decode() and b"note" not in done.stderr
    patched = tmp_path / "a.patched.spy"
    assert patched.read_bytes() == done.stdout.decode().encode(encoding)
    assert cli("check", tmp_path / "a.proof.json", "--program", patched, *named).returncode == 0
    for written_in in ("utf-8", encoding):
        state = f'{{"{word}": 0, "y": 0}}'.encode(written_in)
        final = cli("run", file, "p", "--state", "-", *named, input=state).stdout
        assert json.loads(final) == {word: 1, "y": 1}


@pytest.mark.parametrize("command", [["verify"], ["emit", "--no-patch", "--to", "python"]])
def test_a_guessed_code_page_draws_a_note_at_its_line(cli, command):
    done = cli(*command, "-", input="data x: int\n// сумма\nprocedure p(): skip".encode("cp1251"))
    assert done.returncode == 0
    assert b"<stdin>:2:4: note: the file is not UTF-8, and was read as Windows-1252" in done.stderr


@pytest.mark.parametrize(
    ("name", "said"), [("klingon", "unknown"), ("hex", "unknown"), ("ascii", "not text in ascii")]
)
def test_a_wrong_encoding_is_an_error(cli, name, said):
    done = cli("synth", "-", "--encoding", name, input="// é".encode())
    assert done.returncode == 2 and said in done.stderr.decode()
