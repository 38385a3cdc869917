"""cvc5 replays what Z3 has proved, and `check` loads no search."""

import subprocess
import sys
from pathlib import Path

import pytest

from spydersynth import InputError, check, save
from spydersynth.calculus.solver.native.process import Process
from spydersynth.proofs import replay
from spydersynth.proofs.encoding import dumps
from tests.rules.forging import Claim, through_file

ROOT = Path(__file__).parents[2]
CART = ROOT / "tests/releases/a9b93b5/stored/cart.proof.json"
PROGRAMS = [*ROOT.glob("papers/table1/*.spy"), *ROOT.glob("tests/cases/tables/*.spy")]


@pytest.fixture
def without_z3(monkeypatch):
    """Called, it makes any question to Z3 an error."""
    pytest.importorskip("cvc5")
    call = Process.call

    def guarded(process, file, *arguments, **options):
        assert "z3" not in Path(file).name
        return call(process, file, *arguments, **options)

    return lambda: monkeypatch.setattr(Process, "call", guarded)


@pytest.mark.parametrize("path", sorted(PROGRAMS), ids=lambda path: path.stem)
def test_cvc5_alone_replays_a_proof(path, synthesized, tmp_path, without_z3):
    result, saved = synthesized(path), tmp_path / "proof.json"
    saved.write_text(dumps(result))
    without_z3()
    replayed = check(saved, solver="cvc5", timeout=None)
    assert {o.name for o in replayed.outcomes if o.ok} == {o.name for o in result.outcomes if o.ok}


def test_cvc5_rejects_a_false_step(cli, tmp_path, without_z3):
    claim = Claim.of("""
        data xs: int[]; data total: int
        total = sum(xs)
        procedure add(n: int):
          append n to xs
          total := total + n + 1  // +
    """)
    saved = tmp_path / "proof.json"
    assert through_file(saved, claim, claim.proof()).startswith("Consequence")
    without_z3()
    done = cli("check", saved, "--solver", "cvc5", text=True)
    assert done.returncode == 1 and "Consequence: the side condition is not proved" in done.stderr


def test_an_unknown_or_absent_solver_is_an_error(monkeypatch):
    with pytest.raises(InputError, match="the solver is `z3` or `cvc5`, not `yices`"):
        check(CART, solver="yices")
    monkeypatch.setattr(replay, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="cvc5 is not installed"):
        check(CART, solver="cvc5")


def test_check_loads_no_search_no_completion_rule_and_at_most_8000_lines(synthesized, tmp_path):
    proof = save(synthesized("papers/table1/overview.spy"), tmp_path)[2]  # which has products
    code = "import atexit, sys, spydersynth.cli as c\n"
    code += (
        "ours = lambda: [m.__file__ for n, m in sys.modules.items() if n.startswith('spyder')]\n"
    )
    code += "atexit.register(lambda: print(*ours(), sep='\\n')); c.main()"
    command = [sys.executable, "-c", code, "check", proof]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    files = [Path(each) for each in loaded if each.endswith(".py")]
    assert {"checker.py", "arithmetic.py"} <= {file.name for file in files}
    apart = {"search", "viz", "api", "plugins", "completion"}
    assert [file for file in files if apart.intersection(file.parts[-3:-1])] == []
    assert sum(file.read_bytes().count(b"\n") for file in files) <= 8000
