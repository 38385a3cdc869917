"""Judgments that are not Spyder's are searched by every strategy, and drawn in every format."""

import re
import runpy
import subprocess
import sys
from itertools import product
from pathlib import Path
from random import Random
from typing import NamedTuple

import pytest

from spydersynth import InputError, derive, draw, parse, synthesize
from spydersynth.extend import (
    SOUND,
    Calculus,
    CompletionRule,
    Derivation,
    HoareRule,
    Option,
    Oracle,
    Require,
    Rule,
    Solver,
    Triple,
)
from spydersynth.plugins.loading import BUILT_IN
from spydersynth.viz.options import SUFFIXES

EXAMPLE = Path(__file__).parents[2] / "examples/sequents.py"
SEQUENTS = runpy.run_path(str(EXAMPLE))
G3, Sequent, DE_MORGAN = (SEQUENTS[name] for name in ("G3", "Sequent", "DE_MORGAN"))
each_strategy = pytest.mark.parametrize("strategy", BUILT_IN["strategy"])


def formula(random, depth):
    if not depth or random.random() < 0.1:
        return random.choice("pq")
    sign = random.choice("¬∧∨→→")
    return (sign, *(formula(random, depth - 1) for _ in range(1 + (sign != "¬"))))


def true(formula, values):
    if isinstance(formula, str):
        return values[formula]
    a, b = true(formula[1], values), true(formula[-1], values)
    return {"¬": not a, "∧": a and b, "∨": a or b, "→": not a or b}[formula[0]]


@each_strategy
def test_the_sequent_calculus_derives_just_the_tautologies(strategy):
    random, verdicts = Random(0), set()
    for each in (formula(random, 3) for _ in range(40)):
        valid = all(true(each, {"p": p, "q": q}) for p, q in product((False, True), repeat=2))
        search = derive(Sequent((), (each,)), G3, strategy=strategy)
        assert search.done and (search.derivation is not None) == valid
        verdicts.add(valid)
    assert verdicts == {False, True}


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize("part", ["derivation", "search", "failed search", "rules"])
def test_every_format_draws_them(format, part):
    search = derive(Sequent((), (("∧", "p", "q"),)) if "failed" in part else DE_MORGAN, G3)
    content = draw({"derivation": search.derivation, "rules": G3}.get(part, search)).render(format)
    wedge = rb"\spysigns\char94"
    marks = {"pdf": b"%PDF", "png": b"PNG", "tex": wedge, "fragment": wedge}
    content = re.sub(rb"</FONT></TD><TD[^>]*><FONT[^>]*>", b"", content)  # DOT, where fonts change
    assert marks.get(format, "∧R".encode()) in content and b"[U+" not in content


def test_the_example_runs_on_public_names(tmp_path):
    done = subprocess.run([sys.executable, EXAMPLE], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.decode().rstrip().endswith("⊢ ¬(p ∧ q) → (¬p ∨ ¬q)")
    assert (tmp_path / "out/de_morgan.svg").is_file()
    sources = {
        line.split()[1] for line in EXAMPLE.read_text("utf-8").splitlines() if "import " in line
    }
    assert sources == {"typing", "spydersynth", "spydersynth.extend"}


def test_the_engine_loads_no_judgment():
    code = "import sys, spydersynth.search.engine.strategies; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "search.engine" in loaded
    assert not any(name in loaded for name in ("completion", "hoare", "calculus.terms"))


class Even(NamedTuple):
    n: int


class Odd(NamedTuple):
    n: int


def rule(name, complete, judgment=object, **more):
    return type(name, (Rule,), {"name": name, "complete": complete, "judgment": judgment, **more})()


def test_equal_tuples_of_two_judgments_are_two_goals():
    def both(self, goal, witness, oracle):
        yield Even(goal)
        yield Odd(goal)

    def parity(self, goal, witness, oracle):
        yield Require("its parity", goal.n % 2 == isinstance(goal, Odd))

    rules = [rule("Both", both, int), rule("E", parity, Even), rule("O", parity, Odd)]
    assert derive(2, Calculus("parity", rules)).derivation is None


@each_strategy
@pytest.mark.parametrize(("edges", "reaches"), [("ab ba bc cz", True), ("ab ba bb", False)])
def test_a_circle_proves_nothing_and_hides_nothing(strategy, edges, reaches):
    def step(self, goal, to, oracle):
        yield to

    def ways(self, goal, oracle):
        return [Option(edge[1]) for edge in oracle if edge[0] == goal]

    end = rule("End", lambda *_: None, options=lambda _, goal, o: [Option()] * (goal == "z"))
    calculus = Calculus("paths", [rule("Step", step, options=ways), end])
    found = derive("a", calculus, strategy=strategy, oracle=edges.split()).derivation
    assert (found and [each.conclusion for each in found.walk()]) == (
        [*"abcz"] if reaches else None
    )


@each_strategy
def test_random_horn_clauses_derive_their_least_fixed_point(strategy):
    def ways(self, goal, clauses):
        return [Option(body) for head, *body in clauses if head == goal]

    def resolve(self, goal, body, clauses):
        for each in body:
            _ = yield each

    calculus, random = Calculus("horn", [rule("Clause", resolve, options=ways)]), Random(0)
    for _ in range(300):
        clauses = [random.choices("abcde", k=random.choice((1, 2, 2, 2, 3, 3))) for _ in range(9)]
        known = set()
        for _ in clauses:
            known |= {head for head, *body in clauses if known.issuperset(body)}
        search = derive("a", calculus, strategy=strategy, oracle=clauses)
        assert (search.derivation is not None) == ("a" in known), clauses


@pytest.mark.parametrize("limit", [{"max_steps": 50}, {"timeout": 0.01, "max_steps": 10**9}])
def test_a_search_without_end_stops_at_its_limit(limit):
    def up(self, goal, witness, oracle):
        yield goal + 1

    search = derive(0, Calculus("up", [rule("Up", up)]), **limit)
    assert not search.done and search.derivation is None and str(draw(search))


def yields_a_list(self, goal, witness, oracle):
    yield [goal]


@pytest.mark.parametrize(
    ("faulty", "said"),
    [
        (rule("R", lambda self, goal, *_: [goal + 1]), "must yield its premises"),
        (rule("R", yields_a_list), "cannot be hashed"),
        (rule("R", yields_a_list, int), "the judgment of no rule"),
        (rule("R", lambda *_: None, result_type=str), "returned NoneType where a str belongs"),
        (rule("R", lambda *_: None, options=lambda *_: [3]), "must yield or list `Option`s"),
        (rule("R", lambda me, *_: 1 / 0), "ZeroDivisionError"),
        (rule("R", lambda self, goal, *_: goal > 0), "must yield its premises"),
        (rule("R", lambda self, goal: None), r"it needs `complete\(self, goal, witness, oracle"),
        (rule("R", lambda self, *_: Require(False, "swapped")), "'text' must be"),
    ],
)
def test_a_faulty_rule_is_named_with_its_line(faulty, said):
    with pytest.raises(InputError, match=rf"judgment.py:\d+: error: the rule `R` failed.*{said}"):
        derive(0, Calculus("faulty", [faulty]))


def test_an_axiom_may_be_a_class_that_just_returns_its_result():
    calculus = Calculus("types", [type(rule("Number", lambda *_: "ℕ"))])
    figure = draw(derive(3, calculus).derivation)
    assert "3 ↪ ℕ" in str(figure) and rb"\spymsbm\char78" in figure.render("tex")


def test_a_derivation_built_by_hand_is_drawn_as_text():
    leaf = Derivation(rule("<Ax>", None), "a & <b>", conditions=(Require("50% sure", True),))
    figure = draw(Derivation(rule("Cut", None), "c", (leaf,)))
    assert "a & <b>" in str(figure) and "50% sure" in str(figure)
    assert b"<b>" not in figure.render("html") and b"<Ax>" not in figure.render("svg")


PROGRAM = parse("data a: int; data b: int; b = a; procedure p(): a := 1")


class Idle(HoareRule):
    name = "Idle"

    def witnesses(self, goal):
        return [None]

    def demands(self, goal, witness):
        return [Require("nothing happens", not goal.block and goal.pre == goal.post)]


def test_hoare_rules_are_searched_by_the_same_engine():
    goal, oracle = Triple(PROGRAM.facts, (), PROGRAM.facts), Oracle(Solver(), None)
    search = derive(goal, SOUND.adding(Idle()), oracle=oracle)
    assert "⟨b = a⟩ skip ⟨b = a⟩" in str(draw(search)) and "Idle" in str(draw(search.derivation))


@pytest.mark.parametrize("view", ["completion", "search"])
def test_a_completion_rule_may_have_premises_of_other_judgments(view):
    class Noted(CompletionRule):
        name = "Noted"

        def options(self, goal, oracle):
            return [Option(cost=-1)] * bool(goal.block and not goal.spared)

        def complete(self, goal, witness, oracle):
            yield Even(2)
            yield Triple(goal.pre, (), goal.pre)
            return (yield goal.premise(spare=PROGRAM.data[:1]))

    calculus = SOUND.adding(Noted(), Idle(), rule("Two", lambda *_: None, Even))
    text = str(draw(synthesize(PROGRAM, calculus=calculus)["p"], view=view))
    assert all(part in text for part in ("Even(n=2)", "Idle", "⟦b := a⟧"))
