"""`optimal` and `derivations`, against plain recursion over the rules."""

import pytest
from attrs import evolve

from spydersynth import derivations, load, parse, synthesize, verify
from spydersynth.calculus.language.program import writes_in
from spydersynth.calculus.language.statements import modified, statements
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.prover import Answer
from spydersynth.extend import SOUND, Completed, CompletionRule, DeadEnd, Option, Rule, proofs
from spydersynth.lab.generation import numbered_program
from spydersynth.plugins.loading import BUILT_IN
from spydersynth.rules.completion.judgment import patches_in
from spydersynth.rules.completion.statements import Conditional
from spydersynth.search.counterexamples.conflict import landmarks
from spydersynth.search.engine.search import Search
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.search.objectives import Assignments, CostFunction, PatchTally
from spydersynth.suite import suite
from tests.search.exhaustive import TooMany, all_patches

RESTOCK = "examples/choices/restock.spy"


def size(body):
    return sum(write.inserted for write in writes_in(body))


def odd(body):
    """No sum of parts: it likes patches of two writes best, and then long ones."""
    return 0 if size(body) == 2 else 100 - sum(1 for _ in statements(body))


def agrees(program, effort, frame="block"):
    """Whether the cheapest patch is cheaper than the default one."""
    (procedure,) = program.procedures
    every = all_patches(program, procedure, effort, frame=frame)
    options = {"frame": frame, "timeout": None}
    found = [each.patched.body for each in derivations(program, **options)]
    assert len(found) == len(every) and set(found) == every
    for objective, cost in (("assignments", size), (odd, odd)):
        (outcome,) = synthesize(program, minimize=objective, **options).outcomes
        assert outcome.optimal and outcome.cost == cost(outcome.patched.body)
        assert outcome.cost == min(map(cost, every))
    default = synthesize(program, **options).outcomes[0].patched.body
    for landmark in landmarks(program, procedure, modified(patches_in(default)), frame, Solver()):
        assert all(landmark & modified(patches_in(body)) for body in every)
    return min(map(size, every)) < size(default)


def agree_on_random_programs(numbers, effort):
    compared = []
    for number in numbers:
        program, frame = numbered_program(12, number), ("block", "procedure")[number % 4 == 3]
        if sum(1 for _ in statements(program.procedures[0].body)) > effort // 25:
            continue
        result = synthesize(program, frame=frame, max_steps=50, timeout=None)
        if [each.verdict for each in result.outcomes] == ["patched"]:
            try:
                compared.append(agrees(program, effort, frame))
            except TooMany:
                continue
    return compared


def test_small_random_programs_get_the_cheapest_patch_of_all():
    assert len(agree_on_random_programs(range(16), 150)) >= 4


@pytest.mark.long
def test_larger_ones_do_too():
    compared = agree_on_random_programs(range(16, 160), 600)
    assert len(compared) >= 40 and any(compared)


@pytest.mark.parametrize("name", ["orders_1a", "dispatch_1a", "tariffs_1a"])
def test_so_do_programs_whose_default_patch_is_longer(name):
    assert agrees(parse(suite()[name]), 2000)


def test_a_new_loop_is_no_cheaper_when_it_is_split():
    class Unassuming(Assignments):
        least = 0

    program = parse(
        "data k: int; data xs: int[]; data ys: int[]; data cs: int[]\n"
        "foreach x in xs, y in ys, c in cs:\n  y = x + k\n  y < 0 ==> c = 1\n  y >= 0 ==> c = 0\n"
        "procedure p(n: int):\n  k := n\n  for x in xs:\n    x <- x"
    )
    whole, split = (synthesize(program, minimize=o)["p"] for o in ("assignments", Unassuming))
    assert whole.optimal and split.optimal and whole.cost == split.cost
    assert whole.statistics.steps < split.statistics.steps


def shipped(root):
    folders = ("papers/table1", "tests/cases", "examples", "examples/choices")
    paths = [path for folder in folders for path in sorted((root / folder).glob("*.spy"))]
    return [path for path in paths if path != root / "tests/cases/budget.spy"]  # as in examples/


def test_each_shipped_patch_is_shown_optimal(root):
    for path in shipped(root):
        result = synthesize(path, minimize="assignments", timeout=None)
        assert all(each.optimal or each.verdict == "impossible" for each in result.outcomes), path


@pytest.mark.parametrize("strategy", BUILT_IN["strategy"])
def test_every_strategy_minimizes(strategy):
    program = parse(suite()["orders_1a"])
    result = synthesize(program, strategy=strategy, minimize="assignments", timeout=None)
    assert (result["p"].cost, result["p"].optimal) == (1, True)
    assert verify(parse(result.text)).ok


def test_the_cheapest_part_need_not_give_the_cheapest_whole():
    """A journey of two legs, where the first decides where the second starts."""
    fares = {"home": {"near": 1, "far": 2}, "near": {"end": 9}, "far": {"end": 3}}

    class Leg(Rule):
        name, judgment = "Leg", str

        def options(self, goal, oracle):
            return [Option(each) for each in fares[goal].items()]

        def complete(self, goal, witness, oracle):
            yield from ()
            return witness

    class Journey(Rule):
        name, judgment = "Journey", int

        def complete(self, goal, witness, oracle):
            middle, first = yield "home"
            _, second = yield middle
            return first + second

    def consider(derivation):
        search.cost = min(search.cost, derivation.conclusion.result)

    free = PatchTally(CostFunction(len))
    search = Search(0, (Leg(), Journey()), None, 99, tally=free, consider=consider)
    DepthFirst().explore(search)
    assert search.done and search.cost == search.derivation.conclusion.result == 5


BRANCHES = """
data x: int; data y: int
y = 2 * x
procedure p(n: int):
  if (n > 0):
    x := 1
  else:
    x := 2
"""


class Eager(Conditional):
    """With this, the built-in rules must patch in each branch."""

    def options(self, goal, oracle):
        return [Option(goal.wanted if goal.setting.patches else ())] * hasattr(goal.head, "test")


def test_patches_under_a_rule_that_may_drop_them_are_not_counted():
    class SecondThoughts(CompletionRule):
        """Completes the goal at a high price, and then throws that away for one assignment."""

        name = "Second-Thoughts"

        def options(self, goal, oracle):
            return (
                [Option(cost=9)]
                if goal.setting.patches and not (goal.written or goal.spared)
                else []
            )

        def complete(self, goal, witness, oracle):
            other = goal.premise(spare=goal.setting.procedure.parameters)
            yield other
            first = proofs.strongest(goal.pre, goal.block, goal.fixed)
            there = goal.after(first, oracle.solver)
            last = yield evolve(there, written=goal.setting.source_writes)
            if not last.size:
                raise DeadEnd("no patch")
            return Completed(proofs.sequence(first, last.proof), last.md)

    program = parse(BRANCHES)
    eager = SOUND.replacing(Eager())
    assert synthesize(program, calculus=eager, minimize="assignments")["p"].cost == 2
    outcome = synthesize(program, calculus=eager.adding(SecondThoughts()), minimize="assignments")[
        "p"
    ]
    assert (outcome.cost, outcome.optimal) == (1, True)
    assert Eager.keeps_patches and not SecondThoughts.keeps_patches


def test_a_dear_attempt_may_lead_to_a_cheap_retry():
    class Retrying(CompletionRule):
        """Leaves the patch to the end of the block, but only after it has tried all branches."""

        name, keeps_patches, retries = "Retrying", True, True

        def options(self, goal, oracle):
            return [Option("branches", cost=9)] * (hasattr(goal.head, "test") and not goal.spared)

        def complete(self, goal, witness, oracle):
            if witness == "branches":
                yield goal.premise(spare=goal.setting.procedure.parameters)
                raise DeadEnd("too long", Option("end"))
            first = proofs.strongest(goal.pre, goal.block, goal.fixed)
            return (yield goal.after(first, oracle.solver)).after(first)

    calculus = SOUND.replacing(Eager()).adding(Retrying())
    outcome = synthesize(parse(BRANCHES), calculus=calculus, minimize="assignments")["p"]
    assert (outcome.cost, outcome.optimal) == (1, True)
    Retrying.retries = False
    assert synthesize(parse(BRANCHES), calculus=calculus, minimize="assignments")["p"].cost == 2


def test_a_strategy_that_gives_up_shows_nothing_optimal(root):
    class Idle:
        def explore(self, search):
            search.start()

    (outcome,) = synthesize(root / RESTOCK, strategy=Idle, minimize="assignments").outcomes
    assert (outcome.verdict, outcome.cost, outcome.optimal) == ("patched", 3, False)
    assert outcome.statistics.strategy_steps == 0 < outcome.statistics.steps


def test_an_unknown_shows_nothing_optimal(root, monkeypatch):
    """The solver cannot decide one side condition, which might have hidden a cheaper patch."""
    decide, doubts = Solver._decide, []

    def unsure(solver, known, goal):
        return doubts.pop() if doubts else decide(solver, known, goal)

    class Doubted(DepthFirst):
        def explore(self, search):
            first = search.start()[0]
            doubts.append(Answer.UNKNOWN)
            search.take(first)
            super().explore(search)
            assert search.done and not doubts

    def length(body):
        return 1 + size(body)

    program = load(root / "examples/choices/margins.spy")
    assert synthesize(program, minimize=length).outcomes[0].optimal
    monkeypatch.setattr(Solver, "_decide", unsure)
    (outcome,) = synthesize(program, strategy=Doubted, minimize=length).outcomes
    assert outcome.ok and not outcome.optimal
