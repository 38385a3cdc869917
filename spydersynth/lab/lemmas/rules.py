"""Lemmas about inferences: each rule of a calculus, and the derived rule Block Append."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from random import Random

from attrs import frozen

from spydersynth.calculus.language.program import dimensions
from spydersynth.calculus.syntax.wording import suggestion
from spydersynth.lab.case import Case
from spydersynth.lab.inference import Judgment, Outcome, judge
from spydersynth.lab.lemma import Counterexample, Evidence, Held, Lemma, label
from spydersynth.lab.runs import Run
from spydersynth.lab.states import StateSampler
from spydersynth.lab.study.refutation import spelt_out
from spydersynth.lab.validity import Claim
from spydersynth.plugins.errors import PluginError
from spydersynth.rules.calculus import Calculus
from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.statements import HoareRule, Sequence


class BlockAppend(Lemma):
    """If ⟨P⟩ B ⟨Q⟩ and ⟨Q⟩ B′ ⟨R⟩, then ⟨P⟩ B ++ B′ ⟨R⟩."""

    name = "block-append"

    def check(self, case: Case, random: Random) -> Evidence:
        steps = case.proof.walk() if case.proof else ()
        pairs = [p for s in steps if s.rule.name == Sequence.name for p in pairwise(s.premises)]
        for pair in random.sample(pairs, min(1, len(pairs))):
            sampler = StateSampler(random, dimensions(case.program.data))
            premises = [Judgment(part.conclusion, derived=True) for part in pair]
            whole = Judgment(proofs.sequence(*pair).conclusion)
            start: Run | None = Claim(whole.triple, sampler).start(sampler.sizes())
            result = judge(premises, whole, sampler, start, thorough=False)
            if result.outcome is Outcome.HELD:
                yield Held()
            elif result.outcome is Outcome.REFUTED and result.run:
                yield Counterexample(spelt_out(premises, (), whole), result.run.state)


@frozen
class RuleSoundness(Lemma):
    """True premises and side conditions give a true conclusion: for every rule, or for `rule`.

    It is not checked on programs. A campaign fuzzes each of its `rules` instead.
    """

    name = "rule-soundness"
    rule: str | None = None

    def check(self, case: Case, random: Random) -> Evidence:
        return ()

    def subjects(self, calculus: Calculus) -> Iterable[str]:
        return [label(calculus.rules[number]) for number in self.rules(calculus)]

    def rules(self, calculus: Calculus) -> list[int]:
        """The positions in the calculus of the rules to study."""
        every = enumerate(calculus.rules)
        known = {n: rule for n, rule in every if isinstance(rule, HoareRule | CompletionRule)}
        if found := [n for n, each in known.items() if self.rule in (None, each.name, label(each))]:
            # A user's rule may have had the name of one for tables before that was built in.
            plain = [n for n in found if not known[n].tabular]
            return plain if plain and self.rule is not None else found
        what = f"rule `{self.rule}`" if self.rule is not None else "rule"
        if any(self.rule in (None, rule.name) for rule in calculus.rules):
            raise PluginError(
                f"error: the calculus {calculus.name} has no Hoare or completion {what}, "
                "and the lab knows the meaning of no other judgment"
            )
        hint = suggestion(self.rule or "", map(label, known.values()))
        raise PluginError(f"error: the calculus {calculus.name} has no {what}{hint}")


class Mutate(RuleSoundness):
    """As rule-soundness, and then again without each side condition and premise in turn."""

    name = "mutate"
