import json
import os
import re
import shutil
import subprocess
from functools import partial
from html import unescape

import pytest

import spydersynth


@pytest.fixture(scope="session")
def outcome_of():
    def synthesize(text, **choices):
        return spydersynth.synthesize(spydersynth.parse(text), **choices).outcomes[0]

    return synthesize


@pytest.fixture(scope="session")
def weeks(root):
    return spydersynth.synthesize(root / "examples/weeks.spy").outcomes[0]


@pytest.fixture(scope="session")
def budget(root):
    return spydersynth.synthesize(root / "examples/budget.spy").outcomes[0]


@pytest.fixture(scope="session")
def impossible(root):
    return spydersynth.synthesize(root / "tests/cases/odd_week.spy").outcomes[0]


@pytest.fixture(scope="session")
def table1(prototype):
    files = sorted((prototype / "table1").glob("*.spy"))
    assert len(files) == 11
    return [outcome for file in files for outcome in spydersynth.synthesize(file).outcomes]


@pytest.fixture
def cli(cli, root, tmp_path):
    """Runs the command in `tmp_path`, with nothing on PATH, so no `dot` either."""
    environment = os.environ | {"PATH": "", "PYTHONPATH": str(root)}
    return partial(cli, cwd=tmp_path, env=environment, encoding="utf-8")


def installed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


@pytest.fixture
def pdf_text():
    def text(pdf, *options):
        command = [installed("pdftotext"), *options, "-", "-"]
        return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()

    return text


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document, which must have no error and no overfull box, and returns the PDF."""
    program = installed("pdflatex")
    if subprocess.run([installed("kpsewhich"), "ebproof.sty"], capture_output=True).returncode:
        pytest.skip("ebproof is not installed")

    def compile(source):
        (tmp_path / "paper.tex").write_bytes(source)
        command = [program, "-halt-on-error", "-interaction=batchmode", "paper.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "paper.log").read_text("latin-1")
        assert done.returncode == 0, log[-2000:]
        assert not re.findall(r"Overfull.*|Missing character.*", log)
        return (tmp_path / "paper.pdf").read_bytes()

    return compile


@pytest.fixture
def browser(tmp_path):
    """Opens a page in Chromium, without a network, and returns what a script there returns."""
    program = installed("chromium")

    def evaluate(page, script):
        report = f"JSON.stringify((() => {{ {script} }})())"
        probe = f"<script>document.body.dataset.report = {report}</script>"
        file = tmp_path / "page.html"
        file.write_text(page + probe, "utf-8")
        flags = (
            "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
            "--disable-background-networking --disable-component-update --window-size=1400,800"
        )
        command = [program, *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]
        command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command += [f"--user-data-dir={tmp_path / 'profile'}", file.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
        return json.loads(unescape(re.search(r'data-report="([^"]*)"', dom)[1]))

    return evaluate
