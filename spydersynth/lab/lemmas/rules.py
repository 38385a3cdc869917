"""Lemmas about inferences: each rule of a calculus, and the derived rule Block Append."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from random import Random
from typing import TypeGuard

from attrs import frozen

from spydersynth.blame import PluginError
from spydersynth.calculus.assertions import also
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import modified
from spydersynth.calculus.syntax.printer import show
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.lab.case import Case
from spydersynth.lab.completion_instances import completion_instance
from spydersynth.lab.hoare_instances import hoare_instance
from spydersynth.lab.inference import Instance, judge
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma
from spydersynth.lab.proposals import Proposer
from spydersynth.lab.searcher import Searcher, Spent
from spydersynth.rules import proofs
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.checker import erase
from spydersynth.rules.completion.judgment import Completes, Completion, completions
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.derivation import Solved
from spydersynth.rules.hoare import Entails, HoareRule, Sequence, Triple
from spydersynth.rules.rule import Require, Rule

INSTANCES = 2
"""How many instances a case gives, over all rules; a rule that is singled out gets `FOCUSED`."""

FOCUSED = 12

TRIES = 5
"""How often a rule is offered a goal, for each instance that is wanted."""


def label(rule: Rule) -> str:
    """The rule's name, set apart from that of its namesake for the other judgment."""
    return f"Hoare {rule.name}" if isinstance(rule, HoareRule) else rule.name


class BlockAppend(Lemma):
    """If ⟨P⟩ B ⟨Q⟩ and ⟨Q⟩ B′ ⟨R⟩, then ⟨P⟩ B ++ B′ ⟨R⟩."""

    name = "block-append"

    def check(self, case: Case, random: Random) -> Evidence:
        steps = case.proof.walk() if case.proof else ()
        pairs = [p for s in steps if s.rule.name == Sequence.name for p in pairwise(s.premises)]
        for pair in random.sample(pairs, min(1, len(pairs))):
            premises, whole = [part.conclusion for part in pair], proofs.sequence(*pair).conclusion
            if found := judge(premises, whole, case.program, Proposer(random)):
                yield found


@frozen
class RuleSoundness(Lemma):
    """True premises and side conditions give a true conclusion: for every rule, or for `rule`.

    md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′ is true if ⟨Π⟩ B′ ⟨Φ⟩ is, B′ is B with patches, and where B is `skip`,
    B′ writes nothing in md.
    """

    name = "rule-soundness"
    rule: str | None = None

    def subjects(self, calculus: Calculus) -> Iterable[str]:
        if not (rules := self._rules(calculus)):
            hint = suggestion(self.rule or "", map(label, calculus.rules))
            raise PluginError(
                f"error: the calculus {calculus.name} has no rule `{self.rule}`{hint}"
            )
        return map(label, rules)

    def check(self, case: Case, random: Random) -> Evidence:
        if case.proof is None:
            return
        rules, proposer, searcher = self._rules(case.calculus), Proposer(random), case.searcher()
        wanted = FOCUSED if self.rule else INSTANCES
        for _ in range(wanted * TRIES):
            rule = random.choice(rules)
            with suppress(Spent, Undecided):  # another instance will do
                if instance := self._instance(rule, case, searcher, random):
                    if found := _judged(instance, label(rule), case, proposer):
                        yield found
                    if not (wanted := wanted - 1):
                        return

    def _rules(self, calculus: Calculus) -> list[Rule]:
        known = [rule for rule in calculus.rules if isinstance(rule, HoareRule | CompletionRule)]
        return [rule for rule in known if self.rule in (None, rule.name, label(rule))]

    def _instance(
        self, rule: Rule, case: Case, searcher: Searcher, random: Random
    ) -> Instance | None:
        derivation, proof = case.completion(), case.proof
        assert derivation is not None and proof is not None
        if isinstance(rule, HoareRule):
            return hoare_instance(rule, proof, case, searcher, random)
        assert isinstance(rule, CompletionRule)
        own = [step for step in derivation.walk() if step.rule is rule]
        if own and random.random() < (0.2 if self.rule else 0.7):  # these cost no search
            step = random.choice(own)
            premises = [premise.conclusion for premise in step.premises]
            return Instance([*premises, *step.conditions], step.conclusion)
        near = random.choice([*own * 8, *completions(derivation)]).conclusion.goal
        return completion_instance(rule, near, searcher, random)


def _judged(
    instance: Instance, subject: str, case: Case, proposer: Proposer
) -> Held | Counterexample | None:
    given = [each for each in instance.premises if not isinstance(each, Require)]
    premises = [each for each in given if _is_ours(each)]
    if len(premises) < len(given) or any(map(_flaw, premises)):
        return None
    triples = [_triple(each) for each in premises]
    found = judge(triples, _triple(instance.conclusion), case.program, proposer, subject)
    if isinstance(found, Held) and (flaw := _flaw(instance.conclusion)):
        return Counterexample(flaw, subject=subject)
    return found


def _is_ours(premise: object) -> TypeGuard[Triple | Completes | Entails]:
    """Of any other judgment, the lab cannot tell whether it is true."""
    goal = premise.goal if isinstance(premise, Solved) else premise
    return isinstance(goal, Triple | Completion | Entails)


def _triple(judgment: Triple | Completes | Entails) -> Triple:
    match judgment:
        case Entails(_, facts, goals, fixed):
            return Triple(facts, (), goals, fixed)
        case Solved(goal, result):
            return Triple(goal.pre, result.block, also(result.reached, goal.wanted), goal.fixed)
    return judgment


def _flaw(judgment: Triple | Completes | Entails) -> str | None:
    """What is false about a completion judgment, apart from its triple."""
    if not isinstance(judgment, Solved):
        return None
    goal, block = judgment.goal, judgment.result.block
    completes = f"the rule completes\n{show(goal.block)}\nto\n{show(block)}\n"
    if erase(block) != erase(goal.block):
        return completes + "which is not the same code with patches"
    if not erase(block) and (written := sorted(s.name for s in modified(block) & goal.md)):
        return completes + f"which writes `{written[0]}`, though that is in md"
    return None
