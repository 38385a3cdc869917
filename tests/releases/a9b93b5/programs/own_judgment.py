"""A judgment with results, searched by each strategy, and patches listed, minimized and stepped."""

from itertools import islice
from typing import NamedTuple

from spydersynth import Stepper, derivations, derive, draw, synthesize
from spydersynth.extend import Calculus, Option, Require, Rule


class Factor(NamedTuple):
    n: int


class Prime(Rule):
    name, judgment = "Prime", Factor

    def complete(self, goal, witness, oracle):
        yield Require("n is prime", all(goal.n % d for d in range(2, goal.n)))
        return str(goal.n)


class Split(Rule):
    name, judgment = "Split", Factor

    def options(self, goal, oracle):
        return [Option(d, f"by {d}") for d in range(2, goal.n) if goal.n % d == 0]

    def complete(self, goal, d, oracle):
        left = yield Factor(d)
        right = yield Factor(goal.n // d)
        return f"{left} * {right}"


for strategy in ("dfs", "bfs", "best-first", "iterative-deepening", "beam"):
    search = derive(Factor(60), Calculus("primes", [Prime, Split]), strategy=strategy)
    print(search.done, search.steps, search.derivation.conclusion.result, bool(str(draw(search))))
search = derive(Factor(4), Calculus("stuck", [Split]))
print(search.done, search.derivation)

print([each.assignments for each in islice(derivations("restock.spy", "deliver"), 3)])
outcome = synthesize("restock.spy", minimize="assignments")["deliver"]
print(outcome.cost, outcome.optimal)
print(Stepper("restock.spy").take(1).finish().ok)
