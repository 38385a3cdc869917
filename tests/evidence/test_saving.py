"""What is saved replays as the same proof, in any process and in any later version."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth import parse, synthesize
from spydersynth.proofs.encoding import dumps
from spydersynth.proofs.replay import check
from spydersynth.proofs.rows import FORMS, WITNESSES
from spydersynth.search.engine.search import Search

HERE = Path(__file__).parent
CASES = [path for path in sorted(HERE.parent.glob("cases/*.spy")) if path.stem != "odd_week"]
FIXTURE = HERE / "fixtures" / "format-1.proof.json"


def steps(outcome):
    return [(step.rule.name, step.conclusion, step.witness) for step in outcome.proof.walk()]


def assert_replays(result, replayed):
    again = replayed(text := dumps(result))
    assert (again.exit_code, again.text, again.frame) == (0, result.text, result.frame)
    assert list(map(steps, again.outcomes)) == list(map(steps, result.outcomes))
    assert dumps(again) == text


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_replays(replayed, path):
    assert_replays(synthesize(path), replayed)


def test_the_results_table_replays(replayed, prototype):
    paths = sorted(prototype.glob("table1/*.spy"))
    assert paths
    for path in paths:
        assert_replays(synthesize(path), replayed)


def test_text_stays_text(replayed):
    source = 'data größe: int; data b: int; // "\\ </script> \u2028\r\ngröße = b\r\n'
    assert_replays(synthesize(parse(source + "procedure p(): größe := 1;\r\n")), replayed)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_layout_and_encoding_are_free(saved, replayed, encoding):
    text = json.dumps(json.loads(saved("average")), indent=4, sort_keys=True)
    assert replayed(text.replace("\n", "\r\n").encode(encoding)).ok


def test_the_text_does_not_depend_on_hashing(saved):
    code = "import sys, spydersynth as s; from spydersynth.proofs.encoding import dumps\n"
    code += "sys.stdout.write(dumps(s.synthesize(sys.argv[1])))"
    command = [sys.executable, "-c", code, HERE.parent / "cases" / "unrelated_sizes.spy"]
    text = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": "7"}, text=True)
    assert text == saved("unrelated_sizes")


def test_a_long_proof_takes_linear_space(replayed):
    header = "data l: int; data r: int;\nl + r = 10\nprocedure p():\n"
    short, long = (dumps(synthesize(parse(header + "  l := l + 1;\n" * n))) for n in (40, 400))
    assert len(long) < 12 * len(short)
    assert replayed(long).ok


def test_a_derivation_may_be_deeper_than_the_recursion_limit(saved, replayed):
    document = json.loads(saved("average"))
    rows = document["proofs"]["pay"]
    _, _, pre, block, post, fixed, _ = rows[-1]
    rows += [["Consequence", 1, pre, block, post, fixed, [pre, post]]] * 12_000
    assert json.loads(dumps(replayed(document)))["proofs"]["pay"] == rows


def test_format_1_opens_for_ever_and_without_search(monkeypatch):
    """Never save this fixture anew: if it fails, so do the files that users have kept."""
    monkeypatch.delattr(Search, "start")
    result = check(FIXTURE)
    assert result.ok
    assert [each.name for each in result.outcomes] == ["edit", "bump", "scale", "count", "shift"]


def test_the_fixtures_have_every_form_and_rule():
    saved = [json.loads(FIXTURE.with_stem(f"format-{n}.proof").read_text()) for n in (1, 3)]
    forms = {row[0] for document in saved for row in document["terms"]}
    assert forms >= {*FORMS, "literal", "collection", "index"}
    steps = [row for each in saved for rows in each["proofs"].values() for row in rows]
    assert {row[0] for row in steps} == set(WITNESSES)
