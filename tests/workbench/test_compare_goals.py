"""Comparisons on goals of a judgment that is not Spyder's."""

import csv
import runpy
from typing import NamedTuple

import pytest

from spydersynth import InputError, derive, parse
from spydersynth.compare import compare
from spydersynth.extend import Calculus, Option, Rule


class Change(NamedTuple):
    amount: int

    def __str__(self):
        return f"⊢ {self.amount}.00" + " and nothing else" * 20 * (self.amount == 5)


class Coin(Rule):
    name, judgment = "Coin", Change

    def options(self, goal, coins):
        return [Option(coin) for coin in coins if coin <= goal.amount]

    def complete(self, goal, coin, coins):
        if coin < goal.amount:
            yield Change(goal.amount - coin)


COINS = Calculus("coins", [Coin])


def test_goals_are_run_saved_and_resumed_like_programs(tmp_path):
    options = {"calculi": [COINS], "oracle": (4, 3), "folder": tmp_path}
    runs = compare([Change(6), Change(5)], **options)
    assert [(run.program[:6], run.calculus, run.outcome) for run in runs] == [
        ("⊢ 6.00", "coins", "derived"),
        ("⊢ 5.00", "coins", "impossible"),
    ]
    assert runs[0].steps == derive(Change(6), COINS, oracle=(4, 3)).steps
    assert runs.standings[0].solved == 2 and "⊢ 6.00" in runs._repr_html_()
    assert compare([Change(6), Change(5)], **options) == runs
    assert "cactus.svg" in {path.name for path in runs.save(tmp_path)}
    rows = csv.DictReader((tmp_path / "runs.csv").read_text("utf-8").splitlines())
    assert [row["outcome"] for row in rows] == ["derived", "impossible"]


def test_named_goals_are_minimized(tmp_path):
    options = {"calculi": {"mine": COINS}, "oracle": (1, 3, 4), "minimize": "nodes"}
    (run,) = runs = compare({"six": Change(6)}, **options)
    assert (run.program, run.calculus, run.cost, run.optimal) == ("six", "mine", 2, True)
    assert run.progress[0][1] == 6 and runs.standings[0].at_best == 1
    assert "cost.svg" in {path.name for path in runs.save(tmp_path)}


def test_a_search_that_is_cut_short_refutes_nothing():
    (run,) = compare([Change(9)], calculi=[COINS], oracle=(1,), max_steps=3)
    assert run.outcome == "undecided"


def test_a_calculus_is_found_by_name_and_must_have_a_rule_for_the_goal(root):
    file = root / "examples/sequents.py"
    own, sound = compare([runpy.run_path(str(file))["DE_MORGAN"]], calculi=[f"{file}:G3", "sound"])
    assert (own.outcome, sound.outcome) == ("derived", "error")
    assert "no rule for a goal of the class `Sequent`" in sound.detail


def test_a_parsed_program_is_no_goal(margins):
    assert compare([parse(margins.read_text())])[0].outcome == "patched"
    with pytest.raises(InputError, match="give programs as a list"):
        compare({"margins": margins})


def test_a_goal_that_is_a_tuple_is_no_list_of_goals():
    with pytest.raises(InputError, match="as lists, even of one"):
        compare(Change(6), calculi=[COINS])
