"""The engine, with rules that it has never seen, and on procedures too long for recursion."""

import pytest
from attrs import evolve

from spydersynth import Verdict, check, parse, save, synthesize, verify
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.hoare import proofs
from spydersynth.rules.rule import Option
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine.graph import Status
from spydersynth.search.engine.search import OutOfSteps, Search
from spydersynth.search.engine.strategies import BestFirst, DepthFirst
from spydersynth.search.oracle import Oracle

PROGRAM = parse("data l: int\ndata r: int\nl + r = 10\nprocedure p():\n  l := 1")


class Countdown(CompletionRule):
    """Takes a goal to the same goal twice over, with `fixed` lower by one of `strides`."""

    name = "Countdown"

    def __init__(self, *strides):
        self.strides = strides

    def options(self, goal, oracle):
        return [Option(stride, str(stride)) for stride in self.strides]

    def complete(self, goal, stride, oracle):
        if goal.fixed < 0:
            raise DeadEnd("below zero")
        for _ in range(2 if goal.fixed else 0):
            yield evolve(goal, fixed=goal.fixed - stride)
        return Completed(proofs.skip((), 0), frozenset())


def search(start, rule, steps=10_000):
    goal = evolve(Completion.of(Setting(PROGRAM, PROGRAM.procedures[0])), fixed=start)
    return Search(goal, (rule,), Oracle(Solver(), lambda problem: None), steps)


def test_equal_goals_are_solved_once():
    run = search(3000, Countdown(1))
    DepthFirst().explore(run)
    assert run.derivation and run.steps == run.goals == 3001


def test_a_dead_end_is_undone_and_keeps_its_reason():
    run = search(1, Countdown(2, 1))
    DepthFirst().explore(run)
    first, second = run.roots[0].moves
    assert (first.status, second.status) == (Status.FAILED, Status.SOLVED)
    assert first.premises[0].moves[0].reason == "below zero"


def test_the_cost_of_best_first_can_be_replaced():
    run = search(6, Countdown(1, 3))
    BestFirst(cost=lambda move: -move.option.witness).explore(run)
    assert run.derivation.witness == 3


def test_the_step_budget_holds():
    with pytest.raises(OutOfSteps):
        DepthFirst().explore(search(10, Countdown(1), steps=5))


def test_a_calculus_is_a_value():
    assert synthesize(PROGRAM, calculus=SOUND.without("Assign"))["p"].verdict is Verdict.UNDECIDED
    assert synthesize(PROGRAM, calculus=SOUND.without("Put")).ok
    with pytest.raises(ValueError, match="no completion rule Asign"):
        SOUND.without("Asign")


@pytest.mark.parametrize(
    ("line", "times", "assignments"),
    [("l := l + n;", 1500, 1), ("if (r > n): l := l + 1;", 60, 60)],
)
def test_a_long_procedure_is_patched_saved_and_checked(tmp_path, line, times, assignments):
    text = "data l: int\ndata r: int\nl + r = 10\nprocedure p(n: int):\n" + f"  {line}\n" * times
    result = synthesize(parse(text))
    assert result["p"].assignments == assignments
    assert verify(parse(result.text)).ok
    proof = next(path for path in save(result, tmp_path) if path.name.endswith(".proof.json"))
    assert check(proof).ok
