"""The suite, and comparisons of costs."""

import csv
import subprocess
import sys
import threading

import pytest

from spydersynth import InputError, parse, synthesize
from spydersynth.compare import Run, compare
from spydersynth.compare.comparison import Comparison
from spydersynth.compare.plots import qualities
from spydersynth.compare.trials import best_known
from spydersynth.suite import suite
from spydersynth.suite.families import FAMILIES, objective_of


def test_each_program_is_written_with_its_cost_and_nothing_else_is_overwritten(tmp_path, cli):
    assert cli("suite", "-o", tmp_path).returncode == 0
    texts = [path.read_text() for path in tmp_path.glob("*.spy")]
    assert len(set(texts)) >= 150
    assert all(best_known(text, "assignments") or best_known(text, "work") for text in texts)
    assert all(parse(text).procedures for text in texts)
    (tmp_path / "orders_1a.spy").write_text("mine")
    assert cli("suite", "-o", tmp_path).returncode == 2
    assert (tmp_path / "orders_1a.spy").read_text() == "mine"


@pytest.mark.parametrize("name", [f"{family}_1b" for family in FAMILIES])
def test_a_best_known_cost_is_what_the_search_finds(name):
    text, objective = suite()[name], objective_of(name)
    outcome = synthesize(parse(text), minimize=objective, max_steps=800, timeout=None)["p"]
    assert outcome.cost == best_known(text, objective)


def run(program, strategy, *progress, optimal=False):
    figures = {"objective": "assignments", "best_known": 2, "progress": progress, "goals": 5}
    if progress:
        figures |= {"cost": progress[-1][1], "optimal": optimal}
    outcome = "patched" if progress else "undecided"
    return Run(program, strategy, "auto", "sound", 0, outcome, 4.0, **figures)


RUNS = Comparison(
    [
        run("a", "dfs", (1, 4)),
        run("a", "$new", (1, 4), (3, 2), optimal=True),
        run("b", "dfs", (2, 1)),
        run("b", "$new"),
    ]
)


def test_the_standings_have_the_virtual_best():
    assert [
        (each.name, each.solved, each.wins, each.losses, each.at_best, each.optimal, each.quality)
        for each in RUNS.standings
    ] == [
        ("dfs", 2, 0, 0, 1, 0, 0.75),
        ("$new", 1, 1, 1, 1, 1, 0.5),
        ("virtual best", 2, 1, 0, 2, 1, 1),
    ]
    assert qualities(RUNS, [0.5, 1, 2, 3]) == {
        "dfs": [0, 0.25, 0.75, 0.75],
        "$new": [0, 0.25, 0.25, 0.5],
        "virtual best": [0, 0.25, 0.75, 1],
    }


def test_costs_are_saved_and_plotted(tmp_path):
    assert {"cost.svg", "cactus.pdf", "standings.tex"} <= {p.name for p in RUNS.save(tmp_path)}
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert (rows[1]["cost"], rows[1]["progress"]) == ("2", "[[1.0, 4], [3.0, 2]]")


def test_a_class_that_no_file_defines_is_compared_and_its_costs_resume(tmp_path):
    class Idle:
        def explore(self, search):
            search.start()

    program = tmp_path / "orders.spy"
    program.write_text(suite()["orders_1a"])
    options = {"minimize": "assignments", "folder": tmp_path}
    idle, best = compare([program], strategies=[Idle, "a-star"], **options)
    assert (idle.strategy, idle.cost, idle.optimal, idle.strategy_steps) == ("Idle", 2, False, 0)
    assert (best.cost, best.optimal, best.best_known) == (1, True, 1)
    assert [cost for _, cost in best.progress] == [2, 1]
    assert compare([program], strategies=["a-star"], **options) == [best]


def test_an_object_that_cannot_travel_is_refused_at_once(margins):
    with pytest.raises(InputError, match="cannot be sent to another process"):
        compare([margins], strategies={"locked": threading.Lock()})


def test_the_example_learns_from_recordings(root, tmp_path):
    for name in ("orders_1a", "layout_1a", "tariffs_1a"):
        (tmp_path / f"{name}.spy").write_text(suite()[name])
    command = [sys.executable, root / "examples/learned.py", tmp_path, tmp_path / "out"]
    subprocess.run(command, check=True, capture_output=True)
    rows = list(csv.DictReader((tmp_path / "out/runs.csv").read_text().splitlines()))
    assert [(row["strategy"], row["outcome"]) for row in rows] == [
        ("a-star", "patched"),
        ("learned", "patched"),
    ]
