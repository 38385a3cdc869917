"""The study of a user's rule: its verdict, its counterexample, and what it says of its coverage."""

import json
import shlex
from contextlib import suppress
from itertools import product
from pathlib import Path
from random import Random

import pytest
from attrs import evolve

from spydersynth import parse, run
from spydersynth.calculus.language.statements import statements
from spydersynth.calculus.language.terms import Binary, Idx
from spydersynth.calculus.language.wellformed import IllFormed
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.extend import SOUND, Assign, HoareRule, Require, show
from spydersynth.lab import check_lemmas
from spydersynth.lab.study.generator import TermGenerator
from spydersynth.lab.study.mutation import Mutator
from spydersynth.lab.study.seeds import placed_blocks, table_program, table_seeds, the_loop
from spydersynth.rules.hoare.loops import another
from tests.lab import mistakes

MISTAKES = Path(mistakes.__file__)
PATIENT = ("--timeout", 600)  # so that no study is cut short on a busy machine

RULES = """
import time
from attrs import evolve
from spydersynth.extend import *

class Same(HoareRule):
    name = "Mine"
    def demands(self, goal, witness):
        yield Require("B is skip", not goal.block)
        yield Require("the moon is round", True)
        yield Entails("P ⇒ Q", goal.pre, goal.post, goal.fixed)

class Choosy(Same):
    def demands(self, goal, witness):
        yield Require("B is not skip", bool(goal.block))
        yield Require("B writes `balance`", any(s.name == "balance" for s in goal.block[0].writes))
        if len(goal.block) > 50:
            yield Require("never asked", False)

class Named(Same):
    def demands(self, goal, witness):
        yield Require("Q is P", goal.post == goal.pre)
        for each in goal.block[:1]:
            yield Require(f"{show(each)} writes nothing", not each.writes)
        yield Require("that is all", len(goal.block) < 2)

class Short(Same):
    def demands(self, goal, witness):
        yield Require("a loop", isinstance(goal.statement, For))
        print("a rule may print")
        few = Binary("<=", Size(goal.statement.bindings[0].over), Lit(6))
        yield evolve(goal, pre=(*goal.pre, few))

class Halves(Same):
    def witnesses(self, goal):
        if goal.block and isinstance(goal.block[0], Assign | Put):
            yield proofs.strongest(goal.pre, goal.block[:1], goal.fixed).conclusion.post

    def demands(self, goal, middle):
        yield Require("there is a middle", middle is not None)
        yield evolve(goal, block=goal.block[:1], post=middle)
        yield evolve(goal, pre=middle, block=goal.block[1:])

class Unlisted(Same):
    def witnesses(self, goal):
        return [{"cut": 0}]

    def demands(self, goal, witness):
        yield from [goal] if witness else []

class Raises(Same):
    def demands(self, goal, witness):
        yield Require("B is skip", not goal.block[0])

class RaisesAndLies(Same):
    def demands(self, goal, witness):
        yield Require("B is an assignment", isinstance(goal.block[0], Assign))

class Hangs(Same):
    def demands(self, goal, witness):
        while True:
            time.sleep(1)

class Endless(Same):
    def demands(self, goal, witness):
        while True:
            yield Require("again", True)

class YieldsText(Same):
    def demands(self, goal, witness):
        yield "P ⇒ Q"

class ReturnsTruth(Same):
    def demands(self, goal, witness):
        return True

class Misbuilt(Same):
    def demands(self, goal, witness):
        yield Triple(goal.pre, "skip", goal.post)

class Bare(Same):
    def demands(self, goal, witness):
        yield Require("an assignment", isinstance(goal.statement, Assign))
        yield Require("not of 1", goal.statement.value != Binary("+", goal.statement.target, 1))
        yield evolve(goal, block=[Assign(goal.statement.target, 0)])

class BadWitnesses(Same):
    def witnesses(self, goal):
        return 3

class NoResult(CompletionRule):
    name = "Mine"
    def complete(self, goal, witness, oracle):
        return Completed("a proof", goal.md)

class Odd(Same):
    name = "<b>&\\\\input{x} \\"]"
    def demands(self, goal, witness):
        yield Require("<i>50% & ] more</i>", True)

class Lies(Same):
    name = "Lies"
    def demands(self, goal, witness):
        return []

for rule in [*HoareRule.__subclasses__(), *Same.__subclasses__(), NoResult]:
    if rule.__module__ == __name__:
        globals()[rule.__name__.upper()] = SOUND.adding(rule())
BOTH = SOUND.adding(Lies(), Raises())
"""


@pytest.fixture
def study(lemmas, tmp_path):
    (tmp_path / "mine.py").write_text(RULES, "utf-8")

    def studied(calculus, *more, lemma="rule-soundness=Mine"):
        return lemmas("--calculus", f"mine.py:{calculus}", "--lemma", lemma, *PATIENT, *more)

    return studied


def line_of(text):
    return next(n for n, line in enumerate(RULES.splitlines(), 1) if text in line)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 10))]
)
@pytest.mark.parametrize("calculus", [mistakes.ELSE, mistakes.ONCE], ids=lambda each: each.name)
def test_a_mistake_is_refuted_by_an_instance_that_fits_on_a_slide(calculus, seed):
    lemma = f"rule-soundness={calculus.rules[-1].name}"
    (tally,) = check_lemmas(calculus, [lemma], seed=seed, timeout=600).lemmas
    ((_, study),), (finding,) = tally.studies.items(), tally.findings.values()
    triple = study.refutation.conclusion.triple
    assert len(show(triple.block).splitlines()) <= 5 and len(triple.pre + triple.post) <= 2
    # The plain interpreter agrees, on the saved program and state.
    program, start = parse(finding.text), finding.counterexample.state
    assert start.keys() == {each.name for each in program.data}
    assert all(map(Machine(start).value, triple.pre))
    assert not all(map(Machine(run(program, "p", start)).value, triple.post))


def test_a_pass_says_what_was_covered(lemmas):
    chosen = ("--calculus", f"{MISTAKES}:CONSTANCY", "--lemma", "rule-soundness=Hoare Constancy")
    code, out, _ = lemmas(*chosen, "--effort", 0.04, "--json", *PATIENT)
    report = json.loads(out)
    (rule,) = report["lemmas"][0]["rules"]
    assert (code, report["programs"], rule["verdict"]) == (0, 0, "passed")
    assert rule["offered"] > rule["accepted"] >= rule["true_premises"] >= 100
    sizes = range(rule["exhaustive_size"] + 1)
    assert rule["exhaustive_blocks"] == sum(len(placed_blocks(size)) for size in sizes) > 100
    assert [each["decisive"] > 0 for each in rule["parts"]] == [True, True]


def test_the_enumeration_has_each_block_of_a_size_once():
    for size in range(4):
        placed = placed_blocks(size)
        assert len(set(placed)) == len(placed)
        assert {len(loops) + len(list(statements(block))) for loops, block in placed} == {size}
    texts = {" ".join(show(block).split()) for loops, block in placed_blocks(3) if not loops}
    writes = ["a := 0;", "a := b;", "a := a + 1;", "b := 1;", "b := a;"]
    assert {" ".join(three) for three in product(writes, repeat=3)} < texts
    assert "if (a > 0): skip; else: a := 0; if (a > 0): skip;" in texts
    assert "for x in xs: x <- x.prev(0); for x in xs: skip;" in texts


def test_thin_evidence_is_inconclusive_and_names_the_obstacle(study):
    code, out, _ = study("CHOOSY", "--effort", 0.01)
    assert code == 3 and "Hoare Mine is inconclusive: 0 instances had true premises" in out
    assert "What kept rejecting them: `B writes `balance``" in out
    assert f"mine.py:{line_of('never asked') - 1}, " in out


def test_a_slip_shows_just_past_a_size_in_the_rule(study):
    code, out, _ = study("SHORT", "--json")
    (found,) = json.loads(out)["lemmas"][0]["findings"]
    assert code == 1 and [len(each) for each in json.loads(found["start"]).values()] == [7]


@pytest.mark.long
def test_premises_with_existential_ghosts_count_as_true(study):
    assert study("HALVES", "--effort", 0.12)[0] == 0


@pytest.mark.long
def test_a_witness_that_the_rule_does_not_list_is_named(study):
    code, out, _ = study("UNLISTED")
    assert code == 1 and "the witness is `None`, which the rule does not list" in out


def test_a_file_supplies_code_that_the_lab_would_not_think_of(study, tmp_path):
    (tmp_path / "bank.spy").write_text("data balance: int\nprocedure p(n: int): balance := n")
    code, out, _ = study("CHOOSY", "bank.spy")
    assert code == 1 and "balance := " in out
    command = shlex.split(out.partition("To reproduce: ")[2].splitlines()[0])
    assert command[2] == "bank.spy"


def test_a_counterexample_is_saved_with_a_figure_and_reproduced(lemmas, tmp_path, svg_text):
    chosen = ("--calculus", f"{MISTAKES}:ONCE", "--lemma", "rule-soundness=At-Least-Once")
    code, out, _ = lemmas(*chosen, "--seed", 3, "--json", "--format", "txt", *PATIENT)
    (lemma,) = json.loads(out)["lemmas"]
    (found,), instance = lemma["findings"], lemma["rules"][0]["counterexample"]
    assert code == 1 and instance["conclusion"]["block"].startswith("for x in xs:")
    assert instance["conditions"] == ["a loop of assignments", "Q is about scalars"]
    words = " ".join(svg_text((tmp_path / found["figure"]).read_bytes()).split())
    assert all(each in words for each in ("At-Least-Once", "✓", "✗", "The run", "xs = []"))
    assert (tmp_path / found["figure"]).with_suffix(".txt").is_file()
    assert parse((tmp_path / found["program"]).read_text("utf-8")).procedures
    before = sorted((tmp_path / "counterexamples").iterdir())
    code, out, _ = lemmas(*shlex.split(found["command"])[2:], *PATIENT)
    assert code == 1 and " ".join(found["reason"].split()) in " ".join(out.split())
    assert sorted((tmp_path / "counterexamples").iterdir()) == before


def test_the_text_of_a_rule_stays_text_in_its_figure(study, tmp_path, svg_text):
    code, out, _ = study("ODD", "--json", lemma='rule-soundness=<b>&\\input{x} "]')
    (found,) = json.loads(out)["lemmas"][0]["findings"]
    words = "".join(svg_text((tmp_path / found["figure"]).read_bytes()).split())
    assert code == 1 and Path(found["figure"]).parent == Path("counterexamples")
    assert '<b>&\\input{x}"]' in words and "<i>50%&]more</i>" in words


def test_two_indices_of_one_loop_are_told_apart():
    loop = the_loop()
    assert show(Binary("!=", Idx(another(loop)), Idx(loop.bindings[0]))) == "xⱼ.idx != x.idx"


def test_mutation_tells_needed_conditions_from_idle_ones(study, tmp_path):
    code, out, _ = study("SAME", "--effort", 0.06, "--json", lemma="mutate=Mine")
    mutants = json.loads(out)["lemmas"][0]["rules"][0]["mutants"]
    assert code == 0 and {each["without"]: each["verdict"] for each in mutants} == {
        "B is skip": "needed",
        "the moon is round": "never decisive",
        "P ⇒ Q": "needed",
    }
    assert mutants[0]["counterexample"]["conclusion"]["block"] != "skip"
    assert (tmp_path / mutants[0]["figure"]).is_file()


def test_a_condition_whose_text_varies_is_one_condition(study):
    code, out, _ = study("NAMED", "--effort", 0.06, "--json", lemma="mutate=Mine")
    mutants = json.loads(out)["lemmas"][0]["rules"][0]["mutants"]
    assert (code, [each["verdict"] for each in mutants]) == (0, ["needed"] * 3)


def test_an_unsound_rule_is_not_mutated(study):
    code, out, _ = study("LIES", lemma="mutate=Lies")
    assert code == 1 and "Hoare Lies is unsound" in out and "without" not in out


def test_the_parts_of_a_completion_rule_are_dropped_too(lemmas):
    code, out, _ = lemmas("--mutate", "Synth-Base", "--effort", 0.2, *PATIENT)
    assert code == 0
    for part in ("mod(B) ∩ md = ∅", "⟨Π⟩ B ⟨Φ⟩"):
        assert f"Synth-Base without `{part}` is unsound" in out


@pytest.mark.parametrize(
    ("calculus", "line", "said"),
    [
        ("RAISES", line_of("not goal.block[0])"), "IndexError"),
        ("ENDLESS", line_of("class Endless") + 1, "1,000 demands"),
        ("YIELDSTEXT", line_of("class YieldsText") + 1, "it yielded str"),
        ("RETURNSTRUTH", line_of("class ReturnsTruth") + 1, "but it returned bool"),
        ("MISBUILT", line_of("class Misbuilt") + 1, "where a list of statements belongs"),
        ("BARE", line_of("class Bare") + 1, "it gave int where an expression"),
        ("BADWITNESSES", line_of("class BadWitnesses") + 1, "`witnesses` must"),
        ("NORESULT", line_of("class NoResult") + 2, "is no Hoare derivation"),
        ("HANGS", line_of("time.sleep"), "no answer within"),
    ],
)
def test_a_faulty_rule_is_blamed_with_its_line(study, calculus, line, said):
    code, out, err = study(calculus, "--effort", 0.01, *["--timeout", 2] * (calculus == "HANGS"))
    assert code == 3 and "Traceback" not in err
    assert f"mine.py:{line}: error: the rule `Mine` failed: " in out and said in out


def test_a_rule_that_raises_is_still_refuted(study):
    code, out, _ = study("RAISESANDLIES")
    assert code == 1 and "IndexError" in out
    assert "this conclusion is false: ⟨true⟩ a := 0; ⟨false⟩" in " ".join(out.split())


def test_a_crash_of_one_rule_keeps_the_findings_on_another(study, tmp_path):
    code, out, _ = study("BOTH", "--lemma", "rule-soundness=Lies", "--effort", 0.01)
    assert code == 1 and "Hoare Lies is unsound" in out and "Hoare Mine crashed" in out
    assert (tmp_path / "counterexamples/rule-soundness-Hoare-Lies.svg").is_file()


def test_an_interrupted_study_keeps_its_counterexample():
    class Impatient(HoareRule):
        name, refuted = "Impatient", False

        def demands(self, goal, witness):
            if self.refuted:
                raise KeyboardInterrupt
            yield Require("one assignment", isinstance(goal.statement, Assign))
            yield Require("Q is false", [show(fact) for fact in goal.post] == ["false"])
            yield Require("P is true", not goal.pre)
            self.refuted = True

    report = check_lemmas(SOUND.adding(Impatient()), ["rule-soundness=Impatient"], timeout=600)
    (finding,) = report.lemmas[0].findings.values()
    assert report.exit_code == 130 and "⟨false⟩" in finding.counterexample.reason


def test_a_mutation_gives_an_instance_or_is_ill_formed():
    """Among the facts are two that differ only in a past size, and so cannot be merged."""
    base = table_program()
    fact = next(each for each in base.facts if each.quantified)
    facts = (fact, evolve(fact, epoch=1))
    made = 0
    for seed, seeded in enumerate(table_seeds()):
        instance = evolve(seeded, pre=facts, post=facts, invariants=base.facts[:1])
        mutator = Mutator(instance, TermGenerator(Random(seed), base.data, instance.symbols, ()))
        for mutate in (mutator.of_code, mutator.of_assertions, mutator.of_frame) * 2:
            with suppress(IllFormed):
                made += mutate() != instance
    assert made > 100
