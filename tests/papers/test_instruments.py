"""The benchmark's parts. Nothing here depends on how long anything takes."""

import shutil
import sys

import pytest
from click.testing import CliRunner

from papers import table
from papers.benchmark import boogie, growth
from papers.benchmark.__main__ import main
from papers.benchmark.families import FAMILIES, SMALLEST
from papers.benchmark.processes import Run, Stopwatch
from papers.published import TABLE_1
from spydersynth import Verdict, parse, synthesize

VERIFIED = "Boogie program verifier finished with 2 verified, 0 errors\n"
needs_boogie = pytest.mark.skipif(not shutil.which("boogie"), reason="boogie is not installed")


def took(seconds, output="", code=0, megabytes=50):
    return Run(code, output, seconds, megabytes)


def python(code):
    return (sys.executable, "-c", code)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.lines.__name__)
def test_each_family_grows_and_needs_patches(family):
    result = synthesize(parse(family.program(4)))
    assert {outcome.verdict for outcome in result.outcomes} == {Verdict.PATCHED}
    small, large = (family.program(size).count("\n") for size in (family.size, 10 * family.size))
    assert large > 9 * small


def test_a_process_is_stopped_at_the_limit():
    assert Stopwatch(limit=0.1).once(python("import time; time.sleep(600)")).code is None


def test_output_and_memory_are_the_childs():
    run = Stopwatch().once(python("print(len(b'x' * 400_000_000))"))
    assert (run.code, run.output) == (0, "400000000\n")
    assert 400 < run.megabytes < 4000


def test_commands_take_turns_and_a_failure_is_not_repeated(tmp_path):
    log = tmp_path / "log"
    commands = [
        python(f"print(end={name!r}, file=open({str(log)!r}, 'a'), flush=True); exit({code})")
        for name, code in (("a", 0), ("b", 3), ("c", 0))
    ]
    assert [run.code for run in Stopwatch(repeats=3).interleaved(*commands)] == [0, 3, 0]
    assert log.read_text() == "abcacac"


@pytest.mark.parametrize(
    ("large", "met"),
    [
        (took(11), [True, True]),
        (took(40), [False, True]),
        (took(11, megabytes=800), [True, False]),
        (took(40, megabytes=800), [False, False]),
        (took(3, code=3), [False, False]),
        (took(3, code=None), [False, False]),
    ],
)
def test_growth_targets(large, met):
    found = [growth.Growth(SMALLEST, took(1), took(2), large)]
    assert [target.met for target in growth.report(found, Stopwatch()).targets] == met


def test_growth_net_of_start_up_is_shown_and_not_judged():
    found = [growth.Growth(SMALLEST, took(1), took(2), took(large)) for large in (11, 20)]
    report = growth.report(found, Stopwatch())
    assert "Worst growth in time net of start-up: 19.00." in str(report).splitlines()
    assert " 19.0 |" in str(report)
    assert [target.met for target in report.targets] == [True, True]


def test_boogie_targets():
    races = [boogie.Race("p", took(seconds), took(1, VERIFIED)) for seconds in (0.25, 2.25)]
    targets = boogie.report(races, Stopwatch()).targets
    assert [target.figure for target in targets] == pytest.approx([0.75, 2.25, 50])
    assert [target.met for target in targets] == [True, False, True]


@pytest.mark.parametrize(
    "output",
    [
        "",
        "1 parse errors detected in p.bpl\n",
        VERIFIED.replace("0 errors", "1 error"),
        VERIFIED.replace("0 errors", "0 errors, 1 time out"),
        VERIFIED.replace("2 verified", "0 verified"),
    ],
)
def test_there_is_no_ratio_unless_boogie_verified_the_program(output):
    report = boogie.report([boogie.Race("p", took(1), took(9, output))], Stopwatch())
    assert "not verified" in str(report)
    assert not report.targets[0].met


@needs_boogie
def test_a_race_with_boogie(tmp_path):
    race = boogie.measure(TABLE_1 / "expenses_1d.spy", Stopwatch(repeats=1), tmp_path)
    assert race.ours.code == 0
    assert boogie.verified(race.boogie)


def test_one_section_alone(tmp_path):
    arguments = ["growth", "--only", "scalars, one", "--repeats", "1", "--keep", str(tmp_path)]
    printed = CliRunner().invoke(main, arguments).stdout
    assert printed.startswith("### Growth")
    assert "50 → 500" in printed
    assert "not measured" not in printed
    assert (tmp_path / "unrelated_scalars_500.spy").exists()


def test_a_choice_of_nothing_is_an_error():
    result = CliRunner().invoke(main, ["growth", "--only", "no such family"])
    assert result.exit_code == 2
    assert "nothing to measure" in result.stderr


def test_a_row_of_the_results_table():
    row = table.row("midpoint_2", Stopwatch(1))
    name, code, specification, manual, *frp, _, places, patch = row
    assert (name, code, specification, manual) == ("Midpoint_2", "12 (27)", "5 (7)", "22 (39)")
    assert frp == ["12 (27)", "10 (13)"]
    assert (places, patch) == ("2 (2)", "10 (298)")
