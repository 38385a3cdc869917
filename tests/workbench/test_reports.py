import csv
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from spydersynth.compare import Run
from spydersynth.compare.tables import as_csv, as_latex, as_text, of_runs

AWKWARD = '_$x$ & 5% #{~^\\input} <"a">--Γ⊢x₁↪é'


def run(program="p.spy", strategy="dfs", outcome="patched", seconds=1.0, detail=""):
    return Run(program, strategy, "auto", "sound", 0, outcome, seconds, goals=9, detail=detail)


def test_repeats_share_a_row():
    runs = [run(seconds=3.0), run(outcome="timeout", seconds=60.0), run(seconds=2.0)]
    _, row = as_text(of_runs(runs)).splitlines()
    assert " ".join(row.split()) == "p dfs 2 patched, 1 timeout 3.000 9 - - - - - -"


def test_programs_of_one_name_are_told_apart():
    _, *rows = as_text(of_runs([run("a/p.spy"), run("b/p.spy"), run("c\n\x1b.spy")])).splitlines()
    assert [row.split()[0] for row in rows] == ["a/p.spy", "b/p.spy", r"c\n\x1b.spy"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(1)", " =1", "\t=1", "\r=1", 'a",=1'])
def test_no_cell_is_a_formula(text):
    heading, row = csv.reader(as_csv([run(text, text, detail=text)]).splitlines())
    assert len(row) == len(heading)
    assert not any(cell.strip().startswith(("=", "+", "-", "@")) for cell in row)
    assert row[0].endswith(text.strip())


@pytest.mark.skipif(not all(map(shutil.which, ["pdflatex", "pdftotext"])), reason="no LaTeX")
def test_the_table_compiles_and_shows_names_as_they_are(tmp_path):
    runs = [run("[表].spy", AWKWARD), run("[表].spy", "*", "crashed", None)]
    (tmp_path / "table.tex").write_text(as_latex(of_runs(runs)), encoding="utf-8")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        r"\tiny\input{table}\end{document}"
    )
    options = {"cwd": tmp_path, "check": True, "capture_output": True}
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], **options)
    text = subprocess.run(["pdftotext", "paper.pdf", "-"], **options).stdout.decode()
    assert AWKWARD.partition("Γ")[0] in text and "Γ" in text
    assert "[[U+8868]]" in text
    assert "crashed" in text


@pytest.fixture
def plot():
    return pytest.importorskip("spydersynth.compare.plots")


def test_the_cactus_has_only_what_was_solved(plot):
    runs = [run("a", seconds=5.0), run("b", outcome="impossible"), run("c", outcome="timeout")]
    runs += [run("a", "bfs", outcome) for outcome in ("patched", "undecided", "rejected")]
    assert plot.curves(runs, "seconds") == {
        "dfs": [1.0, 5.0],
        "bfs": [],
        "virtual best": [1.0, 5.0],
    }


@pytest.mark.parametrize("outcome", ["patched", "timeout"])
def test_the_cactus_is_the_same_each_time_and_takes_any_name(outcome, plot):
    runs = [run(strategy=name, outcome=outcome) for name in (AWKWARD, "$\\nonsense$")]
    files = plot.plots(runs)
    assert files == plot.plots(runs)
    assert ElementTree.fromstring(files["cactus.svg"]).tag.endswith("svg")
    assert files["cactus.pdf"].startswith(b"%PDF")
