"""The pictures in the docs are current, and the code that draws figures runs."""

import re
import runpy
import shutil
import subprocess
import sys

STALE = "run `python docs/regenerate.py`"


def test_the_pictures_are_the_bytes_that_another_machine_drew(root):
    for name, figure in runpy.run_path(str(root / "docs/regenerate.py"))["pictures"]().items():
        assert (root / "docs/images" / name).read_bytes() == figure.render("svg"), STALE


def test_the_sample_article_has_two_pages_and_five_figures(root, tmp_path, pdflatex, pdf_text):
    subprocess.run(
        [sys.executable, "-m", "papers.article", tmp_path], cwd=root, check=True, timeout=600
    )
    assert not re.findall("Overfull.*|.*Warning.*", (tmp_path / "article.log").read_text("latin-1"))
    first, second, _ = pdf_text((tmp_path / "article.pdf").read_bytes()).split("\f")
    assert "For-Extend" in first and "the postcondition is false" in second
    assert sorted(re.findall(r"Figure (\d)\. ", first + second)) == list("12345")


def test_the_guide_runs_and_is_what_the_page_shows(root, tmp_path, monkeypatch, capsys):
    script = root / "examples/make_figure.py"
    assert script.read_text().partition("\n\n")[2] in (root / "docs/figures.md").read_text("utf-8")
    (tmp_path / "examples").mkdir()
    shutil.copy(root / "examples/budget.spy", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert len(list((tmp_path / "out").iterdir())) == 4
    assert re.search(r"Code.*\n *d ← d \* cola", capsys.readouterr().out)
