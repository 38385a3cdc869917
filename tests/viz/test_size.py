"""Long and deep procedures. Their figures grow with the code, not with its square."""

import inspect
import re
import sys

import pytest

from spydersynth import draw
from spydersynth.viz.formats.text import write
from spydersynth.viz.options import Selection, Size
from spydersynth.viz.palette import COLOUR
from spydersynth.viz.views.derivations import derivation_sheet
from spydersynth.viz.views.searches import search_sheet

HEAD = "data x: int;\ndata y: int;\ny = 2 * x\nprocedure p(a: int):\n"


def assignments(count):
    return "".join(f"  x := x + {k};\n" for k in range(count))


def conditionals(count):
    return "".join(f"  if (a > {k}):\n    x := {k};\n" for k in range(count))


@pytest.mark.parametrize(("body", "count"), [(assignments, 160), (conditionals, 40)])
def test_figures_grow_linearly(outcome_of, body, count):
    small, large = (outcome_of(HEAD + body(n)) for n in (count // 4, count))
    assert large.ok
    for view in ("completion", "hoare", "search"):
        few, many = (len(str(draw(each, view=view, detail="full"))) for each in (small, large))
        assert 3 * few < many < 6 * few
    figure = draw(large)
    for format in ("svg", "tex", "html"):
        assert str(count - 1).encode() in figure.render(format)


def test_nothing_recurses_along_a_derivation(outcome_of):
    # `draw` raises the recursion limit for deep terms, so this goes beneath it.
    count = 300
    outcome = outcome_of(HEAD + assignments(count))
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 200)  # ample for a tree as wide as the page
    try:
        tree = derivation_sheet(outcome.derivation, "", outcome.program, Selection("full"))
        search = search_sheet(outcome.search, "", Selection("full"))
        texts = [write(each, Size(), COLOUR) for each in (tree, search)]
    finally:
        sys.setrecursionlimit(limit)
    assert [text.count(b"Assign") for text in texts] == [count, count]


def test_deep_nesting_stays_within_the_page(outcome_of):
    nest = "".join(f"{' ' * depth}if (a > {depth}):\n" for depth in range(1, 61))
    outcome = outcome_of(f"{HEAD}{nest}{' ' * 61}x := 1;\n")
    for view in ("completion", "hoare", "search"):
        text = str(draw(outcome, view=view, width=240, font_size=7))
        assert max(map(len, text.splitlines())) <= 240 / 7 / 0.525 and "a > 60" in text


def test_a_long_name_widens_the_default_and_is_never_broken(outcome_of, svg_text):
    name = "n" * 300
    outcome = outcome_of(f"{HEAD} let {name}: int = 1;\n x := {name};\n")
    for view in ("completion", "hoare", "search"):
        figure = draw(outcome, view=view)
        for text in (str(figure), svg_text(figure.render("svg"))):
            assert set(re.findall("n{10,}", text)) == {name}
    assert name in outcome._repr_html_()
