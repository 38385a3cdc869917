import pytest

from spydersynth import parse, synthesize, verify
from spydersynth.search.engine.strategies import Beam, IterativeDeepening, RandomRestarts

ADDED = ["bfs", "iterative-deepening", "beam", "random"]


@pytest.mark.parametrize("strategy", ["best-first", *ADDED])
def test_every_other_strategy_patches_table_1(strategy, prototype):
    files = sorted((prototype / "table1").glob("*.spy"))
    assert len(files) == 11
    for file in files:
        result = synthesize(file, strategy=strategy)
        assert {outcome.verdict for outcome in result.outcomes} == {"patched"}, file.name


@pytest.mark.parametrize("strategy", ADDED)
def test_the_cases_end_as_they_expect(strategy, root):
    for file in sorted((root / "tests/cases").glob("*.spy")):
        impossible = "expect: impossible" in file.read_text()
        assert synthesize(file, strategy=strategy).exit_code == int(impossible), file.name


@pytest.mark.parametrize("strategy", [IterativeDeepening(1), Beam(1), RandomRestarts(1)])
def test_a_bound_that_is_too_tight_is_raised(strategy, root):
    (outcome,) = synthesize(root / "tests/cases/late_write.spy", strategy=strategy).outcomes
    assert outcome.ok
    (refused,) = synthesize(root / "tests/cases/odd_week.spy", strategy=strategy).outcomes
    assert refused.verdict == "impossible"
    assert len(refused.search.roots) > 1
    assert refused.search.steps < refused.search.max_steps


@pytest.mark.parametrize("strategy", [IterativeDeepening, Beam, RandomRestarts])
def test_a_bound_that_could_never_grow_is_refused(strategy):
    with pytest.raises(ValueError, match="must be > 0"):
        strategy(0)


def test_random_follows_its_seed(root):
    def texts():
        file = root / "examples/choices/payroll.spy"
        return [synthesize(file, strategy="random", seed=seed).text for seed in range(4)]

    first = texts()
    assert first == texts()
    assert len(set(first)) > 1


def test_strategies_differ_in_steps_and_in_size(root):
    file = root / "examples/choices/restock.spy"
    results = [synthesize(file, strategy=name) for name in ["dfs", *ADDED]]
    assert all(verify(parse(result.text)).ok for result in results)
    assert len({result["deliver"].statistics.steps for result in results}) > 2
    assert len({result["deliver"].assignments for result in results}) > 1


def test_untargeted_patches_at_the_end_alone(root, prototype):
    for file in [*(prototype / "table1").glob("*.spy"), root / "tests/cases/budget.spy"]:
        for outcome in synthesize(file, calculus="untargeted").outcomes:
            assert outcome.verdict == "patched", file.name
            assert outcome.patched.body[: len(outcome.source.body)] == outcome.source.body


def test_untargeted_misses_a_patch_that_belongs_in_the_branches(root):
    file = root / "examples/choices/splitter.spy"
    assert synthesize(file)["drag"].places == 2
    assert synthesize(file, calculus="untargeted")["drag"].verdict == "undecided"


def test_the_strategy_of_the_guide_patches_later(root):
    file = root / "examples/choices/restock.spy"
    late = synthesize(file, strategy=f"{root}/examples/strategy.py:Late")
    assert late.ok
    assert late.text.count("value :=") == 1
    assert synthesize(file).text.count("value :=") == 2
