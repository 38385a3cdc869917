"""Every lemma can fail, and the judge of triples tells true ones from false ones."""

from random import Random

import pytest
from attrs import evolve

from spydersynth import load, parse
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import Binary, Lit, Prev, Val
from spydersynth.calculus.solver import laws
from spydersynth.extend import Completed, CompletionRule, Option
from spydersynth.imparray import program as imparray
from spydersynth.imparray import translation as translator
from spydersynth.imparray.invariants import Loop
from spydersynth.imparray.terms import ONE, apply
from spydersynth.lab import Case, check_lemmas
from spydersynth.lab import case as cases
from spydersynth.lab.inference import Judgment, Outcome, judge
from spydersynth.lab.lemma import Status, verdict_on
from spydersynth.lab.lemmas import LEMMAS
from spydersynth.lab.states import StateSampler
from spydersynth.rules.completion import judgment
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import HoareRule, Triple
from spydersynth.rules.rule import Require
from spydersynth.rules.sound import SOUND

SAMPLE = """
data xs: int[]; data totals: int[]; data a: int; data b: int;
foreach x in xs, t in totals: t = t.prev(0) + x
b = a + 1
procedure p(n: int):
  a := a + n;
  for x in xs:
    x <- x + 1;
"""


def skipping(loop, body, invariants=(), sound=translator.counting):
    return sound(loop, (*body, *stepped(loop)), invariants)


def stepped(loop):
    counter = translator.translate_index(loop.index)
    return (imparray.Assign(counter, apply("+", counter, ONE)),)


def translated_with_a_step(block):
    return translator.translate_block(block) + stepped(parse(SAMPLE).procedures[0].body[1])


def leaking(derivation):
    """A proof whose loop ends in an assertion about the loop's own iterator."""
    proof = judgment.elaborate(derivation)
    step = next(step for step in proof.walk() if step.rule.name == "For")
    cell = Val(step.conclusion.statement.bindings[0])
    return evolve(
        step,
        conclusion=evolve(
            step.conclusion,
            post=(Binary("=", cell, cell), Binary("<", Lit(0), Prev(cell.iterator, cell))),
        ),
    )


def swapped(first, second, sound=proofs.sequence):
    whole = sound(first, second)
    return evolve(whole, conclusion=evolve(whole.conclusion, block=first.conclusion.block))


LAB = "spydersynth.lab.lemmas"
SABOTAGE = {
    "substitution": (f"{LAB}.terms.substitute", lambda term, values: term),
    "array-substitution": (f"{LAB}.terms.before_write", lambda term, place, stamp: term),
    "weaken-prev": (f"{LAB}.terms.weaken_prev", lambda formula, *_: formula),
    "bindings": (f"{cases.__name__}.elaborate", leaking),
    "assignment": (f"{LAB}.translation.translate_block", translated_with_a_step),
    "translation": (f"{translator.__name__}.counting", skipping),
    "relative-soundness": (
        f"{Loop.__module__}.Loop.invariants",
        lambda loop: (apply("<", translator.translate_index(loop.statement.index), ONE),),
    ),
    "block-append": (f"{LAB}.rules.proofs", type("Proofs", (), {"sequence": swapped})),
}


def statuses(name):
    program = parse(SAMPLE)
    made = (Case(program, program.procedures[0], SOUND, seed) for seed in range(2))
    return {verdict_on(case, LEMMAS[name], 600).status for case in made}


@pytest.mark.parametrize("name", SABOTAGE)
def test_a_lemma_holds_until_what_it_is_about_is_broken(name, monkeypatch):
    assert statuses(name) == {Status.HELD}
    monkeypatch.setattr(*SABOTAGE[name])
    assert Status.FAILED in statuses(name)


def judged(premises, conclusion):
    given = [Judgment(each) for each in premises]
    return judge(given, Judgment(conclusion), StateSampler(Random(0), ["xs"])).outcome


def fact(text, stamp=0):
    """A formula about `a` and `b`, of which `b` may be a ghost."""
    program = parse(f"data a: int; data b: int;\n{text}")
    return (primed(program.invariants[0].formula, {program.data[1]}, stamp),)


def test_ghosts_are_existential_above_fixed_and_arbitrary_below():
    even = Triple(fact("a % 2 = 0"), (), fact("a = 2 * b + 1000", 1))
    assert judged([], even) is Outcome.HELD
    assert judged([], evolve(even, fixed=1)) is Outcome.REFUTED
    assert judged([], evolve(even, pre=fact("a % 2 = 1"))) is Outcome.REFUTED


def test_a_premise_that_is_rarely_false_excuses_a_false_conclusion():
    false = Triple((), (), fact("a != a"))
    assert judged([Triple((), (), fact("a != 123456"))], false) is Outcome.BOTH_FALSE
    assert judged([Triple((), (), fact("a = a"))], false) is Outcome.REFUTED


def test_a_premise_that_is_false_only_at_a_larger_size_excuses_it_too():
    (loop,) = (
        parse("data a: int; data xs: int[]\nprocedure p():\n  for x in xs: a := a + 1")
        .procedures[0]
        .body
    )
    counts = Triple(fact("a = 0"), (loop,), fact("a != 5"))
    assert judged([counts], Triple((), (), fact("a != a"))) is Outcome.BOTH_FALSE


def test_a_conclusion_without_a_state_is_no_real_case():
    assert judged([], Triple(fact("a != a"), (), fact("a = 1"))) is Outcome.NO_STATE


class Constancy(HoareRule):
    """A user's Hoare rule, which no search ever applies."""

    name = "Constancy"
    careful = True

    def witnesses(self, goal):
        return goal.pre

    def demands(self, goal, witness):
        spared = all(statement.writes.isdisjoint(witness.free) for statement in goal.block)
        yield Require("B writes nothing free in R", spared or not self.careful)
        yield Require("R is in P", witness in goal.pre)
        yield Require("Q is R", goal.post == (witness,))


@pytest.mark.parametrize(("careful", "exit_code"), [(True, 0), (False, 1)])
def test_a_new_hoare_rule_is_judged(careful, exit_code, root):
    rule = type("Rule", (Constancy,), {"careful": careful})()
    programs = [load(root / f"tests/cases/{name}.spy") for name in ("chain", "average")]
    report = check_lemmas(
        SOUND.adding(rule), ["rule-soundness=Constancy"], programs, effort=0.04, timeout=600
    )
    assert report.exit_code == exit_code


class Idle(CompletionRule):
    """An axiom without a `yield`, as the engine allows. If not careful, it ignores Φ."""

    name = "Idle"
    careful = True

    def options(self, goal, oracle):
        if not goal.block and (not self.careful or set(goal.wanted) <= set(goal.pre)):
            return [Option(cost=9)]
        return None

    def complete(self, goal, witness, oracle):
        skip = proofs.strongest(goal.pre, (), goal.fixed)
        return Completed(proofs.learn(skip, *goal.wanted), goal.md)


@pytest.mark.parametrize(("careful", "exit_code"), [(True, 0), (False, 1)])
def test_a_completion_rule_that_only_returns_is_judged(careful, exit_code, root):
    rule = type("Rule", (Idle,), {"careful": careful})()
    programs = [load(root / f"tests/cases/{name}.spy") for name in ("chain", "average")]
    report = check_lemmas(
        SOUND.adding(rule), ["rule-soundness=Idle"], programs, effort=0.04, timeout=600
    )
    assert report.exit_code == exit_code and not report.lemmas[0].cases[Status.CRASHED]


def test_the_example_finds_its_careless_rule(root, launch):
    out, _ = launch(root / "examples/add_a_rule.py").communicate()
    assert "careless: not passed" in out and "this conclusion is false" in out
    assert out.endswith("careful: passed\n")


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("moved", lambda k, gap: Lit(-1) if gap else k),
        ("_summand", lambda a, k: Lit(0)),
        ("_counts", lambda a, k: Lit(True)),
    ],
)
def test_a_false_law_of_aggregates_is_caught(name, wrong, monkeypatch, request):
    invariants = "t = sum(xs); m = max(x for x in xs if x < 1 else 0)"
    program = parse(
        f"data xs: int[]; data t: int; data m: int\n{invariants}\nprocedure p(): remove xs[0]"
    )

    def found():
        made = (Case(program, program.procedures[0], SOUND, seed) for seed in range(12))
        return {verdict_on(case, LEMMAS["aggregate-laws"], 600).status for case in made}

    assert found() == {Status.HELD}
    request.addfinalizer(laws._summand.cache_clear)  # it would remember a wrong `_counts`
    monkeypatch.setattr(laws, name, wrong)
    assert Status.FAILED in found()
