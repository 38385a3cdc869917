import json
from itertools import islice

import pytest

from spydersynth import InputError, check, derivations, parse, run, save, synthesize, verify
from spydersynth.calculus.solver.entailment import OutOfTime
from spydersynth.compare import compare
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.suite import suite


@pytest.fixture
def restock(root):
    return root / "examples/choices/restock.spy"


def test_the_report_has_the_cost_and_the_stale_read(restock, cli):
    plain, cheap = (
        json.loads(cli("synth", restock, "--json", *more).stdout)["procedures"][0]
        for more in ((), ("--minimize", "assignments"))
    )
    assert (plain["assignments"], plain["cost"], plain["optimal"]) == (3, None, False)
    assert (cheap["assignments"], cheap["cost"], cheap["optimal"]) == (2, 2, True)
    (warning,) = cheap["diagnostics"]
    assert warning["line"] == 13 and "`value`" in warning["message"]


def test_the_warning_is_true_and_the_proof_can_be_saved(restock, tmp_path):
    plain, cheap = synthesize(restock), synthesize(restock, minimize="nodes")
    state = {"stock": 1, "value": 3, "quotes": [50], "cheap": [True]}
    ends = [run(each.patched, "deliver", state, {"units": 1})["quotes"] for each in (plain, cheap)]
    assert ends == [[6], [3]]
    assert cheap["deliver"].cost == 2 + 5 + 5  # a binding and two writes
    paths = save(cheap, tmp_path, view="search")
    assert check(next(path for path in paths if path.name.endswith(".proof.json"))).ok


def test_there_is_no_warning_where_the_code_reads_the_same():
    outcome = synthesize(parse(suite()["dispatch_1a"]), minimize="assignments")["p"]
    assert len(outcome.progress) > 1
    assert [each for each in outcome.diagnostics if each.severity == "warning"] == []


def test_a_time_out_leaves_the_best_so_far():
    class Cut:
        def explore(self, search):
            stack, default = search.start()[::-1], search.cost
            while search.cost == default:
                stack += reversed(search.take(stack.pop()))
            raise OutOfTime

    program = parse(suite()["orders_4a"])
    result = synthesize(program, strategy=Cut, minimize="assignments", timeout=None)
    outcome = result["p"]
    assert outcome.floor < outcome.cost < synthesize(program)["p"].assignments
    assert result.ok and not outcome.optimal and verify(result.patched).ok


def test_a_refusal_stays_one(root):
    (outcome,) = synthesize(root / "tests/cases/odd_week.spy", minimize="assignments").outcomes
    assert (outcome.verdict, outcome.cost, outcome.optimal) == ("impossible", None, False)


BAD = {
    "def Mine(body):\n    return 1 / 0": (2, "ZeroDivisionError"),
    "def Mine(body):\n    return -1": (1, "not negative"),
    "def Mine(body):\n    return float('nan')": (1, "finite"),
    "def Mine(body):\n    return 10**400": (1, "finite"),
    "def Mine():\n    return 1": (1, r"it needs `f\(body\)`"),
    "class Mine:\n    def cost(self, body):\n        return '1'": (2, "str where an int"),
    "class Mine:\n    def __call__(self, body):\n        pass": (2, "NoneType where an int"),
    "class Mine:\n    def price(self, s):\n        return s.nothing": (3, "AttributeError"),
    "class Mine:\n    least = 2\n    def price(self, s):\n        return 1": (3, "`least` of 2"),
}


@pytest.mark.parametrize("code", BAD)
def test_a_bad_objective_is_blamed_with_its_line(code, plugin, margins):
    line, words = BAD[code]
    with pytest.raises(InputError, match=rf"mine.py:{line}: error: the objective .*{words}"):
        synthesize(margins, minimize=plugin(code))


def test_it_exits_with_2_from_synth_and_ends_a_comparison(plugin, margins, cli):
    negative = plugin("def Mine(body):\n    return -1")
    done = cli("synth", margins, "--minimize", negative, text=True)
    assert (done.returncode, done.stdout) == (2, "") and "mine.py:1: error" in done.stderr
    with pytest.raises(InputError, match=r"mine\.py:1: error"):
        compare([margins], minimize=negative)


def test_patches_are_found_only_when_they_are_asked_for(root):
    patches = derivations(root / "examples/budget.spy")
    first, second = islice(patches, 2)
    assert first.text == synthesize(root / "examples/budget.spy").text != second.text
    assert first.statistics.steps < second.statistics.steps < 50
    assert verify(parse(second.text)).ok


def test_the_list_of_patches_does_not_end_quietly_at_a_time_out(restock):
    class Slow(DepthFirst):
        def explore(self, search):
            raise OutOfTime

    with pytest.raises(TimeoutError, match="deliver"):
        list(derivations(restock, strategy=Slow))


def test_of_several_procedures_one_must_be_named(root):
    with pytest.raises(InputError, match="setOpening, chargeFee"):
        derivations(root / "examples/ledger.spy")


def test_alternatives_differ_in_place_too_and_the_shortest_comes_first(restock):
    outcome = synthesize(restock, alternatives=2)["deliver"]
    assert [each.assignments for each in (outcome, outcome.alternatives[0])] == [3, 2]
    assert len({each.text for each in (outcome, *outcome.alternatives)}) == 3


def test_a_stale_read_is_found_beyond_the_smallest_sizes():
    program = parse(
        "data xs: int[]; data ys: int[]; data o: int\nforeach x in xs, y in ys:\n  y = 2 * x\n"
        "procedure p(k: int):\n  for x in xs:\n    x <- x + 1\n  o := ys[3]\n"
        "  for x in xs:\n    x <- x + k"
    )
    (warning,) = synthesize(program, minimize="assignments")["p"].diagnostics
    assert warning.span.line == 7 and "`ys`" in warning.message


def test_an_objective_that_runs_out_of_time_is_named(margins):
    def late(body):
        raise OutOfTime

    (outcome,) = synthesize(margins, minimize=late).outcomes
    assert outcome.ok and outcome.cost is None
    assert "the time ran out in the objective" in outcome.diagnostics[-1].message
    assert [each.outcome for each in compare([margins], minimize=late)] == ["timeout"]


def test_code_that_needs_no_patch_comes_first_and_alternatives_have_costs(restock):
    undone = "data a: int; data b: int\nb = 2 * a\nprocedure p(k: int):\n  a := a + 1\n"
    undone += "  if (k > 0):\n    let seen: int = b\n  a := a - 1"
    assert [each.verdict for each in derivations(parse(undone))][:2] == ["correct", "patched"]
    (other,) = synthesize(restock, minimize="assignments", alternatives=1)["deliver"].alternatives
    assert other.cost == other.assignments and not other.optimal
