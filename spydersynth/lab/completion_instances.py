"""Instances of a completion rule, for goals near those of a derivation."""

from __future__ import annotations

from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.assertions import also, free
from spydersynth.lab.inference import Instance
from spydersynth.lab.perturbation import Perturber
from spydersynth.lab.searcher import Searcher
from spydersynth.rules.completion.judgment import Completes, Completion
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.rule import Condition, DeadEnd, Require
from spydersynth.search.rubbish import options_of, steps_of


def completion_instance(
    rule: CompletionRule, near: Completion, searcher: Searcher, random: Random
) -> Instance | None:
    """An instance for a goal `near` this one, by any of the rule's options, if it concludes.

    A patch that the option has found is perturbed too, since synthesizers are not trusted.
    """
    oracle = searcher.oracle()
    goal = _nearby(near, random)
    if not (options := options_of(rule, goal, oracle)):
        return None
    option = random.choice(options)
    premises: list[Completes | Condition] = []
    try:
        witness = option.witness if option.find is None else option.find()
        if option.find and random.random() < 0.6:
            witness = Perturber(random, ()).anything(witness)
        steps, answer = steps_of(rule, goal, witness, oracle, searcher.calculus.rules), None
        while True:
            demand = steps.send(answer)
            if isinstance(demand, Completion):
                if (solved := searcher.solve(demand, oracle)) is None:
                    return None
                premises.append(solved)
                answer = solved.result
            elif not isinstance(demand, Require) or demand.met:
                premises.append(demand)
            else:
                return None
    except StopIteration as conclusion:
        return Instance(premises, Completes(goal, conclusion.value))
    except DeadEnd:
        return None


def _nearby(goal: Completion, random: Random) -> Completion:
    """`goal`, perhaps with another precondition, postcondition or block, or a larger md."""
    present = [fact for fact in also(goal.post, goal.hopes) if not fact.newest]
    perturber = Perturber(random, also(goal.setting.invariants, present))
    kept = [fact for fact in goal.post if random.random() < 0.5]
    data = sorted(free(goal.setting.invariants), key=repr)
    changes: dict[str, Any] = {
        "pre": perturber.assertion(goal.pre),
        "block": perturber.block(goal.block),
        "post": also(kept, [perturber.addition()] * (not kept or random.random() < 0.5)),
        "md": goal.md | set(random.sample(data, min(1, len(data)))),
    }
    return evolve(goal, **{part: new for part, new in changes.items() if random.random() < 0.35})
