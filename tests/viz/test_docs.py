"""The rule reference is current, and the guide's code runs."""

import re
import runpy
import shutil

from spydersynth import draw
from spydersynth.rules.sound import SOUND

STALE = "run `python docs/regenerate.py`"


def test_the_rule_reference_is_current(root, svg_text):
    figure = draw(SOUND)
    assert (root / "docs/rules.md").read_text("utf-8").endswith(f"```text\n{figure}```\n"), STALE
    # Where the lines break depends on the machine's fonts.
    stored, fresh = (root / "docs/images/rules.svg").read_bytes(), figure.render("svg")
    assert sorted("".join(svg_text(stored).split())) == sorted("".join(svg_text(fresh).split())), (
        STALE
    )


def test_the_guide_runs_and_is_what_the_page_shows(root, tmp_path, monkeypatch, capsys):
    script = root / "examples/make_figure.py"
    assert script.read_text().partition("\n\n")[2] in (root / "docs/figures.md").read_text("utf-8")
    (tmp_path / "examples").mkdir()
    shutil.copy(root / "examples/budget.spy", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert len(list((tmp_path / "out").iterdir())) == 4
    assert re.search(r"Given code.*\n *d ← d \* cola", capsys.readouterr().out)
