"""Long and deep procedures. Their figures grow with the code, not with its square."""

import sys

import pytest

from spydersynth import draw
from spydersynth.viz.formats.text import to_text
from spydersynth.viz.views.derivations import derivation_sheet
from spydersynth.viz.views.searches import search_sheet

HEAD = "data x: int;\ndata y: int;\ny = 2 * x\nprocedure p(a: int):\n"


def assignments(count):
    return "".join(f"  x := x + {k};\n" for k in range(count))


def conditionals(count):
    return "".join(f"  if (a > {k}):\n    x := {k};\n" for k in range(count))


@pytest.mark.parametrize(("body", "count"), [(assignments, 400), (conditionals, 80)])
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
    count = sys.getrecursionlimit() + 100
    outcome = outcome_of(HEAD + assignments(count))
    tree = derivation_sheet(outcome.derivation, "", outcome.program, "full", 1)
    search = search_sheet(outcome.search, "", "full", None)
    assert all(to_text(sheet).count("Assign") == count for sheet in (tree, search))


def test_deep_nesting_and_long_names_stay_within_the_page(outcome_of):
    name = "n" * 300
    nest = "".join(f"{' ' * depth}if (a > {depth}):\n" for depth in range(1, 61))
    outcome = outcome_of(f"{HEAD} let {name}: int = 1;\n{nest}{' ' * 61}x := {name};\n")
    for view in ("completion", "hoare", "search"):
        text = str(draw(outcome, view=view))
        assert max(map(len, text.splitlines())) <= 100
        assert name in "".join(text.split())
