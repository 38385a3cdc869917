"""Random programs at random sizes, measured in their SVG; where lines break and trees are cut."""

import re
from collections import Counter
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import pytest

from spydersynth import InputError, draw, synthesize
from spydersynth.extend import Derivation, Rule
from spydersynth.lab.generation import numbered_program
from spydersynth.viz.layout.breaking import broken
from spydersynth.viz.layout.canvas import Medium, TooSmall
from spydersynth.viz.runs import code, text_of

SLACK = 0.02
"""The SVG has two decimals."""


def boxes(svg, size):
    """The page, then its texts and its bars and guides, as (left, top, right, bottom, what)."""
    root = ElementTree.fromstring(svg)
    page, *rectangles = (
        (x := float(r.get("x", 0)), y := float(r.get("y", 0)), x + float(r.get("width")),
         y + float(r.get("height")), r.get("fill"))
        for r in root.findall("{*}rect")
    )  # fmt: skip
    texts = []
    for each in root.findall("{*}text"):
        x, y = float(each.get("x")), float(each.get("y"))
        assert float(each.get("font-size")) == pytest.approx(size, abs=SLACK)
        indent = 0.525 * size * (len(each.text) - len(each.text.lstrip()))
        right = x + float(each.get("textLength"))
        texts.append((x + indent, y - 0.75 * size, right, y + 0.25 * size, each.text))
    return page, texts, rectangles


def overlap(a, b):
    return all(min(a[n + 2], b[n + 2]) - max(a[n], b[n]) > SLACK for n in (0, 1))


def letters(pages, size):
    texts = (text[4] for svg in pages for text in boxes(svg, size)[1])
    return Counter(re.findall("[a-z]", "".join(texts)))


def check(pages, width, height, size):
    for svg in pages:
        page, texts, rectangles = boxes(svg, size)
        assert page[2] <= width and page[3] <= (height or page[3])
        for box in (*texts, *rectangles):
            assert min(box[:2]) >= 0 and box[2] <= page[2] + SLACK and box[3] <= page[3] + SLACK
        rules = [each for each in rectangles if each[4] in ("#000000", "#8A8A8A")]
        assert not [(a, b) for a, b in combinations(texts, 2) if overlap(a, b)]
        assert not [(text, rule) for text in texts for rule in rules if overlap(text, rule)]
        assert all(text[4].count("[") == text[4].count("]") for text in texts)


def definitions(figure):
    legend = str(figure.fitted(width=14_000, font_size=1)).splitlines()
    return [found for line in legend for found in re.findall(r"(\S+) ≜ (\S+(?: \S+)*)", line)]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 8))]
)
def test_random_programs_at_random_sizes(seed):
    random, laid_out = Random(seed), 0
    for number in range(6 if seed else 3):
        (outcome,) = synthesize(numbered_program(seed, number), max_steps=60, timeout=None).outcomes
        for view in ("completion", "hoare", "search") if outcome.ok else ("search",):
            size, height = random.uniform(6, 12), random.choice([None, random.uniform(150, 600)])
            width, detail = (
                size * random.uniform(18, 75),
                random.choice(["outline", "patches", "normal", "normal", "full"]),
            )
            figure = draw(outcome, view=view, detail=detail)
            names, texts = zip(("", ""), *definitions(figure), strict=True)
            assert len(set(names)) == len(names) and len(set(texts)) == len(texts)
            try:
                fitted = figure.fitted(width=width, height=height, font_size=size)
            except InputError as error:
                assert "needs a" in str(error) and (width < 34 * size or height)
                continue
            check(pages := fitted.pages(), width, height, size)
            whole = figure.fitted(font_size=size).pages()
            assert letters(pages, size) == letters(whole, size), "no text is lost"
            laid_out += 1
    assert laid_out >= (8 if seed else 4)


@pytest.mark.parametrize("view", ["completion", "hoare", "search"])
@pytest.mark.parametrize("width", [170, 345])
def test_the_case_study_at_usual_widths(tick, view, width):
    check(draw(tick, view=view, width=width, height=400, font_size=6).pages(), width, 400, 6)


def lines(text, room):
    medium = Medium(lambda run: len(run.text), room)
    return [text_of(line) for line in broken([code(text)], medium, room)]


@pytest.mark.parametrize(
    "expected",
    [
        ["md ⊢ ⟨P ∧ Q⟩ x := x + 1 ⟨Q⟩", "    ↪ x := x + 1; y := 2"],
        ["alpha = beta + gamma", "    ∧ delta = epsilon"],
        ["(first ∧ second)", "    ∨ (third ∧ fourth)"],
        ["  total := alpha * beta", "      + gamma * delta"],
        ["foreach a in as, b in bs:", "    a = b.prev(0) + 1"],
        ["for first in firsts,", "    second in seconds:"],
        ["if p {x := 1; y := 2}", "    else {x := 3; y := 4}"],
        ["f : A → B, even : Nat → Bool, n : Nat", "    ⊢ f n : B"],
        ["c ← grid[y + 1][x - 1]", "    + grid[y - 1][x + 1]"],
    ],
)
def test_a_line_breaks_at_its_loosest_point(expected):
    whole = expected[0] + expected[1].removeprefix(
        " " * (len(expected[1]) - len(expected[1].lstrip()) - 1)
    )
    for room in range(max(map(len, expected)), len(whole)):
        assert lines(whole, room) == expected


def test_an_operand_is_kept_whole_at_the_price_of_a_line():
    expected = ["first ∧ second", "    ∧ 0 ≤ index < size", "    ∧ last = 10 + index"]
    assert lines(" ".join(map(str.strip, expected)), 31) == expected


def test_a_subscript_is_never_broken_but_a_list_is():
    with pytest.raises(TooSmall):
        lines("x := xs[first + second + third]", 24)
    assert lines("x := [first, second, third]", 24) == ["x := [first, second,", "      third]"]


class Node(Rule):
    name = "Node"


def tree(text, *premises):
    return Derivation(Node(), text, premises)


def test_premises_are_stacked_before_a_tree_is_cut(budget):
    for width in (200, 240, 345):
        text = str(draw(budget, width=width, font_size=7))
        assert "┌" in text and "D₅" not in text and not re.search("D[₀-₉]", text)


@pytest.mark.parametrize("height", [None, 90])
def test_a_single_step_is_never_cut_off(svg_text, height):
    leaves = [tree(f"a leaf that takes up nearly all of a line, number {n}") for n in range(30)]
    nest = tree("the top", *leaves[:15])
    for leaf in leaves[15:]:
        nest = tree("a level", leaf, nest)
    figure = draw(nest, width=240, height=height)
    check(pages := figure.pages(), 240, height, 8)
    cut = set(re.findall("D([₀-₉]+)", "".join(map(svg_text, pages))))
    steps = list(nest.walk())
    assert cut and all(
        steps[int(n.translate(str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789"))) - 1].premises for n in cut
    )
