"""The command as a process: signals at bad moments, and streams that cannot be written.

A test's own time-out only tells a hang from an end, and is far above any real need.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth.calculus.solver.native.process import Ended, Process

GOOD = "data a: int\ndata b: int\nb = a\nprocedure p(): a := 1\n"

MODULE = "import runpy; runpy.run_module('spydersynth', run_name='__main__')"
SCRIPT = "from spydersynth.cli import main; main()"  # what the installed script does


@pytest.fixture
def python(root, tmp_path):
    """Runs code in a folder with good.spy, whatever signals the tests themselves ignore."""
    (tmp_path / "good.spy").write_text(GOOD)
    prelude = (
        "import os, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
    )

    def run(code, *arguments, redirection=""):
        command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-c"]
        return subprocess.run(
            [*command, prelude + code, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(root), "PYTHONUNBUFFERED": ""},
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run


def signalling(name, condition):
    """Code that sends its process a signal at the first audit event that meets `condition`."""
    return (
        "def hook(event, arguments):\n"
        f"    if not sent and {condition}:\n"
        "        sent.append(True)\n"
        f"        os.kill(os.getpid(), signal.{name})\n"
        "sent = []\n"
        "sys.addaudithook(hook)\n"
    )


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_signal_between_two_files_leaves_both_and_no_others(python, tmp_path, name):
    code = "from pathlib import Path\nfrom spydersynth.system.output import write_files\n"
    code += signalling(name, "event == 'os.rename' and os.path.exists('out/a')")
    done = python(code + "write_files({Path('out/a'): b'1', Path('out/b'): b'2'})")
    assert done.returncode == -getattr(signal, name)
    found = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert found == {"a": b"1", "b": b"2"}


def test_a_terminated_command_leaves_no_temporary_file(python, tmp_path):
    code = signalling("SIGTERM", "event == 'os.rename' and '.spydersynth-' in str(arguments[0])")
    assert python(code + MODULE, "synth", "good.spy", "-o", "out").returncode == -signal.SIGTERM
    names = [path.name for path in (tmp_path / "out").iterdir()]
    assert "good.proof.json" in names and not any(name.startswith(".") for name in names)


@pytest.mark.parametrize("start", [MODULE, SCRIPT], ids=["module", "script"])
@pytest.mark.parametrize("module", ["click", "spydersynth.cli.synth"])
def test_an_interrupt_during_start_up_prints_no_traceback(python, start, module):
    code = signalling("SIGINT", f"event == 'import' and arguments[0] == {module!r}")
    done = python(code + start, "synth", "good.spy")
    assert done.returncode == 130 and done.stderr in ("", "interrupted\n")


def test_nothing_is_imported_before_an_interrupt_can_be_caught(python):
    code = "before = {*sys.modules, '__future__'}\nimport spydersynth.cli\n"
    done = python(code + "print(*sorted(set(sys.modules) - before))")
    assert done.stdout == "spydersynth spydersynth.cli\n"


def test_an_interrupt_as_python_exits_prints_no_traceback(python):
    code = "import atexit\natexit.register(lambda: signal.raise_signal(signal.SIGINT))\n"
    done = python(code + MODULE, "--version")
    assert (done.returncode, done.stderr) == (-signal.SIGINT, "")


needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")


@pytest.mark.parametrize("redirection", [pytest.param("2>/dev/full", marks=needs_full), "2>&-"])
def test_standard_error_that_cannot_be_written_changes_nothing_else(python, cli, redirection):
    patched = python(MODULE, "synth", "good.spy", redirection=redirection)
    assert patched.returncode == 0
    assert patched.stdout == cli("synth", "-", input=GOOD, text=True).stdout
    misused = python(MODULE, "--nonsense", redirection=redirection)
    assert (misused.returncode, misused.stdout) == (2, "")


@pytest.mark.parametrize(
    "redirection",
    [
        pytest.param(">/dev/full", marks=needs_full),
        pytest.param(">/dev/full 2>&1", marks=needs_full),
        ">&-",
        ">&- 2>&- <&-",
    ],
)
def test_output_that_cannot_be_written_is_an_error(python, redirection):
    done = python(MODULE, "--version", redirection=redirection)
    assert done.returncode == 2
    assert done.stderr.startswith("error: ") or "2>" in redirection


@needs_full
def test_the_time_out_holds_when_standard_error_is_full(python, tmp_path):
    (tmp_path / "deaf.py").write_text(
        "import signal, time\n"
        "class Deaf:\n"
        "    def explore(self, search):\n"
        "        signal.setitimer(signal.ITIMER_REAL, 0)\n"
        "        time.sleep(999)\n"
    )
    arguments = ["synth", "good.spy", "--strategy", "deaf.py:Deaf", "--timeout", "1"]
    assert python(MODULE, *arguments, redirection="2>/dev/full").returncode == 3


def test_a_broken_installation_is_no_refutation(python):
    done = python("sys.modules['click'] = None\n" + SCRIPT, "--help")
    assert done.returncode == 3 and "click" in done.stderr


def test_a_native_call_that_holds_the_gil_is_ended_on_time(tmp_path):
    (calls := tmp_path / "calls.py").write_text("def spin(): return sum(range(10**10))")
    with pytest.raises(Ended):
        Process("").call(str(calls), "spin", seconds=0.1)
