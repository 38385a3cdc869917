"""Every derivation, by plain recursion over the rules: no engine, no bound, and no merging."""

from functools import cache

from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.rules.application import DeadEnd, steps_of
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.checker import check
from spydersynth.rules.rule import Condition
from spydersynth.rules.sound import SOUND
from spydersynth.search.oracle import Oracle
from spydersynth.search.synthesizers.auto import Auto
from spydersynth.search.synthesizers.interface import patch_by


class TooMany(Exception):
    pass


def all_patches(program, procedure, effort, calculus=SOUND, frame="block"):
    """The patched bodies that the checker accepts. Raises `TooMany` after `effort` runs."""
    solver, rules, left = Solver(), calculus.completion_rules, [effort]
    oracle = Oracle(solver, cache(lambda problem: patch_by(Auto(), problem, solver)))

    def run(rule, goal, witness, answers):
        """The next premise, or the result."""
        left[0] -= 1
        if left[0] < 0:
            raise TooMany
        steps, answers, answer = steps_of(rule, goal, witness, oracle, rules), list(answers), None
        try:
            while True:
                demand = steps.send(answer)
                if isinstance(demand, Condition):
                    if demand.fault(oracle):
                        raise DeadEnd("unmet")
                elif answers:
                    answer = answers.pop(0)
                else:
                    return demand
        except StopIteration as end:
            return end.value

    @cache
    def results(goal):
        found = []
        offers = [(rule, option) for rule in rules for option in rule.options(goal, oracle)]
        for rule, option in offers:
            prefixes, witness = [()], option.witness
            for answers in prefixes:
                try:
                    if option.find and not answers:
                        witness = option.find()
                    step = run(rule, goal, witness, answers)
                except DeadEnd as end:
                    offers += [(rule, end.instead)] * (end.instead is not None)
                    continue
                except Undecided:
                    continue
                if isinstance(step, Completion):
                    prefixes += [(*answers, each) for each in results(step)]
                else:
                    found.append(step)
        return found

    accepted = set()
    for overwrites in (False, True):
        goal = Completion.of(Setting(program, procedure, overwrites=overwrites, frame=frame))
        for result in (each for each in results(goal) if each.block not in accepted):
            proof = proofs.tidy(proofs.consequence(result.proof, post=goal.wanted))
            try:
                accepted.add(check(program, procedure, proof, solver, frame)[0].body)
            except Rejected:
                continue
    return accepted
