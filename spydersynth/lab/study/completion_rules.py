"""How a completion rule is offered a specimen, and how its premises are answered."""

from __future__ import annotations

from functools import partial
from random import Random
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.assertions import also, free
from spydersynth.calculus.language.program import (
    Block,
    For,
    Invariant,
    Procedure,
    Store,
    modified,
    statements,
)
from spydersynth.calculus.language.terms import (
    Collection,
    Lit,
    Place,
    Subscript,
    Symbol,
    is_extent,
    subterms,
)
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Judgment
from spydersynth.lab.protection import Promise
from spydersynth.lab.searcher import Searcher, Spent
from spydersynth.lab.study.application import Application, Examinee, Refused
from spydersynth.lab.study.faulty_oracle import Careless
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.study.vocabulary import has_tables
from spydersynth.plugins.errors import place_of
from spydersynth.rules.bad_output import (
    BadOutput,
    options_of,
    steps_of,
    vet_premise,
    vet_result,
)
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.protocol import CompletionRule, Problem
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Proof, Triple
from spydersynth.rules.rule import Condition, DeadEnd, Require
from spydersynth.search.oracle import Oracle

CALLS = 64
"""How many solver calls one application may make, with the searches for its premises."""

OPTIONS = 12
"""A specimen whose `option` is not below this gets a synthesizer that ignores what is protected."""

SEARCHED = 0.3
"""The share of specimens whose premises get a search, which finds patches but is slow."""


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
        option, searched = random.randrange(OPTIONS + OPTIONS // 3), random.random() < SEARCHED
        return evolve(specimen, witness=None, tampered=False, option=option, searched=searched)

    def _conclude(self, specimen: Specimen, done: Application) -> Judgment:
        self._applications += 1
        goal, oracle = _goal(specimen), self._searcher.oracle()
        try:
            with oracle.solver.hurried():
                witness = self._witness(goal, specimen, oracle, done)
                result = self._complete(goal, witness, oracle, done, specimen.searched)
        except DeadEnd:
            raise Refused("it meets a dead end") from None
        except (Spent, Undecided):
            raise Refused("the search or the solver gives up") from None
        return self._concluded(goal, result)

    def _witness(
        self, goal: Completion, specimen: Specimen, oracle: Oracle, done: Application
    ) -> Any:
        """That of an option. While it is being found, the synthesizer is not to be trusted."""
        finding = False

        def synthesize(problem: Problem) -> Block | None:
            if not finding:
                return oracle.synthesize(problem)
            if specimen.option >= OPTIONS:  # it writes whatever it likes
                terms = (term for fact in problem.visible for term in subterms(fact))
                problem = evolve(
                    problem, writable=tuple(dict.fromkeys(t for t in terms if isinstance(t, Place)))
                )
            if not all(s in specimen.world.data or is_extent(s) for s in free(problem.visible)):
                return oracle.synthesize(problem)  # its patch has a variable for an aggregate
            given = specimen.witness
            done.patch = oracle.synthesize(problem) if given is None else given
            return done.patch

        lying = evolve(oracle, synthesize=synthesize)
        if self.rule.tabular and specimen.option >= OPTIONS:
            slip = specimen.option - OPTIONS
            lying = Careless(oracle.solver, oracle.synthesize, oracle.guesser, slip=slip)
        if not (options := self.watch(partial(options_of, self.rule, goal, lying))):
            raise Refused("it has no option")
        option, finding = options[specimen.option % len(options)], True
        return option.witness if option.find is None else option.find()

    def _complete(
        self, goal: Completion, witness: Any, oracle: Oracle, done: Application, searched: bool
    ) -> Any:
        rules = self._searcher.calculus.rules
        steps = self.watch(partial(steps_of, self.rule, goal, witness, oracle, rules))
        answer = None
        while True:
            try:
                demand = self.watch(partial(steps.send, answer))
            except StopIteration as conclusion:
                vet_result(self.rule, conclusion.value)
                return conclusion.value
            if isinstance(demand, Condition):
                self._wanted(Require(demand.text, not demand.fault(oracle)), steps, done)
                continue
            vet_premise(self.rule, demand, rules)
            if not self._wanted(demand, steps, done):
                answer = self._unpatched(demand) if isinstance(demand, Completion) else None
            elif isinstance(demand, Completion) and not searched:
                answer = self._unpatched(demand)
                triple = Triple(demand.pre, demand.block, demand.wanted, demand.fixed)
                done.premises.append(self._judgment(demand, triple, answer.md, done.asked[-1]))
            else:
                answer = self._answer(demand, oracle, done)

    def _unpatched(self, premise: Completion) -> Completed:
        """The claim that its block is complete as it stands. Only runs will tell if that is so."""
        pre, block, fixed = premise.pre, premise.block, premise.fixed
        if any(isinstance(each, For) for each in statements(block)):
            proof: Proof = Derivation(self.rule, Triple(pre, block, (), fixed))
        else:
            proof = proofs.strongest(pre, block, fixed)
        left = premise.md | modified(block) & premise.setting.data
        return Completed(proofs.learn(proof, *premise.wanted), left)

    def _answer(self, premise: Any, oracle: Oracle, done: Application) -> Any:
        """The result of `premise`. One of another judgment is as true as the rules for it."""
        if isinstance(premise, Triple):
            return self._premise(premise, done)
        if isinstance(premise, Completion):  # or `written` would make up for what md has lost
            premise = evolve(premise, written=frozenset())
        try:
            solved = self._searcher.solve(premise, oracle)
        except Exception as error:
            if isinstance(error, BadOutput) or place_of(error.__traceback__):
                raise
            # Our tactics were not written for every goal that an edit or a rule can make.
            raise Refused(f"the search for a premise raises {type(error).__name__}") from None
        if solved is None:
            raise Refused
        if isinstance(premise, Completion):
            judgment = self._concluded(premise, solved.result)
            done.premises.append(evolve(judgment, name=done.asked[-1], derived=True))
        return getattr(solved, "result", None)

    def _concluded(self, goal: Completion, result: Completed) -> Judgment:
        if not isinstance(getattr(result.proof, "conclusion", None), Triple):
            raise self._rubbish("the `proof` of its result is no Hoare derivation")
        if not isinstance(result.md, set | frozenset):
            raise self._rubbish("the `md` of its result is no set")
        block, reached = (part := self._vetted(result.proof.conclusion)).block, part.post
        triple = Triple(goal.pre, block, also(reached, goal.wanted), goal.fixed)
        return self._judgment(goal, triple, frozenset(result.md))

    def _judgment(
        self,
        goal: Completion,
        triple: Triple,
        left: frozenset[Symbol],
        name: str = "the conclusion",
    ) -> Judgment:
        facts = goal.setting.program.facts
        promise = Promise(goal.block, goal.wanted, facts, goal.md, left, goal.spared, goal.scope)
        if not goal.block:  # so only a store before it can have put a collection in md
            stores = (
                each.target
                for each in goal.earlier
                if isinstance(each, Store) and not each.inserted
            )
            promise = evolve(promise, cells=tuple(stores))
        return Judgment(self._vetted(triple), name, promise)


def _stores(specimen: Specimen) -> Block:
    """In the world of tables, a write to the second cell of each flat collection in md."""
    if specimen.block or specimen.loops or not has_tables(specimen.world.data):
        return ()
    flat = (each for each in specimen.md if isinstance(each, Collection) and len(each.dims) == 1)
    return tuple(Store(cell := Subscript(each, (Lit(1),)), cell) for each in flat)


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
        earlier=_stores(specimen) if specimen.option % 2 or specimen.searched else (),
    )
