"""What the figures say, against the derivations and searches that they are drawn from."""

import re
from collections import Counter

import pygraphviz
import pytest

from spydersynth import InputError, derive, draw
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.extend import Assign, Binary, Calculus, Rule, Type, Var
from spydersynth.plugins.loading import resolve
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.statements import HoareRule, Triple
from spydersynth.rules.rule import Require
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine.graph import Status
from spydersynth.search.phases import Phases

SCALARS = "data x: int;\ndata y: int;\ny = 2 * x\nprocedure p(a: int):\n"
DIGITS = "₀₁₂₃₄₅₆₇₈₉"


def steps(figure):
    """The rule beside each bar, by the number before it."""
    wide = str(figure.fitted(width=900))
    found = re.findall(rf"D?([\d{DIGITS}]+) [─═]+ (\S+(?: \S+)*)", wide)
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
    graph = pygraphviz.AGraph(string=draw(weeks, width=700).render("dot").decode())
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
        for label in steps(draw(outcome, view=view, show="tree")).values():
            for rule, _, times in (part.partition(" ×") for part in label.split(", ")):
                shown[rule] += int(times or 1)
        tree = outcome.derivation if view == "completion" else outcome.proof
        assert shown == Counter(step.rule.name for step in tree.walk())


@pytest.mark.parametrize("view", ["completion", "hoare", "search"])
@pytest.mark.parametrize(
    ("first", "detail"), list(enumerate(["outline", "patches", "normal", "full"]))
)
def test_each_name_is_defined_and_the_text_fits(table1, budget, view, first, detail):
    for outcome in [budget, *table1[first::4]]:
        text = str(draw(outcome, view=view, detail=detail))
        assert max(map(len, text.splitlines())) <= 100
        name = rf"[ΠΦPI][{DIGITS}]+"
        defined = re.findall(rf"({name})⟧? ≜", text)
        assert sorted(defined) == sorted(set(re.findall(name, text)))
        name, legend = rf"[BΔ][{DIGITS}]+", text.partition("\nCode")[2]
        assert set(re.findall(name, text)) == set(re.findall(name, legend))


def test_a_judgment_reads_as_in_the_calculus(weeks):
    text = str(draw(weeks))
    assert "{days} ⊢ ⟨Π₂⟩ skip ⟨I₁[d]⟩ ↪ ⟦Δ₁⟧" in text
    assert re.search(r"⟦Δ₁⟧ +⟦w ← 7 \* d⟧ ◃ I₁", text)
    assert "⟦I₁⟧ ≜ foreach w in weeks, d in days: 7 * d = w" in text
    assert "Π₂ ≜ sp(Π₁ ∧ d > 0, d ← d * cola)" in text
    assert "for d in days, ⟦w in weeks⟧:" in text


def test_the_budget_says_each_thing_once_and_explains_itself(budget):
    text = str(draw(budget, width=900))
    for patch in ("w ← 7 * d", "t ← t.prev(0) + d", "rowFontColor ← red", "rowFontColor in row"):
        assert text.count(patch) == 1
    assert "∅ ⊢ ⟨Φ₁⟩ B₁⁺ ⟨merge(Φ₁)⟩ ↪ B₁′" in text
    assert "merge joins" in text and "B⁺ has" in text
    # Steps 4 and 8 differ only in what they know of the past.
    assert "∅ ⊢ ⟨Π₁ ∧ …⟩ if d > 0" in text and "{days} ⊢ ⟨Π₁ ∧ …⟩ skip" in text


def test_no_goal_has_a_prime(table1, tick):
    for outcome in (tick, *table1):
        for view in ("completion", "search"):
            text = str(draw(outcome, view=view, width=9000))
            assert "↪" in text and not re.search(rf"⊢[^↪]*B[{DIGITS}]+′[^↪]*↪", text)


def test_side_conditions_speak_of_their_step(budget):
    normal, full = (str(draw(budget, detail=each, width=2000)) for each in ("normal", "full"))
    assert "{rowFontColors, weeks} ∩ {days} = ∅" in normal
    assert "⟨Π₂ ∧ …⟩ ⟦Δ₁⟧ ⟨I₁[d] ∧ I₄[d]⟩" in normal
    assert "weeks, days, totals, totalFontColors, rowFontColors have one size" in full
    assert "the source zips weeks, totals, totalFontColors, rowFontColors and days" in full
    assert "B₂′ disturbs no other index" in full
    hoare = str(draw(budget, view="hoare", detail="full", width=2000))
    assert "days′ is fresh" in hoare
    for text in (normal, full, hoare):
        tree = text.partition("\nCode")[0]
        assert not re.findall(rf"\b(?:md|mod|[BPQFΠΦφψuv])(?![{DIGITS}\w])", tree)


def test_a_rule_of_ones_own_has_its_letters_put_in():
    x, y = (Var(name, Type.INT) for name in "xy")

    class Own(HoareRule):
        name = "Own"
        figure = "---\n⟨P ∧ R⟩ B ⟨Q⟩\nwhere mod(B) has v, R and Q, as B₁ has ¬R ∨ v = n"

        def demands(self, goal, witness):
            letters = {"v": x, "R": goal.pre[0], "n": 3}
            yield Require(self.schema.conditions[0], True, letters=letters)

    goal = Triple((Binary("<", x, y),), (Assign(y, x),), ())
    assert "{y} has x, x < y and true, as B₁ has ¬(x < y) ∨ x = 3" in str(
        draw(Derivation(Own(), goal))
    )


def test_a_search_puts_the_letters_into_the_condition_that_fails():
    class Even(Rule):
        name = "Even"

        def complete(self, goal, witness, oracle):
            yield Require("n isn't odd", goal % 2 == 0, letters={"n": goal})

    assert "— 7 isn't odd fails" in str(draw(derive(7, Calculus("even", [Even()]))))


def test_a_chain_of_branches_is_listed_as_one(outcome_of):
    chain = "  if (a = 0):\n    x := 0;\n  elif (a = 1):\n    x := 1;\n  else:\n    x := 2;\n"
    code = str(draw(outcome_of(SCALARS + chain), show="code"))
    assert (
        len(
            {
                line.index(word)
                for line in code.splitlines()
                for word in re.findall(r"if a = 0|elif|else", line)
            }
        )
        == 1
    )
    assert "elif a = 1:" in code and "else:" in code


def test_only_full_detail_has_ghosts_and_only_an_outline_lacks_assertions(budget):
    details = ("outline", "normal", "full")
    outline, normal, full = (str(draw(budget, detail=each, width=2000)) for each in details)
    assert "[d ↦ d′] ∧ d = d′ * cola" in full and "∧ …" not in full
    assert not re.search("[a-z][′″⁻]", normal) and "∧ …" in normal
    assert "⟨" not in outline and "⟦w ← 7 * d⟧" in outline


def test_a_name_in_the_margin_starts_its_block(outcome_of):
    text = str(
        draw(outcome_of(SCALARS + "  x := 1;\n  x := x + 1000;\n  x := x * 2000;\n  x := a;"))
    )
    assert "⟨I₁⟩ x := 1; B₁ ⟨I₁⟩ ↪ x := 1; B₁′" in text
    assert re.search(r"B₁ +x := x \+ 1000", text)
    assert "═ Assign ×4" in text


def test_two_runs_of_writes_with_the_same_ends_have_two_names(outcome_of):
    (first, second) = (
        outcome_of(
            SCALARS + "  x := a;\n" + f"  x := x + {k};\n" * 3 + "  x := 2 * x;\n"
        ).derivation
        for k in (2, 3)
    )
    text = str(draw(Derivation(SOUND.completion_rules[0], "both", (first, second)), width=900))
    assert re.findall(r"(Π[₀-₉]+) ≜ sp.*?; (3 more|x := x \+ 3)", text) == [
        ("Π₁", "3 more"),
        ("Π₂", "x := x + 3"),
    ]


def test_an_invariant_that_is_stated_twice_is_defined_once(outcome_of):
    text = str(draw(outcome_of(SCALARS.replace("y = 2 * x\n", "y = 2 * x\n" * 3) + "  x := a;")))
    assert text.count("y = 2 * x") == 1


def test_iterators_keep_the_names_of_their_own_loop(outcome_of):
    program = "data xs: int[];\ndata ys: int[];\nforeach x in xs, y in ys: x.val = y.val\n"
    loops = "procedure p():\n  for u in xs:\n    u <- 1;\n  for v in xs:\n    v <- 2;\n"
    for view in ("completion", "hoare"):
        text = str(draw(outcome_of(program + loops), view=view))
        assert "0 ≤ u.idx" in text and "0 ≤ v.idx" in text


def test_hoare_side_conditions_name_their_assertions(weeks):
    text = str(draw(weeks, view="hoare"))
    assert "writes nothing free in I₁ but" in text and "is fresh" not in text
    assert re.search(rf"P[{DIGITS}]+( ∧ …)? ⇒ I₁\[d\]", text)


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
        shown = steps(draw(budget, view="hoare", detail="full", subtree=number, show="tree"))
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
        ({"show": "tree,proof"}, "unknown part `proof`"),
        ({"show": []}, "unknown part"),
        ({"fold": [2, 99]}, "no step 99"),
        ({"subtree": "2"}, "by their numbers"),
        ({"rename": "Pi1=A"}, "dictionary"),
        ({"rename": {"Pi1": 3}}, "dictionary"),
        ({"fold": "2"}, "by their numbers"),
        ({"fold": 99, "view": "search"}, "no step 99"),
        ({"rename": {"Pi9": "A"}}, "no name Π₉ to rename, only .*Π₁"),
        ({"rename": {"Pi1": "Pi2"}}, "both be called Π₂"),
        ({"rename": {"Pi1": "A", "B1": "A"}}, "both be called A"),
        ({"rename": {"Pi1": " "}}, "empty"),
        ({"width": "wide"}, "is no width"),
        ({"width": float("nan")}, "between"),
        ({"height": -1}, "between"),
        ({"font_size": "1m"}, "is no font size"),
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
