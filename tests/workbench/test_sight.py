"""What a strategy, or a person in its place, sees of a search."""

import ast
import inspect

import pytest

from spydersynth import InputError, Stepper, draw, extend, synthesize
from spydersynth.extend import show
from spydersynth.plugins import loading
from spydersynth.search.engine import strategies


@pytest.fixture
def restock(root):
    return root / "examples/choices/restock.spy"


def test_a_move_knows_where_it_is(restock):
    steps = Stepper(restock)
    (assign,) = steps.moves
    assert assign.parent is None and assign.broken == ()
    assert str(assign.goal).startswith("∅ ⊢ ⟨Π⟩ stock := stock + units; for q in quotes:")
    inv = steps.take().moves[0]
    assert (str(inv), inv.parent) == ("Inv: restore stock, value here", assign)
    assert assign.children == steps.moves and show(inv.broken) == "value = 3 * stock"
    assert show(inv.goal.md) == "{stock}" and "stock = stock′ + units" in show(inv.goal.pre)
    base = steps.take(inv).moves[0]
    assert base.goal.block == () and base.goal.later == inv.goal.block
    assert steps.take(base).search.settled == [base] and base.status == "solved"
    body = steps.take().take().moves[0]
    assert show(body.patch) == "value := 3 * stock;" and body.patched == body.bound == 1
    assert show(body.goal.later) == "stock := stock - 1;"
    assert body.features["loops"] == 1 and body.features["statements_left"] == 3
    assert steps.search.solver.holds(body.goal.pre, *body.goal.pre)
    assert "Inv" in str(draw(steps.search)) and "value := 3 * stock" in steps._repr_html_()
    assert steps.finish().text == synthesize(restock).text


def test_a_take_says_which_moves_it_has_failed(root):
    steps = Stepper(root / "tests/cases/odd_week.spy")
    failed = []
    while steps.moves:
        failed += steps.take().search.settled
    assert failed[-1].parent is None and failed[-1].status == "failed"
    assert steps.finish().outcomes[0].verdict == "impossible"
    with pytest.raises(InputError, match="none of the 0 live moves"):
        steps.take(1)


def test_no_goal_prints_at_length(root):
    search = synthesize(root / "examples/budget.spy").outcomes[0].search
    assert max(len(repr(move.goal)) for move in search.moves) < 400


def test_a_person_can_be_the_strategy(restock, cli):
    done = cli("synth", restock, "--interactive", input="\n9\nm\n2\n", text=True)
    assert done.returncode == 0 and done.stdout.count("value :=") == 1
    assert "there is no move `9`" in done.stderr and "2  For-Extend: bind cheap" in done.stderr
    assert cli("synth", restock, "--interactive", input=b"q\n").returncode == 3
    assert cli("synth", restock, "--interactive", "--strategy", "bfs").returncode == 2


@pytest.mark.parametrize("name", loading.BUILT_IN["strategy"])
def test_a_built_in_strategy_is_short(name):
    assert len(inspect.getsourcelines(type(loading.resolve("strategy", name)))[0]) <= 40


def test_the_built_in_strategies_use_public_names_alone(root):
    nodes = list(ast.walk(ast.parse(inspect.getsource(strategies))))
    imports = [n for n in nodes if isinstance(n, ast.ImportFrom) and "spyder" in n.module]
    assert {name.name for each in imports for name in each.names} <= set(extend.__all__)
    page = (root / "docs/strategies.md").read_text("utf-8")
    used = {ast.unparse(n) for n in nodes if isinstance(n, ast.Attribute)}
    ours = {".".join(each.split(".")[:2]) for each in used if each.startswith(("move.", "search."))}
    assert len(ours) > 5 and [each for each in ours if f"`{each}" not in page] == []
