"""Calculi as values: sets of rules from which others are made."""

from __future__ import annotations

from attrs import evolve, field, frozen

from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.rule import Rule


@frozen
class Calculus:
    """Named rules. Search uses the completion rules; any others are there to be drawn and tested.

    The checker pays no heed to a calculus: it always replays the sound Hoare rules.
    """

    name: str
    rules: tuple[Rule, ...] = field(converter=tuple[Rule, ...])

    @property
    def completion_rules(self) -> tuple[CompletionRule, ...]:
        return tuple(rule for rule in self.rules if isinstance(rule, CompletionRule))

    def called(self, name: str) -> Calculus:
        return evolve(self, name=name)

    def adding(self, *rules: Rule) -> Calculus:
        return evolve(self, rules=self.rules + rules)

    def without(self, *names: str) -> Calculus:
        """This calculus without the completion rules of these names."""
        gone = [rule for rule in self.completion_rules if rule.name in names]
        if missing := set(names) - {rule.name for rule in gone}:
            raise ValueError(f"the calculus {self.name} has no completion rule {min(missing)}")
        return evolve(self, rules=[rule for rule in self.rules if rule not in gone])

    def replacing(self, *rules: Rule) -> Calculus:
        """This calculus with each of `rules` in place of its namesake for the same judgment."""

        def key(rule: Rule) -> tuple[str, bool]:
            return rule.name, isinstance(rule, CompletionRule)

        new = {key(rule): rule for rule in rules}
        if missing := new.keys() - set(map(key, self.rules)):
            raise ValueError(f"the calculus {self.name} has no rule {min(missing)[0]}")
        return evolve(self, rules=[new.get(key(rule), rule) for rule in self.rules])
