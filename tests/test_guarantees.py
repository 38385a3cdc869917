"""Each sample program gets what its first line expects, as the interpreter judges it.

The claims are `keeps` (written cells end with the source's values), `least` (a run that ends valid
is left alone), `spares=v`, `most=N` assignments, and `same`. Without such a line, the first two.
"""

import json
from pathlib import Path
from random import Random

import pytest

from spydersynth import InputError, Verdict, load, parse, run, synthesize, verify
from spydersynth.calculus.interpreter import broken, launch
from spydersynth.calculus.program import writes_in
from spydersynth.calculus.terms import symbol_of
from spydersynth.lab.states import valid_states

ROOT = Path(__file__).parent.parent
FOLDERS = ("tests/cases", "tests/cases/verdicts", "tests/programs", "examples")
PROGRAMS = [path for folder in FOLDERS for path in sorted((ROOT / folder).glob("*.spy"))]


def expectation(path):
    first = path.read_text().partition("\n")[0]
    return first.split()[2:] if first.startswith("// expect:") else ["patched", "keeps", "least"]


def execute(procedure, state, arguments):
    machine = launch(procedure, state, arguments)
    machine.execute(procedure.body)
    written = {cell: value for _, cell, value in machine.log if cell[0] in state}
    return {name: machine.state[name] for name in state}, written


def cell_value(state, cell):
    value = state[cell[0]]
    for position in cell[1]:
        value = value[position]
    return value


def check_runs(result, claims):
    """Runs the source and the text that the user gets, side by side."""
    program, printed = result.program, parse(result.text)
    for source, patched in zip(program.procedures, printed.procedures, strict=True):
        starts = valid_states(program, source, Random(0), 14)
        assert starts
        for state, arguments in starts:
            expected, written = execute(source, state, arguments)
            final, _ = execute(patched, state, arguments)
            assert not broken(program, final), (source.name, state, arguments)
            if "keeps" in claims:
                assert {cell: cell_value(final, cell) for cell in written} == written
            if "least" in claims and not broken(program, expected):
                assert final == expected


def check_patched(path, claims, **options):
    result = synthesize(path, **options)
    assert result.ok, [str(d) for outcome in result.outcomes for d in outcome.diagnostics]
    check_runs(result, claims)
    writes = [w for each in result.patched.procedures for w in writes_in(each.body) if w.inserted]
    for key, _, value in (claim.partition("=") for claim in claims):
        assert key != "most" or len(writes) <= int(value)
        assert key != "spares" or value not in {symbol_of(write.place).name for write in writes}
        assert key != "same" or result.text == result.program.source.text
    return result


def check_round_trip(result):
    """`verify` refutes just the procedures that were patched, and the result needs no patch."""
    verdicts = {Verdict.PATCHED: Verdict.BROKEN, Verdict.CORRECT: Verdict.CORRECT}
    found = [outcome.verdict for outcome in verify(result.program).outcomes]
    assert found == [verdicts[outcome.verdict] for outcome in result.outcomes]
    assert verify(parse(result.text)).ok
    assert synthesize(parse(result.text)).text == result.text


def check_witness(outcome, verdict=Verdict.IMPOSSIBLE):
    program, witness = outcome.program, outcome.witness
    assert outcome.verdict is verdict
    final = run(program, outcome.name, witness.state, witness.arguments)
    assert final == witness.final and broken(program, final)


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_sample(path):
    verdict, *claims = expectation(path)
    if verdict == "impossible":
        result = synthesize(path)
        assert result.exit_code == 1
        check_witness(result.outcomes[0])
    elif verdict == "broken":
        check_witness(verify(path).outcomes[0], Verdict.BROKEN)
    else:
        result = check_patched(path, claims)
        check_round_trip(result)
        assert synthesize(path, strategy="best-first").text == result.text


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


@pytest.mark.parametrize("strategy", ["dfs", "best-first"])
def test_table_1(prototype, strategy):
    paths = sorted((prototype / "table1").glob("*.spy"))
    results = [check_patched(path, ["keeps", "least"], strategy=strategy) for path in paths]
    assert len(results) == 11
    assert sum(outcome.assignments for each in results for outcome in each.outcomes) <= 55
    for result in results:
        assert any(outcome.verdict is Verdict.PATCHED for outcome in result.outcomes)
        check_round_trip(result)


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
