"""Applying a completion rule to an instance, and answering its premises."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from random import Random
from typing import Any

from attrs import evolve, field, frozen

from spydersynth.calculus.language.assertions import also, free
from spydersynth.calculus.language.program import is_extent, loops_in
from spydersynth.calculus.language.statements import Block, Invariant, Procedure, Store, modified
from spydersynth.calculus.language.terms import Collection, Lit, Place, Subscript, Symbol, subterms
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.lab.inference import Judgment
from spydersynth.lab.searcher import OutOfCalls, Searcher
from spydersynth.lab.study.generator import has_tables
from spydersynth.lab.study.harness import Application, Refused, RuleUnderTest
from spydersynth.lab.study.instance import Instance
from spydersynth.lab.validity import FrameCondition
from spydersynth.plugins.errors import place_of
from spydersynth.rules.application import (
    BadOutput,
    DeadEnd,
    options_of,
    steps_of,
    vet_premise,
    vet_result,
)
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.completion.passes import Passes
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import Proof, Triple
from spydersynth.rules.rule import Condition, Option, Require, Rule
from spydersynth.search.oracle import Oracle

CALLS = 64
"""How many solver calls one application may make, with the searches for its premises."""

OPTIONS = 12
"""An instance whose `option` is at least this gets a faulty oracle."""

SEARCHED = 0.3
"""The share of instances whose premises get a search, which finds patches but is slow."""


class CompletionUnderTest(RuleUnderTest):
    method = "complete"

    def __init__(self, rule: Rule, calculus: Calculus) -> None:
        super().__init__(rule, calculus)
        self._searcher, self._applications = Searcher(calculus, CALLS), 0

    @property
    def work(self) -> int:
        searcher = self._searcher
        return (
            2 * self._applications + 10 * (searcher.calls + searcher.steps) + 60 * searcher.problems
        )

    def with_witness(self, instance: Instance, random: Random) -> Instance:
        option, searched = random.randrange(OPTIONS + OPTIONS // 3), random.random() < SEARCHED
        return evolve(instance, witness=None, unlisted=False, option=option, searched=searched)

    def _conclude(self, instance: Instance, done: Application) -> Judgment:
        self._applications += 1
        goal, oracle = _goal(instance), self._searcher.oracle()
        try:
            with oracle.solver.hurried():
                witness = self._witness(goal, instance, oracle, done)
                result = self._complete(goal, witness, oracle, done, instance.searched)
        except DeadEnd:
            raise Refused("it meets a dead end") from None
        except (OutOfCalls, Undecided):
            raise Refused("the search or the solver gives up") from None
        return self._concluded(goal, result)

    def _witness(
        self, goal: Completion, instance: Instance, oracle: Oracle, done: Application
    ) -> Any:
        """The witness of one option. While that is computed, the synthesizer may be wrong."""
        finding = False

        def synthesize(problem: Problem) -> Block | None:
            if not finding:
                return oracle.synthesize(problem)
            if instance.option >= OPTIONS:  # it writes whatever it likes
                terms = (term for fact in problem.visible for term in subterms(fact))
                problem = evolve(
                    problem, writable=tuple(dict.fromkeys(t for t in terms if isinstance(t, Place)))
                )
            if not all(s in instance.base.data or is_extent(s) for s in free(problem.visible)):
                return oracle.synthesize(problem)  # its patch has a variable for an aggregate
            given = instance.witness
            done.patch = oracle.synthesize(problem) if given is None else given
            return done.patch

        faulty = evolve(oracle, synthesize=synthesize)
        if self.rule.tabular and instance.option >= OPTIONS:
            fault = instance.option - OPTIONS
            faulty = FaultyOracle(oracle.solver, oracle.synthesize, oracle.guesser, fault=fault)
        if not (options := self.tracer(partial(options_of, self.rule, goal, faulty))):
            raise Refused("it has no option")
        option, finding = options[instance.option % len(options)], True
        return option.witness if option.find is None else option.find()

    def _complete(
        self, goal: Completion, witness: Any, oracle: Oracle, done: Application, searched: bool
    ) -> Any:
        rules = self.calculus.rules
        steps = self.tracer(partial(steps_of, self.rule, goal, witness, oracle, rules))
        answer = None
        while True:
            try:
                demand = self.tracer(partial(steps.send, answer))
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
        """Answer that the premise's block needs no patch. Runs will tell whether that is true."""
        pre, block, fixed = premise.pre, premise.block, premise.fixed
        if loops_in(block):
            proof: Proof = Derivation(self.rule, Triple(pre, block, (), fixed))
        else:
            proof = proofs.strongest(pre, block, fixed)
        left = premise.md | modified(block) & premise.setting.data
        return Completed(proofs.learn(proof, *premise.wanted), left)

    def _answer(self, premise: Any, oracle: Oracle, done: Application) -> Any:
        """The result of `premise`. One of another judgment counts as true if it is derived."""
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
            raise self._bad_output("the `proof` of its result is no Hoare derivation")
        if not isinstance(result.md, set | frozenset):
            raise self._bad_output("the `md` of its result is no set")
        block, reached = (part := self._checked(result.proof.conclusion)).block, part.post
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
        frame = FrameCondition(
            goal.block, goal.wanted, facts, goal.md, left, goal.spared, goal.scope
        )
        if not goal.block:  # so only a store before it can have put a collection in md
            stores = (
                each.target
                for each in goal.earlier
                if isinstance(each, Store) and not each.inserted
            )
            frame = evolve(frame, cells=tuple(stores))
        return Judgment(self._checked(triple), name, frame)


def _stores(instance: Instance) -> Block:
    """With tables, a write to the second cell of each flat collection in md."""
    if instance.block or instance.loops or not has_tables(instance.base.data):
        return ()
    flat = (each for each in instance.md if isinstance(each, Collection) and len(each.dims) == 1)
    return tuple(Store(cell := Subscript(each, (Lit(1),)), cell) for each in flat)


def _goal(instance: Instance) -> Completion:
    # A setting leaves out the invariants that its procedure does not mention.
    procedure = Procedure("p", (), instance.invariants, instance.body)
    invariants = tuple(Invariant(each, "") for each in instance.invariants)
    program = evolve(instance.base, invariants=invariants, procedures=(procedure,))
    return Completion(
        frozenset(instance.md),
        instance.pre,
        instance.block,
        instance.post,
        Setting(program, procedure),
        spared=frozenset(instance.spared),
        loops=instance.loops,
        fixed=instance.fixed,
        boundary=instance.boundary,
        earlier=_stores(instance) if instance.option % 2 or instance.searched else (),
    )


_CORRUPTED = ("Difference", "Patch-Cell", "Append-Extend", "Recompute", "Synth-Others")


@frozen
class FaultyOracle(Oracle):
    """Wrong suggestions for the rules for tables, whose side conditions must catch them.

    The real tactics check their own work, so no side condition would ever fail. `fault` 0 ignores
    what is protected, and the others corrupt the witness.
    """

    fault: int = field(default=0, kw_only=True)

    def suggest(self, rule: str, goal: Completion) -> Iterable[Option]:
        if rule not in _CORRUPTED:
            return super().suggest(rule, goal)
        if not self.fault:
            free = evolve(goal, md=frozenset(), spared=frozenset(), earlier=())
            return super().suggest(rule, free)
        options = super().suggest(rule, goal)
        return [Option(find=partial(self._corrupted, each, goal)) for each in options]

    def _corrupted(self, option: Option, goal: Completion) -> Any:
        witness = option.witness if option.find is None else option.find()
        if not isinstance(witness, Passes):  # a block, which loses a statement
            at = self.fault % len(witness)
            lost = witness[at]  # or else passes its columns off as the programmer's
            kept = (evolve(lost, added=0),) if lost.added else ()
            return witness[:at] + kept + witness[at + 1 :]
        idle = tuple(evolve(each, loop=evolve(each.loop, body=())) for each in witness.passes)
        corrupted = (
            evolve(witness, lemmas=goal.wanted),
            evolve(witness, passes=idle),
            evolve(witness, passes=tuple(evolve(each, facts=()) for each in idle)),
        )
        return corrupted[self.fault % len(corrupted)]
