import os
import subprocess
import sys

import pytest


@pytest.fixture
def launch(root, tmp_path):
    """Starts Python in a scratch folder, in a session of its own, and ends it after the test."""
    started = []

    def start(*arguments):
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(root)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def lemmas(tmp_path, monkeypatch, capsys):
    """Runs `spydersynth lemmas` in a scratch folder, and gives its exit code and its output."""
    from spydersynth.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["spydersynth", "lemmas", *map(str, arguments)])
        with pytest.raises(SystemExit) as done:
            main()
        return done.value.code, *capsys.readouterr()

    return run
