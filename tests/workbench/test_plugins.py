import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from zipfile import ZipFile

import pytest
from attrs import fields

from spydersynth import InputError, extend, synthesize
from spydersynth.plugins import loading

SPINS = """
class Mine:
    def explore(self, search):
        while True:
            try:
                sum(range(100))
            except Exception:
                pass
"""


def refusal(program, **choices):
    with pytest.raises(InputError) as raised:
        synthesize(program, **choices)
    return str(raised.value)


@pytest.mark.parametrize(
    ("kind", "name"), [(kind, name) for kind, names in loading.BUILT_IN.items() for name in names]
)
def test_each_built_in_loads_by_name(kind, name):
    needs = {"calculus": ["rules"], "objective": ["price"], **loading.METHODS}
    assert hasattr(loading.resolve(kind, name), "cost" if name == "work" else needs[kind][0])


def test_the_synthesizer_of_the_guide_recomputes_in_the_right_order(root):
    mine = f"{root}/examples/synthesizer.py:Recompute"
    result = synthesize(root / "examples/choices/payroll.spy", synthesizer=mine)
    assert result.ok
    assert result.text.index("w <- 20 * h") < result.text.index("t <- w / 4")
    assert synthesize(root / "tests/cases/chain.spy", synthesizer=mine).exit_code == 3


def test_a_calculus_loads_from_a_file(plugin, root):
    mine = plugin("from spydersynth.extend import SOUND\nMine = SOUND.without('Synth-Loop')")
    file = root / "tests/cases/recolor.spy"
    assert (synthesize(file).exit_code, synthesize(file, calculus=mine).exit_code) == (0, 3)


@pytest.mark.skipif(not find_spec("pip"), reason="there is no pip to install a package with")
def test_an_installed_strategy_is_found_by_name_and_is_compared(
    tmp_path, root, margins, cli_process
):
    wheel, info = tmp_path / "tardy-1.0-py3-none-any.whl", "tardy-1.0.dist-info"
    with ZipFile(wheel, "w") as archive:
        archive.write(root / "examples/strategy.py", "tardy/__init__.py")
        archive.writestr(f"{info}/METADATA", "Metadata-Version: 2.1\nName: tardy\nVersion: 1.0\n")
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/entry_points.txt", "[spydersynth.strategies]\nlate = tardy:Late")
        archive.writestr(f"{info}/RECORD", "")
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--no-index"]
    subprocess.run([*pip, "--target", site, wheel], check=True, capture_output=True)
    installed = {"env": {**os.environ, "PYTHONPATH": str(site)}}

    def outcomes(*arguments):
        done = cli_process(
            "compare", margins, "--json", "-o", tmp_path / "out", *arguments, **installed
        )
        return {run["strategy"]: run["outcome"] for run in json.loads(done.stdout)["runs"]}

    assert "unknown strategy `late`" in refusal(margins, strategy="late")
    assert cli_process("synth", margins, "--strategy", "late", **installed).returncode == 0
    assert outcomes("--strategies", "late") == {"late": "patched"}
    (site / "tardy/__init__.py").write_text("raise RuntimeError")
    assert outcomes("--strategies", "late") == {"late": "error"}


def test_a_comparison_takes_all_installed_strategies_by_default(tmp_path, monkeypatch, cli):
    (info := tmp_path / "tardy-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: tardy\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[spydersynth.strategies]\nlate = tardy:Late")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("spydersynth.compare.comparison.isolated", lambda t: t.ended("correct"))
    (program := tmp_path / "empty.spy").write_text("data a: int")
    runs = json.loads(cli("compare", program, "--json", "--jobs", 1).stdout)["runs"]
    assert [run["strategy"] for run in runs] == [*loading.BUILT_IN["strategy"], "late"]


@pytest.mark.parametrize(
    ("kind", "code", "line", "cause"),
    [
        ("strategy", "import json\n\njson.loads('?')", 3, "JSONDecodeError"),
        ("strategy", "x = 1\nclass Mine(:", 2, "SyntaxError"),
        ("calculus", "import no_such_module", 1, "ModuleNotFoundError"),
        ("strategy", "raise SystemExit(0)", 1, "SystemExit"),
        ("strategy", "class Mine:\n  def __init__(self):\n    1 / 0", 3, "ZeroDivisionError"),
        ("strategy", "def f():\n  1 / 0\nclass Mine:\n  def explore(self, s): f()", 2, "Zero"),
        ("strategy", "class Mine:\n  def explore(self, s):\n    s.take(7)", 3, "AttributeError"),
        ("strategy", "class Mine:\n  def explore(self, s):\n    exit(0)", 3, "SystemExit"),
        ("strategy", "from spydersynth.extend import *\nMine = BestFirst(lambda m: m.x)", 2, "Att"),
        ("synthesizer", "class Mine:\n  def synthesize(self, p, s):\n    {}[1]", 3, "KeyError"),
    ],
)
def test_one_that_raises_is_named_with_its_file_and_line(kind, code, line, cause, plugin, margins):
    mine = plugin(code)
    file = mine.removesuffix(":Mine")
    expected = f"{file}:{line}: error: the {kind} `{mine}` failed: {cause}"
    assert refusal(margins, **{kind: mine}).startswith(expected)


def test_one_that_is_not_there_gets_a_hint(plugin, margins):
    assert "`beam`" in refusal(margins, strategy="bean").splitlines()[0]
    assert refusal(margins, strategy="absent.py:X") == "absent.py: error: there is no such file"
    assert re.search("no `Mine`.*`Mines`", refusal(margins, strategy=plugin("Mines = 1")))
    assert "is no strategy: it lacks `explore`" in refusal(margins, strategy=plugin("Mine = 1"))


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("strategy", SPINS),
        ("synthesizer", "import time\nclass Mine:\n  def synthesize(self, *_): time.sleep(999)"),
    ],
)
def test_one_that_hangs_meets_the_time_out(kind, code, plugin, margins):
    mine = plugin(code)
    (outcome,) = synthesize(margins, timeout=0.3, **{kind: mine}).outcomes
    assert outcome.verdict == "undecided"
    assert "the time ran out" in outcome.diagnostics[0].message
    assert mine in outcome.diagnostics[0].message


def test_it_meets_the_time_out_outside_the_main_thread_too(plugin, margins):
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(synthesize, margins, strategy=plugin(SPINS), timeout=0.3).result()
    assert result.exit_code == 3


def test_one_that_hangs_on_import_meets_the_time_out(plugin, margins):
    mine = plugin("import time\ntime.sleep(999)")
    message = refusal(margins, strategy=mine, timeout=0.3)
    assert message.endswith(f":2: error: the time ran out while the strategy `{mine}` was loading")


@pytest.mark.parametrize(
    ("patch", "complaint"),
    [
        ("42", "int where a list of statements belongs"),
        ("write(place, place)", "Assign where a list of statements belongs"),
        ("[If(Lit(True), ['x'])]", "str where a write to a place or an If belongs"),
        ("[For((), ())]", "For where a write to a place or an If belongs"),
        ("[write(place, Binary('+', place, 1))]", "int where an expression"),
        ("[write(place, Lit(True))]", "the value must fit the type"),
        ("[write(place, Lit(0.5))]", "a literal is exact"),
        ("[write(place, Binary('**', place, place))]", "operands must fit `**`"),
        ("[If(place, [write(place, place)])]", "the condition must be a bool"),
    ],
)
def test_rubbish_from_a_synthesizer_is_explained(patch, complaint, plugin, margins):
    mine = plugin(f"""
        from spydersynth.extend import *
        class Mine:
            def synthesize(self, problem, solver):
                place = problem.writable[0]
                return {patch}
    """)
    message = refusal(margins, synthesizer=mine)
    assert f"the synthesizer `{mine}` failed" in message
    assert complaint in message


def test_a_strategy_that_claims_success_has_none(plugin, margins):
    mine = plugin("class Mine:\n  def explore(self, search): return True")
    assert synthesize(margins, strategy=mine).exit_code == 3


def guides(root):
    return "".join(
        (root / f"docs/{name}.md").read_text() for name in ("synthesizers", "strategies")
    )


@pytest.mark.parametrize("name", ["Search", "Move", "Problem", "Solver"])
def test_the_guide_lists_attributes_that_exist(name, root):
    page = guides(root)
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    listed = re.findall(rf"`{name.lower()}\.(\w+)", " ".join(cells))
    kind = getattr(extend, name)
    known = dir(kind()) if name == "Solver" else [*dir(kind), *(f.name for f in fields(kind))]
    assert listed
    assert set(listed) <= set(known)


@pytest.mark.parametrize("name", ["strategy", "synthesizer"])
def test_the_guide_shows_its_example_as_it_is(name, root):
    assert (root / f"examples/{name}.py").read_text() in guides(root)
