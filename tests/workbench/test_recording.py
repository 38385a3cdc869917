import json
import shutil
from pathlib import Path

import pytest

from spydersynth import InputError, parse, synthesize
from spydersynth.plugins.loading import BUILT_IN
from spydersynth.suite import suite

STORED = Path(__file__).with_name("stored")
"""Never make these anew: users keep such files."""


@pytest.mark.parametrize("strategy", BUILT_IN["strategy"])
@pytest.mark.parametrize("minimize", [None, "assignments"])
def test_a_replay_takes_the_same_steps_to_the_same_patch(strategy, minimize, tmp_path):
    program, path = parse(suite()["orders_2a"]), tmp_path / "search.jsonl"
    options = {"minimize": minimize, "timeout": None}
    first = synthesize(program, strategy=strategy, seed=5, max_steps=60, record=path, **options)
    again = synthesize(program, replay=path, **options)
    assert (again.text, again["p"].cost) == (first.text, first["p"].cost)
    assert again["p"].statistics.strategy_steps == first["p"].statistics.strategy_steps > 0


def test_the_lines_say_what_became_of_each_move(root, tmp_path):
    path = tmp_path / "search.jsonl"
    (outcome,) = synthesize(root / "examples/choices/restock.spy", record=path).outcomes
    heading, search, *moves, ending = map(json.loads, path.read_text().splitlines())
    assert (heading["format"], heading["version"]) == ("spydersynth search", 1)
    assert len(search["trail"]) == 1 + outcome.statistics.strategy_steps
    used = [move for move in moves if move["used"]]
    assert [move["rule"] for move in sorted(used, key=lambda move: move["step"])] == [
        step.rule.name for step in outcome.derivation.walk()
    ]
    assert {move["outcome"] for move in used} == {"solved"}
    assert {move["outcome"] for move in moves if move["step"] is None} == {"untried"}
    assert all(type(n) in (int, float) for move in moves for n in move["features"].values())
    assert ending["verdict"] == "patched"


def test_a_recording_of_version_1_replays_in_another_process(cli):
    done = cli("synth", "margins.spy", "--replay", "search-1.jsonl", cwd=STORED)
    assert done.stdout == (STORED / "margins.patched.txt").read_bytes()


DAMAGE = {
    "1: error: this line is no JSON": lambda text: "",
    "1: error: this is no recording": lambda text: text.replace("spydersynth search", "x"),
    "1: error: it has version 2": lambda text: text.replace('"version": 1', '"version": 2'),
    "1: error: it was not recorded on": lambda text: text.replace('"program": "', '"program": "0'),
    "1: error: it was recorded with --frame x": lambda text: text.replace('"block"', '"x"'),
    "1: error: it has no outcome": lambda text: text[: text.rindex('{"kind"')],
    "2: error: its `trail` names": lambda text: text.replace('"trail": [', '"trail": [[], '),
    "3: error: its `key` is missing": lambda text: text.replace('"key"', '"k"', 1),
    r"\d+: error: this line is no JSON": lambda text: text[:-9],
    r"\d+: error: the moves lead to another": lambda t: t.replace('"patched": "', '"patched": "x'),
    r"\d+: error: the moves lead to no patch": lambda text: text.replace('"key": "', '"key": "x'),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_recording_is_refused_with_its_line(message, tmp_path):
    path = tmp_path / "r.jsonl"
    path.write_text(DAMAGE[message]((STORED / "search-1.jsonl").read_text()))
    with pytest.raises(InputError, match=rf"r\.jsonl:{message}"):
        synthesize(STORED / "margins.spy", replay=path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_one_that_an_editor_has_saved_again_replays(encoding, tmp_path):
    path = tmp_path / "r.jsonl"
    path.write_text((STORED / "search-1.jsonl").read_text(), encoding, newline="\r\n")
    result = synthesize(STORED / "margins.spy", replay=path)
    assert result.text == (STORED / "margins.patched.txt").read_text()


def test_no_input_is_recorded_over(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    program, recording = tmp_path / "margins.spy", tmp_path / "search-1.jsonl"
    for target in (program, recording):
        with pytest.raises(InputError, match="this is an input"):
            synthesize(program, replay=recording, record=target)
        assert target.read_bytes() == (STORED / target.name).read_bytes()
    (mine := tmp_path / "mine.py").write_text("from spydersynth.extend import BestFirst")
    with pytest.raises(InputError, match="this is an input"):
        synthesize(program, strategy=f"{mine}:BestFirst", record=mine)


def test_another_objective_of_the_same_name_is_noticed(tmp_path):
    synthesize(STORED / "margins.spy", minimize=lambda body: 1, record=tmp_path / "r")
    with pytest.raises(InputError, match="had the cost 1, and now has 2"):
        synthesize(STORED / "margins.spy", minimize=lambda body: 2, replay=tmp_path / "r")
