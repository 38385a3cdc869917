"""What an author shows, folds and renames."""

import re
from collections import Counter
from unicodedata import normalize

import pytest

from spydersynth import InputError, draw
from spydersynth.extend import SOUND

WIDE = {"width": 3000}
NAME = r"[BΔΠΦI][₀-₉]+"


def numbers(figure):
    """Those of the steps that are drawn, and of those that the marks stand for."""
    text = str(figure)
    marks = [(int(a), int(b or a)) for a, b in re.findall(r"⋮ (\d+)(?:–(\d+))?", text)]
    drawn = sorted(map(int, re.findall(r"(\d+) [─═]{3}", normalize("NFKC", text))))
    return drawn, sorted(n for first, last in marks for n in range(first, last + 1))


def test_patches_keeps_the_way_to_the_one_step_that_inserts(tick):
    steps = list(tick.derivation.walk())
    (maker,) = (each for each in steps if not each.premises and each.conclusion.result.block)
    way = [number for number, each in enumerate(steps, 1) if maker in each.walk()]
    drawn, folded = numbers(draw(tick, detail="patches", **WIDE))
    assert (len(steps), drawn) == (28, way)
    assert sorted(drawn + folded) == list(range(1, 29))


def test_patches_in_the_other_views(weeks, impossible):
    hoare = str(draw(weeks, view="hoare", detail="patches", show="tree", **WIDE))
    assert hoare.count("─ Put") == 1 and "⟦w ← 7 * d⟧" in hoare and "⋮" in hoare
    search = str(draw(weeks, view="search", detail="patches", **WIDE))
    assert re.findall(r"(\d+) ✓", search) == list("12345")
    assert re.findall(r"⋮ (\d+)", search) == list("678")
    # A search that failed has no way to a patch, and would be left with nothing.
    assert str(draw(impossible, detail="patches")) == str(draw(impossible))


@pytest.mark.parametrize("view", ["completion", "hoare"])
def test_any_step_folds_with_all_that_stands_on_it(budget, view):
    steps = list((budget.derivation if view == "completion" else budget.proof).walk())
    for number, step in enumerate(steps, 1):
        above = list(range(number, number + len(list(step.walk()))))
        drawn, folded = numbers(draw(budget, view=view, detail="full", fold=number, show="tree"))
        assert folded == above and sorted(drawn + folded) == list(range(1, len(steps) + 1))
        assert numbers(draw(budget, view=view, fold=[number], show="tree"))[1] == above


def test_a_move_folds(weeks):
    text = str(draw(weeks, view="search", fold=4))
    assert re.findall(r"(\d+) ✓", text) == list("123678") and "⋮ 4" in text


def test_the_parts_add_up_and_keep_their_names(budget):
    tree, code, legend = (str(draw(budget, show=each)) for each in ("tree", "code", "legend"))
    assert "Synth-Base" in tree and not re.search("Code|≜|Marked", tree)
    assert code.startswith("Code") and not re.search("Synth-Base|≜", code)
    assert legend.startswith("Invariants") and not re.search("Synth-Base|Code", legend)
    assert set(re.findall(NAME, tree)) == set(re.findall(NAME, code + legend)) - {"I₅"}
    assert Counter(legend.split()) <= Counter(str(draw(budget)).split())
    for patch in ("w ← 7 * d", "totalFontColor ← red", "w in weeks"):
        assert tree.count(patch) == code.count(patch) == 1


def test_a_folded_patch_is_still_spelled_out(budget):
    assert "w ← 7 * d" in str(draw(budget, show="tree", fold=4))


def test_a_part_that_a_figure_lacks_is_an_error():
    with pytest.raises(InputError, match="has no code to show"):
        draw(SOUND, show="code")


def test_a_name_is_replaced_everywhere_and_a_completion_follows(budget):
    names = {"Pi1": "Pre", "Φ₂": "Pi1", "B2": "body", "Delta1": "fix_2", "I1": "Weeks"}
    old, new = (
        str(draw(budget, rename=each, show="tree,code,legend", **WIDE)) for each in ({}, names)
    )
    printed = {"Π₁": "Pre", "Φ₂": "Π₁", "B₂": "body", "Δ₁": "fix₂", "I₁": "Weeks"}
    expected = re.sub(NAME, lambda name: printed.get(name[0], name[0]), old)
    assert sorted(re.findall(r"[^\s─│├┌]+", new)) == sorted(re.findall(r"[^\s─│├┌]+", expected))
    assert "body′" in new
