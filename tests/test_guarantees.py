"""Each sample program gets what its first line expects."""

import json
from pathlib import Path

import pytest

from spydersynth import InputError, Verdict, load, synthesize, verify
from tests.claims import check_expected, check_patched, check_round_trip, check_witness, expectation

ROOT = Path(__file__).parent.parent
FOLDERS = (
    "tests/cases",
    "tests/cases/verdicts",
    "tests/cases/quality",
    "tests/programs",
    "examples",
)
PROGRAMS = [path for folder in FOLDERS for path in sorted((ROOT / folder).glob("*.spy"))]


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_sample(path):
    if (result := check_expected(path)).ok:
        check_round_trip(result)


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/cases/*.spy")), ids=lambda path: path.stem)
def test_best_first_finds_the_default_patch(synthesized, path):
    assert synthesize(path, strategy="best-first").text == synthesized(path).text


ILLUSTRATIONS = [
    path
    for pattern in (
        "examples/*/*.spy",
        "papers/article/*.spy",
        "papers/effort/**/*.spy",
        "papers/errata/*.spy",
        "papers/table1/frp/*.spy",
        "tests/emit/samples/*.spy",
        "tests/**/stored/*.spy",
    )
    for path in sorted(ROOT.glob(pattern))
]
"""Programs that the docs or other tests use. Their first lines state no expectation."""


@pytest.mark.parametrize("path", ILLUSTRATIONS, ids=lambda path: str(path.relative_to(ROOT)))
def test_illustration(path):
    match path.stem:
        case "odd_week" | "common_value":
            check_witness(synthesize(path).outcomes[0])
        case "count":  # it shows the need for a rule of one's own
            assert synthesize(path).outcomes[0].verdict is Verdict.UNDECIDED
        case "int_product":
            with pytest.raises(InputError, match="must be int, not real"):
                load(path)
        case _:
            check_patched(path, [])


@pytest.mark.parametrize(
    "path",
    [p for p in PROGRAMS if p.parent.name == "verdicts" and expectation(p)[0] != "patched"],
    ids=lambda path: path.stem,
)
def test_a_reported_witness_replays_on_the_command_line(cli, path):
    command = "verify" if expectation(path) == ["broken"] else "synth"
    (report,) = json.loads(cli(command, path, "--json").stdout)["procedures"]
    state, arguments, final = (report["witness"][key] for key in ("state", "arguments", "final"))
    pairs = [f"--arg={name}={json.dumps(value)}" for name, value in arguments.items()]
    call = ["run", path, report["name"], "--no-patch", "--state", "-", *pairs]
    assert json.loads(cli(*call, input=json.dumps(state).encode()).stdout) == final


@pytest.mark.parametrize("name", ["reads_restored", "exclusive", "patch_later", "two_passes"])
def test_the_procedure_frame_keeps_every_write(name):
    check_patched(ROOT / f"tests/programs/{name}.spy", ["keeps"], frame="procedure")


def test_the_procedure_frame_refuses_a_later_write_that_must_win():
    check_witness(synthesize(ROOT / "tests/cases/late_write.spy", frame="procedure")["set"])


def test_table_1(prototype):
    paths = sorted((prototype / "table1").glob("*.spy"))
    results = [check_patched(path, ["keeps", "least"]) for path in paths]
    assert len(results) == 11
    assert sum(outcome.assignments for each in results for outcome in each.outcomes) <= 55
    for result in results:
        assert any(outcome.verdict is Verdict.PATCHED for outcome in result.outcomes)
        check_round_trip(result)
        assert synthesize(result.program, strategy="best-first").text == result.text


def test_the_other_programs_of_the_prototype(prototype):
    for path in sorted((prototype / "more").glob("*.spy")):
        if path.stem == "Midpoint_repair":
            assert verify(path).exit_code == 1
            check_witness(synthesize(path)["incM"])
        else:
            check_round_trip(check_patched(path, ["keeps"] + ["same"] * ("repair" in path.stem)))
    for path in (prototype / "malformed").glob("*.spy"):
        with pytest.raises(InputError, match=rf"{path.name}:\d+:\d+: error: "):
            load(path)
