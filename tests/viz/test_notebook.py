"""What Jupyter shows, in a notebook that nbconvert has run and made a page of."""

import re
import subprocess
import sys
from html import unescape

import nbformat
import pytest

import spydersynth

CELLS = {
    "setup": "import runpy, spydersynth as s\nfrom spydersynth import compare, extend, lab\n"
    "draft = runpy.run_path('examples/count.py')['DRAFT']",
    "result": "result = s.synthesize('examples/weeks.spy'); result",
    "program": "result.program",
    "outcome": "result.outcomes[0]",
    "derivation": "result.outcomes[0].derivation",
    "proof": "result.outcomes[0].proof",
    "figure": "s.draw(result.outcomes[0], view='search')",
    "calculus": "extend.SOUND",
    "report": "lab.check_lemmas(draft, ['rule-soundness=Count'])",
    "comparison": "compare.compare(['examples/weeks.spy'], strategies=['dfs', 'bfs'])",
}
LOOKS = """
const marks = [...document.querySelectorAll(".jp-OutputArea-output pre mark")];
const page = document.documentElement;
return {
  marked: marks.map((mark) => mark.textContent),
  fonts: [...new Set(marks.map((mark) => getComputedStyle(mark.parentElement).fontFamily))],
  shaded: marks.every((mark) => getComputedStyle(mark).backgroundColor != "rgba(0, 0, 0, 0)"),
  sideways: page.scrollWidth - page.clientWidth,
};
"""


def visible(html):
    return unescape(re.sub(r"<[^>]*>", "", html))


def nbconvert(*arguments, **options):
    command = [sys.executable, "-m", "nbconvert", "--stdout", *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, **options).stdout.decode()


@pytest.fixture(scope="module")
def notebook(root):
    cells = [nbformat.v4.new_code_cell(each) for each in CELLS.values()]
    source = nbformat.writes(nbformat.v4.new_notebook(cells=cells)).encode()
    options = ["--execute", "--ExecutePreprocessor.startup_timeout=600", "--to", "notebook"]
    return nbconvert("--stdin", *options, input=source, cwd=root)


def test_a_notebook_shows_each_thing_as_itself(notebook, browser, svg_text):
    cells = dict(zip(CELLS, nbformat.reads(notebook, 4).cells, strict=True))
    shown = {name: cell.outputs[-1].data for name, cell in cells.items() if name != "setup"}
    for name in ("derivation", "proof", "figure"):
        assert "w ← 7 * d" in svg_text(shown[name]["image/svg+xml"].encode())
    html = {name: data["text/html"] for name, data in shown.items() if "text/html" in data}
    assert all("<svg" in html[name] for name in ("result", "outcome", "report"))
    assert "procedure adjustForCOLA" in visible(html["program"])
    assert "md ⊢ ⟨Π⟩ skip ⟨Φ⟩ ↪ BSynth-Base" in visible(html["calculus"])
    assert "Count is unsound" in html["report"] and "<td>FAILED</td>" in html["report"]
    assert re.findall("<td>(dfs|bfs|patched)</td>", html["comparison"]) == [
        "dfs",
        "patched",
        "bfs",
        "patched",
        "dfs",  # and then the standings
        "bfs",
    ]

    page = nbconvert("--stdin", "--to", "html", input=notebook.encode())
    (report,) = browser([re.sub(r"(?s)<script.*?</script>", "", page)], LOOKS)
    assert report == {
        "marked": [", w in weeks", "w <- 7 * d;  // restores 7 * d = w"],
        "fonts": ["monospace"],
        "shaded": True,
        "sideways": 0,
    }


def test_a_users_text_stays_text():
    comment = '// <b>&amp; "q" \\1 </pre>'
    text = f"{comment}\ndata x$: int;\ndata y: int;\ny = x$\nprocedure p(): {comment}\n  x$ := 1;\n"
    result = spydersynth.synthesize(spydersynth.parse(text))
    assert visible(result.program._repr_html_()) == text
    assert "has the patches" in result.patched._repr_html_()
    assert result.text in visible(result._repr_html_())
