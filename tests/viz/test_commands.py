"""`synth -o` and `rules`."""

import json
import shutil
import subprocess

import pytest

import spydersynth
from spydersynth.rules.sound import SOUND

PLUGIN = '''
from spydersynth.extend import SOUND, CompletionRule

class Guess(CompletionRule):
    name = "Guess"
    figure = """
        first premise
        ---
        the conclusion
        where luck holds
    """

MINE = SOUND.adding(Guess()).called("mine")
'''


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_synth_writes_the_patch_the_proof_and_the_tree(cli, root, tmp_path, svg_text):
    shutil.copy(root / "examples/budget.spy", tmp_path)
    done = cli("synth", "budget.spy", "-o", "out")
    assert done.returncode == 0 and "Fontconfig" not in done.stderr
    files = {"budget.patched.spy", "budget.patch", "budget.proof.json"}
    assert names(tmp_path / "out") == files | {"adjustForCOLA.dot", "adjustForCOLA.svg"}
    assert "For-Specialize" in svg_text((tmp_path / "out/adjustForCOLA.svg").read_bytes())
    assert cli("check", "out/budget.proof.json").returncode == 0
    if shutil.which("patch"):
        subprocess.run(["patch", "budget.spy", "out/budget.patch"], cwd=tmp_path, check=True)
        assert (tmp_path / "budget.spy").read_text() == done.stdout


def test_synth_takes_formats_a_view_a_detail_and_a_subtree(cli, root, tmp_path):
    choices = ["--format", "pdf,png,tex", "--format", "html,txt", "--view", "hoare"]
    choices += ["--detail", "outline", "--subtree", "2"]
    assert cli("synth", root / "examples/weeks.spy", "-o", "out", *choices).returncode == 0
    suffixes = ["pdf", "png", "tex", "fragment.tex", "html", "txt"]
    assert names(tmp_path / "out") > {f"adjustForCOLA.{suffix}" for suffix in suffixes}
    text = (tmp_path / "out/adjustForCOLA.txt").read_text("utf-8")
    assert "Sequence" in text and "⟨" not in text and "─ For" not in text


def test_synth_takes_a_size_and_an_authors_choices(cli, root, tmp_path):
    choices = [
        "--width",
        "8cm",
        "--height",
        "60mm",
        "--font-size",
        "7pt",
        "--grey",
        "--fold",
        "6,7",
    ]
    choices += ["--show", "tree,code", "--rename", "Pi1=Pre,B2=body", "--format", "pdf,fragment"]
    assert cli("synth", root / "examples/weeks.spy", "-o", "out", *choices).returncode == 0
    figure = spydersynth.draw(
        spydersynth.synthesize(root / "examples/weeks.spy").outcomes[0],
        width="8cm",
        height="60mm",
        font_size=7,
        grey=True,
        fold=[6, 7],
        show=["tree", "code"],
        rename={"Π₁": "Pre", "B₂": "body"},
    )
    for format in ("svg", "pdf", "dot"):
        files = [tmp_path / f"out/adjustForCOLA{page}.{format}" for page in ("", ".2")]
        assert [file.read_bytes() for file in files] == figure.pages(format)
    assert (tmp_path / "out/adjustForCOLA.fragment.tex").read_bytes() == figure.render("fragment")


def test_a_failed_procedure_is_drawn_by_its_search(cli, root, tmp_path, svg_text):
    done = cli("synth", root / "tests/cases/odd_week.spy", "-o", "out", "--view", "hoare")
    assert done.returncode == 1
    (svg,) = (tmp_path / "out").glob("*.svg")
    assert names(tmp_path / "out") == {svg.name, f"{svg.stem}.dot"}
    assert "✗" in svg_text(svg.read_bytes())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--format", "pdf"], "need -o"),
        (["--detail", "normal"], "need -o"),
        (["-o", "out", "--format", "pdf,gif"], "gif"),
        (["-o", "out", "--subtree", "99"], "no step 99"),
        (["--width", "240pt"], "need -o"),
        (["-o", "out", "--width", "3px"], "pt, mm, cm or in"),
        (["-o", "out", "--width", "2cm"], "needs a width of"),
        (["-o", "out", "--show", "tree,proof"], "proof"),
        (["-o", "out", "--rename", "Pi1"], "OLD=NEW"),
    ],
)
def test_bad_figure_options_write_nothing(cli, root, tmp_path, arguments, message):
    done = cli("synth", root / "examples/weeks.spy", *arguments)
    assert (done.returncode, done.stdout, names(tmp_path)) == (2, "", set())
    assert message in done.stderr


def test_file_names_are_safe_and_distinct(tmp_path):
    procedures = ["a$", "a?", "a_", "A_", "nul", "x" * 300, "x" * 301]
    text = "data v: int;\nv > 0\n" + "".join(f"procedure {p}():\n  skip;\n" for p in procedures)
    paths = spydersynth.save(spydersynth.synthesize(spydersynth.parse(text)), tmp_path)
    stems = [path.stem for path in paths if path.suffix == ".svg"]
    assert stems == ["a_-3", "a_-4", "a_", "A_-2", "nul_", "x" * 50, "x" * 50 + "-2"]


def test_a_figure_never_replaces_the_input(tmp_path):
    source = tmp_path / "p.svg"
    source.write_text("data v: int;\nv > 0\nprocedure p():\n  skip;\n")
    with pytest.raises(spydersynth.InputError, match="an input"):
        spydersynth.save(spydersynth.synthesize(source), tmp_path)
    assert names(tmp_path) == {"p.svg"}


def test_rules_draws_a_calculus_of_ones_own(cli, tmp_path, svg_text):
    (tmp_path / "mine.py").write_text(PLUGIN)
    mine = ["rules", "--calculus", "mine.py:MINE"]
    report = json.loads(cli(*mine, "--json").stdout)
    assert (report["version"], len(report["rules"])) == (1, len(SOUND.rules) + 1)
    assert report["rules"][-1] == {
        "name": "Guess",
        "judgment": "completion",
        "premises": ["first premise"],
        "conclusion": "the conclusion",
        "conditions": ["luck holds"],
    }
    *_, above, bar, below = cli(*mine, "Guess").stdout.splitlines()
    assert above.strip() == "first premise   luck holds"
    assert bar.endswith("─ Guess") and below.strip() == "the conclusion"
    assert cli(*mine, "-o", "mine.svg").returncode == 0
    assert "luck holds" in svg_text((tmp_path / "mine.svg").read_bytes())
    done = cli("rules", "-o", "paged.svg", "--width", "3in", "--height", "5in")
    assert "paged.svg, paged.2.svg" in done.stderr and (tmp_path / "paged.2.svg").is_file()
    assert "warning" not in done.stderr
    assert "earlier figure: paged.2.svg" in cli("rules", "-o", "paged.svg").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["Assing"], "Assign"), (["--json", "--format", "svg"], "only one"), (["-o", "r"], "ends in")],
)
def test_rules_refuses_bad_usage(cli, arguments, message):
    done = cli("rules", *arguments)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
