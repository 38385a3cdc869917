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
def lemmas(cli, tmp_path, monkeypatch):
    """Runs `spydersynth lemmas` in a scratch folder, and gives its exit code and its output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        done = cli("lemmas", *arguments, text=True)
        return done.returncode, done.stdout, done.stderr

    return run
