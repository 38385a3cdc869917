"""How a completion rule is offered a specimen. A search answers its premises."""

from __future__ import annotations

from functools import partial
from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.assertions import also
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import Block, Invariant, Procedure
from spydersynth.lab.holding import Promise
from spydersynth.lab.inference import Judgment
from spydersynth.lab.searcher import Searcher, Spent
from spydersynth.lab.study.application import Application, Examinee, Refused
from spydersynth.lab.study.specimen import Specimen
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Problem
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import Triple
from spydersynth.rules.rule import Condition, DeadEnd
from spydersynth.search.oracle import Oracle
from spydersynth.search.rubbish import options_of, steps_of, vet_premise, vet_result

CALLS = 64
"""How many solver calls one application may make, with the searches for its premises."""


class CompletionExaminee(Examinee):
    method = "complete"

    def __init__(self, rule: CompletionRule, calculus: Calculus) -> None:
        super().__init__(rule)
        self._searcher, self._applications = Searcher(calculus, CALLS), 0

    @property
    def work(self) -> int:
        searcher = self._searcher
        return (
            2 * self._applications + 10 * (searcher.calls + searcher.steps) + 60 * searcher.problems
        )

    def witnessed(self, specimen: Specimen, random: Random) -> Specimen:
        return evolve(specimen, witness=None, tampered=False, option=random.randrange(12))

    def _conclude(self, specimen: Specimen, done: Application) -> Judgment:
        self._applications += 1
        goal, oracle = _goal(specimen), self._searcher.oracle()
        try:
            with oracle.solver.hurried():
                result = self._complete(
                    goal, self._witness(goal, specimen, oracle, done), oracle, done
                )
        except DeadEnd:
            raise Refused("it meets a dead end") from None
        except (Spent, Undecided):
            raise Refused("the search or the solver gives up") from None
        return self._judgment(goal, result)

    def _witness(
        self, goal: Completion, specimen: Specimen, oracle: Oracle, done: Application
    ) -> Any:
        """That of an option. While it is being found, the synthesizer is not to be trusted."""
        finding = False

        def synthesize(problem: Problem) -> Block | None:
            if not finding:
                return oracle.synthesize(problem)
            done.patch = (
                oracle.synthesize(problem) if specimen.witness is None else specimen.witness
            )
            return done.patch

        lying = evolve(oracle, synthesize=synthesize)
        if not (options := self.watch(partial(options_of, self.rule, goal, lying))):
            raise Refused("it has no option")
        option, finding = options[specimen.option % len(options)], True
        return option.witness if option.find is None else option.find()

    def _complete(self, goal: Completion, witness: Any, oracle: Oracle, done: Application) -> Any:
        rules = self._searcher.calculus.rules
        steps = self.watch(partial(steps_of, self.rule, goal, witness, oracle, rules))
        answer = None
        while True:
            try:
                demand = self.watch(partial(steps.send, answer))
            except StopIteration as conclusion:
                vet_result(self.rule, conclusion.value)
                return conclusion.value
            if not isinstance(demand, Condition):
                vet_premise(self.rule, demand, rules)
                wanted = self._wanted(demand, steps, done)
                answer = (
                    self._answer(demand, oracle, done) if wanted else _unearned(demand, self.rule)
                )
            elif self._wanted(demand, steps, done) and demand.fault(oracle):
                raise Refused

    def _answer(self, premise: Any, oracle: Oracle, done: Application) -> Any:
        """The result of `premise`. One of another judgment is as true as the rules for it."""
        if isinstance(premise, Triple):
            return self._premise(premise, done)
        if isinstance(premise, Completion):  # or `written` would make up for what md has lost
            premise = evolve(premise, written=frozenset())
        if (solved := self._searcher.solve(premise, oracle)) is None:
            raise Refused
        if isinstance(premise, Completion):
            judgment = self._judgment(premise, solved.result)
            done.premises.append(evolve(judgment, name=done.asked[-1], derived=True))
        return getattr(solved, "result", None)

    def _judgment(self, goal: Completion, result: Completed) -> Judgment:
        if not isinstance(getattr(result.proof, "conclusion", None), Triple):
            raise self._rubbish("the `proof` of its result is no Hoare derivation")
        if not isinstance(result.md, set | frozenset):
            raise self._rubbish("the `md` of its result is no set")
        block, reached = (part := self._vetted(result.proof.conclusion)).block, part.post
        triple = self._vetted(Triple(goal.pre, block, also(reached, goal.wanted), goal.fixed))
        facts, left = goal.setting.program.facts, frozenset(result.md)
        promise = Promise(goal.block, goal.wanted, facts, goal.md, left, goal.spared, goal.scope)
        return Judgment(triple, promise=promise)


def _goal(specimen: Specimen) -> Completion:
    # A setting leaves out the invariants that its procedure does not mention.
    procedure = Procedure("p", (), specimen.invariants, specimen.body)
    invariants = tuple(Invariant(each, "") for each in specimen.invariants)
    program = evolve(specimen.world, invariants=invariants, procedures=(procedure,))
    return Completion(
        frozenset(specimen.md),
        specimen.pre,
        specimen.block,
        specimen.post,
        Setting(program, procedure),
        spared=frozenset(specimen.spared),
        loops=specimen.loops,
        fixed=specimen.fixed,
        boundary=specimen.boundary,
    )


def _unearned(premise: object, rule: Any) -> Completed | None:
    """The answer to a premise that is dropped: its block as it stands, said to be complete."""
    if not isinstance(premise, Completion):
        return None
    claim = Triple(premise.pre, premise.block, premise.wanted, premise.fixed)
    return Completed(Derivation(rule, claim), premise.md | premise.setting.data)
