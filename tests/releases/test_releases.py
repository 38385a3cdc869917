"""What was written against a release, or stored by it, still works.

Each folder here is named after a release, and was made with it. Never make its files anew: if one
fails, so do the files that users have kept.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth import check, parse, synthesize
from spydersynth.compare import compare
from tests.releases.surface import surface

HERE = Path(__file__).parent
ENUM = ["self", "args=", "kwds="]  # `Enum.__init__`, which later versions of Python lack


def each(pattern):
    paths = sorted(HERE.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def accepts(new, old):
    """Whether a function with the parameters `new` takes every call that one with `old` did."""
    places = [name.rstrip("=") for name in new if not name.startswith("*")]
    needed = [name.lstrip("*") for name in new if not name.endswith("=")]
    given = [name.rstrip("=") for name in old if not name.startswith("*")]
    return (
        places[: len(given)] == given
        and {name.strip("*=") for name in old} <= {name.strip("*=") for name in new}
        and set(needed) <= {name.lstrip("*") for name in old}
    )


@each("surface.json")
def test_every_public_name_takes_what_it_took(path):
    then, now = json.loads(path.read_text()), surface()
    assert [name for name in then if name not in now] == []
    ours = {name: old for name, old in then.items() if old and old != ENUM}
    assert [name for name, old in ours.items() if not accepts(now[name], old)] == []


SHORT_STUDIES = """
import runpy, sys
from spydersynth.lab.study import studies
studies.BUDGET //= 30
runpy.run_path(sys.argv[1], run_name="__main__")
"""


@each("programs/*.py")
@pytest.mark.parametrize(
    "runner",
    [("-c", SHORT_STUDIES), pytest.param((), marks=pytest.mark.long)],
    ids=["short", "long"],
)
def test_a_program_prints_what_it_printed(path, runner, tmp_path):
    shutil.copytree(path.parents[1] / "stored", tmp_path, dirs_exist_ok=True)
    command = [sys.executable, *runner, path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stderr, done.stdout) == ("", path.with_suffix(".txt").read_text("utf-8"))


@each("stored/*.proof.json")
def test_a_proof_is_accepted_and_its_source_is_patched_again(path):
    saved, result = json.loads(path.read_text()), check(path)
    assert result.ok and result.text == saved["patched"]
    assert synthesize(parse(saved["source"]), frame=saved["frame"]).ok


def test_a_proof_that_overwrites_a_pin_opens_and_is_rejected():
    result = check(HERE / "7def069/pin_in_branch.proof.json")
    (reason,) = result["p"].diagnostics
    assert result.exit_code == 1 and reason.span.line == 11
    assert reason.message.endswith(
        "Frame: a patch writes `x`, which the programmer's write protects"
    )


@each("stored/runs.jsonl")
def test_a_comparison_goes_on_and_keeps_its_old_runs(path, tmp_path):
    shutil.copy(path, tmp_path)
    (run,) = compare([path.with_name("weeks.spy")], folder=tmp_path)
    assert run.outcome == "patched"
    assert (tmp_path / path.name).read_bytes().startswith(path.read_bytes())


@each("stored/report.json")
def test_a_report_has_the_keys_and_values_that_it_had(path, cli):
    def kept(old, new):
        if isinstance(old, dict):
            return all(key == "statistics" or kept(old[key], new[key]) for key in old)
        if isinstance(old, list):
            return len(old) == len(new) and all(map(kept, old, new))
        return old == new

    report = cli("synth", "weeks.spy", "--json", cwd=path.parent).stdout
    assert kept(json.loads(path.read_text()), json.loads(report))
