"""`derive`, `derivations` and minimizing, against a fixed point computed without the engine."""

import math
from functools import cache
from itertools import islice, product
from random import Random
from types import NoneType
from typing import NamedTuple

import pytest

from spydersynth import InputError, derivations, derive, draw, synthesize
from spydersynth.extend import Calculus, DeadEnd, Option, Require, Rule, Search, Undecided
from spydersynth.plugins.loading import BUILT_IN
from spydersynth.search.engine.strategies import (
    Beam,
    DepthFirst,
    IterativeDeepening,
    RandomRestarts,
)
from tests.search.test_any_judgment import rule


class EachMoveOnce:
    """Takes moves at random, and trusts that `take` returns none twice."""

    def explore(self, search):
        seen, pool, moves = set(), [], search.start()
        while not search.done and (pool := pool + [m for m in moves if m not in seen]):
            seen.update(moves)
            moves = search.take(pool.pop(search.random.randrange(len(pool))))


RESTARTING = [IterativeDeepening(1), Beam(1), RandomRestarts(1)]
STRATEGIES = [*BUILT_IN["strategy"], *RESTARTING, EachMoveOnce]
each_strategy = pytest.mark.parametrize("strategy", STRATEGIES)

RESULTS = (None, 0, 1, 2)


class Clause(NamedTuple):
    """Both tables are by the results so far: the next premise, and the result if there is one."""

    price: int
    length: int
    premises: dict
    results: dict


def random_clauses(random, goals):
    """For each goal, its clauses. A premise depends on earlier results, and cycles are common."""

    def clause(lengths):
        length, odds = random.choice(lengths), random.choice((0.25, 0.5))
        usual = random.choices(range(goals), k=length)
        premises = {
            earlier: usual[n] if random.random() < 0.7 else random.randrange(goals)
            for n in range(length)
            for earlier in product(RESULTS, repeat=n)
            if random.random() < 0.9
        }
        results = {
            earlier: random.choice(RESULTS)
            for earlier in product(RESULTS, repeat=length)
            if not length or random.random() < odds
        }
        return Clause(random.randint(0, 4), length, premises, results)

    lengths = [(1, 2, 2, 3), *[(0, 0, 0, 1, 1, 2)] * (goals - 1)]
    table = [[clause(each) for _ in range(random.randint(2, 5))] for each in lengths]
    for own in table[2::3]:
        own[:] = [each._replace(results=dict.fromkeys(each.results)) for each in own]
    return table


class Resolve(Rule):
    name, is_for_facts = "Resolve", False

    def options(self, goal, clauses):
        return [Option(each) for each in clauses[goal] if (goal % 3 == 2) == self.is_for_facts]

    def complete(self, goal, clause, clauses):
        earlier = ()
        while len(earlier) < clause.length:
            yield Require("there is a premise", earlier in clause.premises)
            earlier += ((yield clause.premises[earlier]),)
        yield Require("there is a result", earlier in clause.results)
        return clause.results[earlier]


class Fact(Resolve):
    """For every third goal, which has no result."""

    name, is_for_facts, result_type = "Fact", True, NoneType


CLAUSES = Calculus("clauses", [Resolve, Fact])


def least_costs(clauses):
    """For the goal 0, the least cost of each result, by iterating until nothing changes."""
    costs, changed = {}, True
    while changed:
        changed = False
        for goal, own in enumerate(clauses):
            for clause in own:
                for earlier, result in clause.results.items():
                    needs = [(clause.premises.get(earlier[:n]), r) for n, r in enumerate(earlier)]
                    cost = clause.price + sum(costs.get(n, math.inf) for n in needs)
                    if cost < costs.get((goal, result), math.inf):
                        costs[goal, result], changed = cost, True
    return {result: cost for (goal, result), cost in costs.items() if goal == 0}


def verified(step, clauses, goal=0):
    """The result of a derivation, each step of which is checked against its clause."""
    clause, earlier = step.witness, ()
    assert clause in clauses[goal] and len(step.premises) == clause.length
    for premise in step.premises:
        earlier += (verified(premise, clauses, clause.premises[earlier]),)
    assert getattr(step.conclusion, "result", None) == clause.results[earlier]
    return clause.results[earlier]


class Price:
    def price(self, step):
        return step.witness.price


def of_result(result):
    return {None: 3, 0: 7, 1: 1, 2: 4}[result]


class Both(Price):
    cost = staticmethod(of_result)


@cache
def sample(seed, most_goals):
    random = Random(seed)
    clauses = random_clauses(random, random.randint(2, most_goals))
    return seed, clauses, least_costs(clauses)


def samples(count, most_goals):
    return [sample(seed, most_goals) for seed in range(count)]


@each_strategy
def test_derive_finds_a_derivation_exactly_if_there_is_one(strategy):
    derivable = 0
    for seed, clauses, expected in samples(150, 7):
        search = derive(0, CLAUSES, strategy=strategy, oracle=clauses, seed=seed, timeout=None)
        assert search.done and bool(search.derivation) == bool(expected), seed
        assert not expected or verified(search.derivation, clauses) in expected
        derivable += bool(expected)
    assert 40 < derivable < 120


def test_many_of_those_need_a_second_result():
    missed = 0
    for _, clauses, expected in samples(150, 7):
        DepthFirst().explore(search := Search(0, CLAUSES.rules, clauses, 999, first_only=True))
        missed += bool(expected) and not search.derivation
    assert missed > 20


@each_strategy
def test_derivations_gives_each_result_once(strategy):
    for seed, clauses, expected in samples(60, 6):
        options = {"strategy": strategy, "oracle": clauses, "seed": seed, "timeout": None}
        found = [verified(each, clauses) for each in derivations(0, calculus=CLAUSES, **options)]
        assert sorted(found, key=str) == sorted(expected, key=str), seed


@each_strategy
@pytest.mark.parametrize("objective", [Price, of_result, Both])
def test_minimizing_finds_the_least_cost(strategy, objective):
    def cost(price, result):
        return price * (objective is not of_result) + of_result(result) * (objective is not Price)

    for seed, clauses, prices in samples(25, 6):
        options = {"strategy": strategy, "oracle": clauses, "seed": seed, "timeout": None}
        search = derive(0, CLAUSES, minimize=objective, **options)
        least = min((cost(price, result) for result, price in prices.items()), default=math.inf)
        assert search.done and search.cost == least, seed
        if found := search.derivation:
            price = sum(step.witness.price for step in found.walk())
            assert cost(price, verified(found, clauses)) == least


def zero(type):
    return rule(f"Zero-{type}", lambda *_: type, options=lambda _, e, o: [Option()] * (e == 0))


def applied(self, term, witness, oracle):
    """`(λx:domain. x) argument`"""
    domain, argument = term
    yield Require("the argument fits", (yield argument) == domain)
    return domain


TYPING = Calculus("typing", [zero("int"), zero("real"), rule("App", applied, tuple)])


@each_strategy
def test_a_function_on_reals_takes_zero(strategy):
    search = derive(("real", 0), TYPING, strategy=strategy)
    assert [step.rule.name for step in search.derivation.walk()] == ["App", "Zero-real"]
    search = derive(("bool", 0), TYPING, strategy=strategy)
    assert search.done and search.derivation is None


def test_a_figure_shows_the_second_try_as_a_move():
    assert "4 ✓ App with result 2 of premise 1" in " ".join(
        str(draw(derive(("real", 0), TYPING))).split()
    )


def zeroth(self, goal, witness, oracle):
    yield from ()
    return 0


def successor(self, goal, witness, oracle):
    return (yield goal) + 1


def equal(self, goal, witness, oracle):
    yield Require("they are equal", (yield "ℕ") == goal)


NATURALS = Calculus(
    "naturals", [rule("Z", zeroth, str), rule("S", successor, str), rule("Is", equal, int)]
)


# A random playout may follow the successors for ever.
@pytest.mark.parametrize(
    "strategy", [s for s in BUILT_IN["strategy"] if s not in ("mcts", "random")]
)
def test_results_without_end_are_drawn_one_by_one(strategy):
    assert derive(20, NATURALS, strategy=strategy, max_steps=999).derivation
    first = islice(derivations("ℕ", calculus=NATURALS, strategy=strategy), 5)
    assert [each.conclusion.result for each in first] == [0, 1, 2, 3, 4]
    cheapest = derive(3, NATURALS, strategy=strategy, minimize="nodes")
    assert cheapest.done and cheapest.cost == 5
    endless = derive(-1, NATURALS, strategy=strategy, max_steps=100, timeout=None)
    assert (endless.done, endless.steps) == (False, 100)


@pytest.mark.parametrize("strategy", ["bfs", "best-first", "iterative-deepening"])
def test_a_fair_strategy_reaches_each_of_infinitely_many_results(strategy):
    def longer(self, goal, letter, oracle):
        return (yield goal) + letter

    letters = rule("Letter", longer, options=lambda *_: map(Option, "ab"))
    words = Calculus("words", [rule("Empty", lambda *_: ""), letters])
    found = islice(derivations(0, calculus=words, strategy=strategy), 100)
    assert {each.conclusion.result for each in found} >= {"aaa", "aba", "bab", "bbb"}


def test_results_that_cannot_be_hashed_are_told_apart_by_equality():
    def flipped(self, goal, witness, oracle):
        return {"bit": 1 - (yield goal)["bit"]}

    bits = Calculus("bits", [rule("Zero", lambda *_: {"bit": 0}), rule("Flip", flipped)])
    found = islice(derivations(0, calculus=bits), 3)
    assert [each.conclusion.result for each in found] == [{"bit": 0}, {"bit": 1}]


@pytest.mark.parametrize("result_type", [object, NoneType])
def test_a_premise_without_a_result_is_not_proved_again_and_again(result_type):
    def up(self, goal, witness, oracle):
        yield goal + 1

    def fails(self, goal, witness, oracle):
        yield 0
        raise DeadEnd("no")

    endless = [
        rule(*each, int, result_type=result_type) for each in (("A", lambda *_: None), ("U", up))
    ]
    failing = Calculus("failing", [*endless, rule("Fails", fails, str)])
    assert derive("goal", failing.adding(rule("Holds", lambda *_: None, str))).steps == 3
    assert derive("goal", failing, max_steps=50).done == (result_type is NoneType)


def test_an_undecided_side_condition_is_no_refutation():
    def unsure(self, goal, witness, oracle):
        raise Undecided

    calculus = Calculus("unsure", [rule("Unsure", unsure)])
    search = derive(0, calculus)
    assert not search.done and search.derivation is None
    with pytest.raises(Undecided):
        list(derivations(0, calculus=calculus))


def test_the_list_of_derivations_does_not_end_quietly_at_a_time_out():
    with pytest.raises(TimeoutError, match="-1"):
        list(derivations(-1, calculus=NATURALS, timeout=0.01))


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: synthesize(0, calculus=TYPING, minimize="nodes"), r"call derive\(goal"),
        (lambda: derivations(0, TYPING), r"call derivations\(goal, calculus="),
        (lambda: derivations(0), "`sound` has no rule for a goal of the class `int`"),
        (lambda: derivations([0], calculus=TYPING), "cannot be hashed"),
        (lambda: derive(0, TYPING, minimize="assignments"), "measures patches"),
        (lambda: derive(0, TYPING, minimize=abs), "the objective `abs` failed: TypeError"),
        (lambda: derive(0, TYPING, minimize=lambda _: "1"), "str where an int or a float belongs"),
    ],
)
def test_a_call_that_does_not_fit_says_which_would(call, said):
    with pytest.raises(InputError, match=said):
        call()
