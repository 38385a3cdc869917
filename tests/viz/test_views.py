"""What the figures say, against the derivations and searches that they are drawn from."""

import re
from collections import Counter

import pygraphviz
import pytest

from spydersynth import InputError, draw
from spydersynth.calculus.entailment import Solver
from spydersynth.plugins import resolve
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import HoareRule, Triple
from spydersynth.rules.rule import Require
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine import Status
from spydersynth.search.phases import Phases

SCALARS = "data x: int;\ndata y: int;\ny = 2 * x\nprocedure p(a: int):\n"
DIGITS = "₀₁₂₃₄₅₆₇₈₉"


def steps(figure):
    """The rule beside each bar, by the number before it."""
    found = re.findall(rf"D?([\d{DIGITS}]+) [─═]+ (\S+(?: \S+)*)", str(figure))
    return {int(n.translate(str.maketrans(DIGITS, "0123456789"))): rule for n, rule in found}


def moves(node):
    for move in node.moves:
        yield move
        for premise in move.premises:
            yield from moves(premise)


@pytest.mark.parametrize("view", ["completion", "hoare"])
def test_full_detail_has_each_step_and_each_premise(budget, view):
    order = list((budget.derivation if view == "completion" else budget.proof).walk())
    figure = draw(budget, view=view, detail="full")
    assert steps(figure) == {number: step.rule.name for number, step in enumerate(order, 1)}
    node = {id(step): f"step{number}" for number, step in enumerate(order, 1)}
    edges = {(node[id(each)], node[id(step)]) for step in order for each in step.premises}
    drawn = pygraphviz.AGraph(string=figure.render("dot").decode()).edges()
    assert {edge for edge in drawn if edge[0].startswith("step")} == edges


def test_premises_stand_above_their_conclusion_from_left_to_right(weeks):
    graph = pygraphviz.AGraph(string=draw(weeks).render("dot").decode())
    x, y = (
        {n: float(graph.get_node(f"step{n}").attr["pos"].split(",")[axis]) for n in range(1, 7)}
        for axis in (0, 1)
    )
    assert y[1] < y[2] < y[3] < y[4] == y[6] < y[5]
    assert x[4] < x[6]


@pytest.mark.parametrize("view", ["completion", "hoare"])
def test_folding_loses_no_step(table1, view):
    for outcome in table1:
        shown = Counter()
        for label in steps(draw(outcome, view=view)).values():
            for rule, _, times in (part.partition(" ×") for part in label.split(", ")):
                shown[rule] += int(times or 1)
        tree = outcome.derivation if view == "completion" else outcome.proof
        assert shown == Counter(step.rule.name for step in tree.walk())


@pytest.mark.parametrize("view", ["completion", "hoare", "search"])
@pytest.mark.parametrize("detail", ["outline", "normal", "full"])
def test_each_name_is_defined_and_the_text_fits(table1, budget, view, detail):
    for outcome in [budget, *table1]:
        text = str(draw(outcome, view=view, detail=detail))
        assert max(map(len, text.splitlines())) <= 100
        name = rf"[ΠΦPI][{DIGITS}]+"
        defined = re.findall(rf"({name})⟧? ≜", text)
        assert sorted(defined) == sorted(set(re.findall(name, text)))
        if detail != "full":  # where side conditions bring the B₁ of their rule
            name, legend = rf"B[{DIGITS}]+[′″]?", re.split("(?m)^(?:Given code|Code)", text)[1]
            assert set(re.findall(name, text)) == set(re.findall(name, legend))


def test_a_judgment_reads_as_in_the_calculus(weeks):
    text = str(draw(weeks))
    assert "{days} ⊢ ⟨Π₂⟩ skip ⟨I₁[d]⟩ ↪ ⟦w ← 7 * d⟧ ◃ I₁" in text
    assert "mod(B) ∩ md = ∅" in text
    assert "⟦I₁⟧ ≜ foreach w in weeks, d in days: 7 * d = w" in text
    assert "Π₂ ≜ sp(Π₁ ∧ d > 0, d ← d * cola)" in text
    assert "for d in days, ⟦w in weeks⟧:" in text


def test_only_full_detail_has_ghosts_and_only_an_outline_lacks_assertions(budget):
    outline, normal, full = (str(draw(budget, detail=d)) for d in ("outline", "normal", "full"))
    assert "[d ↦ d′] ∧ d = d′ * cola" in full and "∧ …" not in full
    assert not re.search("[a-z][′″⁻]", normal) and "∧ …" in normal
    assert "⟨" not in outline and "⟦w ← 7 * d⟧" in outline


def test_a_name_in_the_margin_starts_its_block(outcome_of):
    text = str(
        draw(outcome_of(SCALARS + "  x := 1;\n  x := x + 1000;\n  x := x * 2000;\n  x := a;"))
    )
    assert "⟨I₁⟩ x := 1; B₁ ⟨I₁⟩ ↪ x := 1; B₁′" in text
    assert re.search(r"B₁ x := x \+ 1000 +B₁′ x := x \+ 1000", text)
    assert "═ Assign ×4" in text


def test_iterators_keep_the_names_of_their_own_loop(outcome_of):
    program = "data xs: int[];\ndata ys: int[];\nforeach x in xs, y in ys: x.val = y.val\n"
    loops = "procedure p():\n  for u in xs:\n    u <- 1;\n  for v in xs:\n    v <- 2;\n"
    for view in ("completion", "hoare"):
        text = str(draw(outcome_of(program + loops), view=view))
        assert "0 ≤ u.idx" in text and "0 ≤ v.idx" in text


def test_hoare_side_conditions_name_their_assertions(weeks):
    text = str(draw(weeks, view="hoare"))
    assert "v′ is fresh" in text
    assert re.search(rf"P[{DIGITS}]+ ⇒ I₁\[d\]", text)


def test_a_rule_of_ones_own_is_drawn_with_the_condition_that_fails():
    class Magic(HoareRule):
        name = "Magic"

        def demands(self, goal, witness):
            yield Require("the moon is full", False)
            raise AssertionError("read past a requirement that is not met")

    figure = draw(Derivation(Magic(), Triple((), (), ())))
    assert steps(figure) == {1: "Magic"}
    assert "fails: the moon is full" in str(figure)


def test_any_subtree_stands_alone_under_its_own_numbers(budget):
    for number, step in enumerate(budget.proof.walk(), 1):
        shown = steps(draw(budget, view="hoare", detail="full", subtree=number))
        assert shown == {n: each.rule.name for n, each in enumerate(step.walk(), number)}


def test_a_failed_search_has_its_order_and_its_reasons(impossible):
    text = " ".join(str(draw(impossible, detail="full")).replace("│", "").split())
    taken = [move for move in moves(impossible.search.roots[-1]) if move.number]
    assert {move.number for move in taken} == set(range(1, impossible.search.steps + 1))
    assert any(move.status is Status.FAILED for move in taken)
    for move in taken:
        mark, reason = ("✗", f"— {move.reason}") if move.reason else ("[✓○]", "")
        words = re.escape(" ".join(f"{move.rule.name} {move.option.label} {reason}".split()))
        assert re.search(rf"\b{move.number} {mark} {words}", text)


def test_a_move_stands_alone_and_untried_moves_need_full_detail(weeks):
    assert re.findall(r"(\d+) ✓", str(draw(weeks, view="search", subtree=4))) == ["4", "5"]
    assert "not tried" in str(draw(weeks.search, detail="full"))
    assert "not tried" not in str(draw(weeks.search))


@pytest.mark.parametrize("strategy", ["bfs", "iterative-deepening", "random"])
def test_searches_that_restart_or_stop_early_show_each_move(budget, strategy):
    plugins = resolve("strategy", strategy), resolve("synthesizer", "auto")
    phases = Phases(SOUND, *plugins, Solver(), max_steps=7)
    assert phases.patched(budget.program, budget.source) is None
    numbers = re.findall(r"(\d+) [✓✗○]", str(draw(phases.searches[0], detail="full")))
    assert sorted(map(int, numbers)) == list(range(1, 8))


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"subtree": 99}, "no step 99"),
        ({"subtree": 0}, "no step 0"),
        ({"subtree": 99, "view": "search"}, "no step 99"),
        ({"view": "proof"}, "unknown view"),
        ({"detail": "all"}, "unknown detail"),
    ],
)
def test_bad_choices_are_input_errors(weeks, choices, message):
    with pytest.raises(InputError, match=message):
        draw(weeks, **choices)


def test_what_was_not_proved_has_no_proof_to_draw(impossible):
    with pytest.raises(InputError, match="no hoare view"):
        draw(impossible, view="hoare")
    with pytest.raises(TypeError, match="cannot draw a Program"):
        draw(impossible.program)
