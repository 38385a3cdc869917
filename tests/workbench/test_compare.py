import csv
import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth import InputError, synthesize
from spydersynth.compare import compare

# Notes each run beside its own file.
COUNTS = """
from pathlib import Path
from spydersynth.extend import BestFirst
with Path(__file__).with_suffix(".log").open("a") as log:
    log.write(".")
Mine = BestFirst
"""

# Holds the interpreter's lock and hears no signal, so only a kill ends it.
STUCK = """
class Mine:
    def explore(self, search):
        sum(range(10**15))
"""


def test_runs_report_what_synthesize_does(root):
    file = root / "examples/choices/splitter.spy"
    seen = []
    runs = compare([file, file], calculi=["sound", "untargeted"], seed=3, watch=seen.append)
    assert seen == runs
    assert [(run.calculus, run.seed, run.outcome) for run in runs] == [
        ("sound", 3, "patched"),
        ("untargeted", 3, "undecided"),
    ]
    (outcome,) = synthesize(file).outcomes
    for figure in ("goals", "steps", "backtracks", "solver_calls"):
        assert getattr(runs[0], figure) == getattr(outcome.statistics, figure)
    assert (runs[0].places, runs[0].assignments, runs[1].assignments) == (2, 2, None)


def test_refutations_are_outcomes(root, tmp_path):
    (tmp_path / "void.spy").write_text("data x: int;\nx < x\nprocedure p():\n  x := 1;\n")
    cases = [root / f"tests/cases/{name}.spy" for name in ("odd_week", "already_correct")]
    runs = compare([*cases, tmp_path / "void.spy"])
    assert [run.outcome for run in runs] == ["impossible", "correct", "vacuous"]


def test_failed_runs_stay_in_the_data_of_a_pool(plugin, margins):
    strategies = [
        plugin(STUCK, "stuck"),
        plugin("import time\ntime.sleep(999)", "slow"),
        plugin("import os\nos._exit(7)", "dies"),
        plugin("class Mine:\n  def explore(self, search):\n    print('{}', flush=True); 1 / 0"),
    ]
    stuck, slow, dies, raises = compare([margins], strategies=strategies, timeout=2, jobs=2)
    assert (stuck.outcome, stuck.seconds, stuck.goals) == ("timeout", 2, None)
    assert (slow.outcome, slow.detail) == ("timeout", "it was still loading its plug-ins after 2 s")
    assert (dies.outcome, dies.detail) == ("crashed", "the process ended with exit code 7")
    assert raises.outcome == "error"
    assert "mine.py:3: " in raises.detail


def test_a_dask_worker_kills_a_run_and_goes_on(plugin, margins):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        strategies = [plugin(STUCK), "dfs"]
        address = cluster.scheduler_address
        runs = compare([margins], strategies=strategies, timeout=2, scheduler=address)
    assert [run.outcome for run in runs] == ["timeout", "patched"]


def test_the_clock_stands_still_during_imports(plugin, margins):
    plugin("import time\ntime.perf_counter = lambda now=time.perf_counter: now() + 1000", "heavy")
    mine = plugin("""
        import os, sys
        sys.path.append(os.path.dirname(__file__))
        class Mine:
            def explore(self, search):
                import heavy
    """)
    (run,) = compare([margins], strategies=[mine])
    assert run.outcome == "undecided"
    assert 0 < run.seconds < 1000


def test_a_run_is_reused_until_something_that_it_depends_on_changes(plugin, margins, tmp_path):
    program, mine = tmp_path / "copy.spy", plugin(COUNTS)
    program.write_text(margins.read_text())

    def made(**settings):
        (log := tmp_path / "mine.log").write_text("")
        compare([program], strategies=[mine], folder=tmp_path / "out", **settings)
        return len(log.read_text())

    assert (made(), made(), made(repeats=2), made(timeout=99)) == (1, 0, 1, 1)
    program.write_text(margins.read_text().replace("+ by", "- by"))
    assert made() == 1
    plugin(COUNTS + "# edited")
    assert (made(), made()) == (1, 0)
    record = tmp_path / "out/runs.jsonl"
    record.write_bytes(record.read_bytes()[:-20])
    assert (made(), made()) == (1, 0)


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_comparison_leaves_no_process_and_resumes(blow, plugin, margins, root):
    with socket.create_server(("127.0.0.1", 0)) as server:
        mine = plugin(f"""
            import socket
            class Mine:
                def explore(self, search):
                    socket.create_connection({server.getsockname()}).recv(1)
        """)
        folder = Path(mine).with_name("out")
        arguments = ["compare", margins, "--strategies", f"dfs,{mine}", "-o", folder]
        with subprocess.Popen(
            [sys.executable, "-m", "spydersynth", *arguments],
            cwd=root,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            server.settimeout(100)
            with server.accept()[0] as run:
                process.send_signal(blow)
                run.settimeout(100)
                assert run.recv(1) == b""  # its process has gone
            assert b"Traceback" not in process.stderr.read()
    _, first = map(json.loads, (folder / "runs.jsonl").read_text().splitlines())
    (resumed,) = compare([margins], folder=folder)
    assert resumed.seconds == first["run"]["seconds"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("my notes\n", 1),
        ('{"format": "spydersynth compare", "version": 2}\n', 1),
        ('{"format": "spydersynth compare", "version": 1}\n{"key": "k", "run": 3}\n', 2),
    ],
)
def test_a_record_that_cannot_be_read_is_left_alone(text, line, margins, tmp_path):
    (tmp_path / "runs.jsonl").write_text(text)
    with pytest.raises(InputError, match=f"runs.jsonl:{line}: error: "):
        compare([margins], folder=tmp_path)
    assert (tmp_path / "runs.jsonl").read_text() == text


@pytest.mark.parametrize(
    ("choices", "complaint"),
    [
        ({"strategies": ["dfs", "bean"]}, "unknown strategy `bean`"),
        ({"calculi": ["absent.py:X"]}, "no such file"),
        ({"strategies": "dfs"}, "as lists"),
        ({"timeout": float("nan")}, "positive"),
        ({"repeats": 0}, "positive"),
    ],
)
def test_bad_input_is_refused_before_any_run(choices, complaint, margins):
    with pytest.raises(InputError, match=complaint):
        compare([margins], watch=pytest.fail, **choices)


def test_the_command_prints_medians_and_saves_each_run(cli, margins, tmp_path):
    choices = ("--strategies", "random", "--repeats", 2)
    done = cli("compare", margins, *choices, "-o", tmp_path, text=True)
    assert done.returncode == 0
    _, row = done.stdout.splitlines()
    assert row.split()[:3] == ["margins", "random", "patched"]
    runs = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [run["seed"] for run in runs] == ["0", "1"]
    assert (tmp_path / "table.tex").is_file()
