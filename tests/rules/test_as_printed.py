"""The printed rules find the paper's patches, and commit the paper's faults in ordinary search."""

from pathlib import Path

import pytest
from attrs import evolve

from spydersynth import Verdict, load, parse, synthesize
from spydersynth.calculus.semantics.interpreter import broken, run
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.syntax.printer import show
from spydersynth.rules.as_printed import AS_PRINTED
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.hoare.loops import whole_loop
from spydersynth.rules.hoare.statements import Triple
from spydersynth.rules.rule import Require
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.search.oracle import Oracle
from tests.rules.forging import Claim, loop

CASES = Path(__file__).parents[1] / "cases"


def derived(program, **choices):
    (outcome,) = synthesize(program, calculus="as-printed", **choices).outcomes
    return outcome


def completion(outcome):
    return evolve(outcome.source, body=outcome.derivation.conclusion.result.block)


def reason(outcome):
    assert outcome.verdict is Verdict.REJECTED
    return outcome.diagnostics[0].message.partition("`: ")[2]


def test_it_has_the_rules_of_the_two_figures():
    hoare = ["Consequence", "Conditional", "Assign", "Put", "Sequence", "For", "Skip"]
    loops = ["Synth-Loop", "For-Extend", "Foreach-Extend", "For-Specialize"]
    names = [*hoare, *loops, "Synth-Base", "Assign", "Put", "Inv", "Conditional"]
    assert sorted(rule.name for rule in AS_PRINTED.rules) == sorted(names)
    assert all(rule.schema.conclusion for rule in AS_PRINTED.rules)


def test_days_and_weeks_takes_the_steps_that_the_paper_tells():
    outcome = derived(
        parse(
            "data weeks: int[]; data days: int[];\nforeach w in weeks, d in days: 7 * d = w\n"
            "procedure p(cola: int):\n  for d in days:\n    if (d > 0): d <- d * cola;\n"
        )
    )
    steps = [step.rule.name for step in outcome.derivation.walk() if step.rule.name != "Synth-Base"]
    assert steps == ["For-Extend", "For-Specialize", "Conditional", "Put"]
    assert (outcome.verdict, outcome.assignments) == (Verdict.PATCHED, 1)


def test_prev_is_patched_before_the_body_and_again_after_the_write():
    outcome = derived(CASES / "budget.spy")
    first, *_, branch = outcome.patched.body[0].body
    assert show(first).startswith("t <- t.prev(0) + d")
    assert first in branch.then


@pytest.mark.parametrize("strategy", ["dfs", "best-first"])
def test_the_results_table_passes_the_checker(prototype, strategy):
    paths = sorted((prototype / "table1").glob("*.spy"))
    assert len(paths) == 11
    assert [
        p.name for p in paths if not synthesize(p, calculus=AS_PRINTED, strategy=strategy).ok
    ] == []


def test_for_specialize_lets_a_patch_move_a_shared_bound():
    outcome = derived(CASES / "shared_bound.spy")
    assert reason(outcome).startswith("For: the side condition fails")
    assert run(completion(outcome), {"xs": [7, 0, -3], "hi": 7}, {}) == {"xs": [8, 1, -2], "hi": -2}


@pytest.mark.parametrize(
    ("invariant", "write", "state"),
    [
        ("x = s", "x <- x.idx", {"xs": [0, 0], "s": 0}),
        ("x >= s", "x <- x - 1", {"xs": [0, 5], "s": 0}),
        ("x != s", "x <- x + 1", {"xs": [0, -1], "s": 5}),
        ("x <= s", "s := x", {"xs": [5, 0], "s": 5}),
    ],
)
def test_for_specialize_fails_on_other_shared_scalars(invariant, write, state):
    program = parse(
        f"data xs: int[]; data s: int;\nforeach x in xs: {invariant}\n"
        f"procedure p():\n  for x in xs: {write};\n"
    )
    outcome = derived(program)
    assert reason(outcome).startswith("For: ")
    assert not broken(program, state)
    assert broken(program, run(completion(outcome), state, {}))


def test_for_extend_zips_through_a_scalar():
    outcome = derived(CASES / "unrelated_sizes.spy")
    assert reason(outcome).startswith("Well-formedness: Stmt-For: `highs`")
    final = run(completion(outcome), {"lows": [0], "highs": [1, 1], "cut": 1}, {})
    assert broken(outcome.program, final)


def test_inv_and_conditional_forget_what_was_written():
    outcome = derived(CASES / "late_write.spy", frame="procedure")
    assert reason(outcome).startswith("Frame: a patch writes `l`")
    assert run(completion(outcome), {"l": 0, "r": 10}, {"both": True})["l"] != 3


def test_inv_splits_straight_line_code():
    outcome = derived(
        parse("data l: int; data r: int;\nl + r = 10\nprocedure p(): l := 3; r := 4;")
    )
    assert reason(outcome) == "Frame: a patch stands in the middle of straight-line code"


def test_synth_loop_never_closes():
    assert derived(CASES / "recolor.spy").verdict is Verdict.UNDECIDED


def test_put_forgets_the_index():
    program = parse(
        "data xs: int[];\nforeach x in xs: x = x.idx\nprocedure p():\n  for x in xs: x <- x.idx;"
    )
    assert synthesize(program).ok
    assert derived(program).verdict is Verdict.UNDECIDED


@pytest.mark.parametrize("path", sorted(CASES.glob("*.spy")), ids=lambda path: path.stem)
def test_without_patches_nothing_is_added(path):
    program = load(path)
    goal = Completion.of(Setting(program, program.procedures[0], patches=False))
    search = Search(goal, AS_PRINTED.completion_rules, Oracle(Solver(), pytest.fail), 1000)
    DepthFirst().explore(search)
    assert search.derivation is None or search.derivation.conclusion.result.block == goal.block


def test_a_correct_loop_comes_back_unchanged():
    program = parse(
        "data xs: int[];\nforeach x in xs: x > 0\nprocedure p():\n  for x in xs: x <- x + 1;"
    )
    assert derived(program).verdict is Verdict.CORRECT


@pytest.mark.parametrize(("write", "admitted"), [("n := x", True), ("x <- x + 1", False)])
def test_the_printed_hoare_for_excludes_its_own_iterators(write, admitted):
    claim = Claim.of(
        "data xs: int[]; data n: int;\nforeach x in xs: x > 0\n"
        f"procedure p():\n  for x in xs: {write};"
    )
    (rule,) = [rule for rule in AS_PRINTED.rules if rule.name == "For"]
    witness = loop(before=claim.invariants, own=claim.block[0].bindings)
    demands = list(rule.demands(whole_loop(claim.block[0], witness, 0), witness))
    assert all(each.met for each in demands if isinstance(each, Require)) == admitted
    (premise,) = [each for each in demands if isinstance(each, Triple)]
    assert list(map(show, premise.pre)) == ["x > 0", "0 <= x.idx", "x.idx < xs.size"]
