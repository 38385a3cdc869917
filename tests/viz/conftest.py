import json
import os
import re
import shutil
import subprocess
from html import unescape
from types import SimpleNamespace

import pytest

import spydersynth

NUMBER = re.compile(r"-?\d+\.\d+")


@pytest.fixture(scope="session")
def outcome_of():
    def synthesize(text, **choices):
        return spydersynth.synthesize(spydersynth.parse(text), **choices).outcomes[0]

    return synthesize


@pytest.fixture(scope="session")
def weeks(synthesized):
    return synthesized("examples/weeks.spy").outcomes[0]


@pytest.fixture(scope="session")
def budget(synthesized):
    return synthesized("tests/cases/budget.spy").outcomes[0]


@pytest.fixture(scope="session")
def tick(synthesized):
    return synthesized("papers/case_studies/life.spy", procedure="tick")["tick"]


@pytest.fixture(scope="session")
def impossible(synthesized):
    return synthesized("tests/cases/odd_week.spy").outcomes[0]


@pytest.fixture(scope="session")
def table1(prototype, synthesized):
    files = sorted((prototype / "table1").glob("*.spy"))
    assert len(files) == 11
    return [outcome for file in files for outcome in synthesized(file).outcomes]


@pytest.fixture
def cli(cli, tmp_path, monkeypatch):
    """Runs the command in `tmp_path`, with nothing on PATH, so no `dot` either."""

    def run(*arguments):
        with monkeypatch.context() as changed:
            changed.setenv("PATH", "")
            return cli(*arguments, cwd=tmp_path, text=True)

    return run


def installed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


@pytest.fixture
def pdf_text():
    def text(pdf, *options):
        command = [installed("pdftotext"), *options, "-", "-"]
        return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()

    return text


@pytest.fixture
def pdf_pages(tmp_path):
    """As Poppler reads a PDF: for each page its size, its words' boxes, and its sizes of text."""

    def pages(pdf):
        (file := tmp_path / "read.pdf").write_bytes(pdf)
        boxes = subprocess.check_output([installed("pdftotext"), "-bbox", file, "-"]).decode()
        script = subprocess.check_output([installed("pdftops"), file, "-"]).decode("latin-1")
        sizes = set(map(float, re.findall(r"(?m)^/F\w+ ([\d.]+) Tf$", script)))
        found = []
        for size, page in re.findall(r"(?s)<page ([^>]*)>(.*?)</page>", boxes):
            words = [list(map(float, NUMBER.findall(w))) for w in re.findall("<word [^>]*>", page)]
            found.append(SimpleNamespace(size=list(map(float, NUMBER.findall(size))), words=words))
            found[-1].fonts = sizes
        return found

    return pages


@pytest.fixture
def dot():
    """Draws DOT with the machine's own Graphviz, which must have nothing to say."""

    def svg(source):
        done = subprocess.run([installed("dot"), "-Tsvg"], input=source, capture_output=True)
        said = [line for line in done.stderr.decode().splitlines() if "Fontconfig" not in line]
        assert (done.returncode, said) == (0, [])
        return done.stdout

    return svg


@pytest.fixture
def pdflatex(tmp_path):
    """The PDF of a document, which must have no error, warning or overfull box."""
    program = installed("pdflatex")

    def compile(source):
        (tmp_path / "paper.tex").write_bytes(source)
        command = [program, "-halt-on-error", "-interaction=batchmode", "paper.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "paper.log").read_text("latin-1")
        assert done.returncode == 0, log[-2000:]
        assert not re.findall(r"Overfull.*|Missing character.*|.*Warning.*", log)
        return (tmp_path / "paper.pdf").read_bytes()

    return compile


@pytest.fixture
def browser(tmp_path):
    """Opens pages in Chromium, without a network, and returns what a script returns in each.

    Each page is a frame of its own width, since the browser is slow to start.
    """
    program = installed("chromium")

    def evaluate(pages, script, widths=None):
        report = f"JSON.stringify((() => {{ {script} }})())"
        probe = f"<script>frameElement.dataset.report = {report}</script>"
        frames = ""
        for n, (page, width) in enumerate(zip(pages, widths or [1440] * len(pages), strict=True)):
            (tmp_path / f"{n}.html").write_text(page + probe, "utf-8")
            frames += f'<iframe src="{n}.html" width="{width}" height="700"></iframe>'
        (file := tmp_path / "frames.html").write_text(frames)
        flags = (
            "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom "
            "--disable-background-networking --disable-component-update"
        )
        command = [program, *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]
        command += ["--allow-file-access-from-files"]  # so that a page can reach its frame
        command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        command += [f"--user-data-dir={tmp_path / 'profile'}", file.as_uri()]
        dom = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
        return [json.loads(unescape(each)) for each in re.findall(r'data-report="([^"]*)"', dom)]

    return evaluate
