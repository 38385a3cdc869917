"""Calculi as values: sets of rules from which others are made."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve, field, frozen

from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Rule


def _instances(rules: Iterable[Rule | type[Rule]]) -> tuple[Rule, ...]:
    return tuple(rule() if isinstance(rule, type) else rule for rule in rules)


@frozen
class Calculus:
    """Named rules, for any judgments.

    The checker replays the sound Hoare rules, whichever a calculus has. It takes a further Hoare
    rule from the calculus only if the user trusts that rule by name.
    """

    name: str
    rules: tuple[Rule, ...] = field(converter=_instances)
    tables: bool = field(default=True, kw_only=True)
    """Whether its rules know the forms that the paper lacks. If not, such a program is refused."""

    @property
    def completion_rules(self) -> tuple[CompletionRule, ...]:
        return tuple(rule for rule in self.rules if isinstance(rule, CompletionRule))

    def _repr_html_(self) -> str:
        from spydersynth.rules.displaying import rules_html

        return rules_html(self.name, self.rules)

    def called(self, name: str) -> Calculus:
        return evolve(self, name=name)

    def adding(self, *rules: Rule) -> Calculus:
        return evolve(self, rules=self.rules + rules)

    def without(self, *names: str) -> Calculus:
        """This calculus without the rules of these names. Hoare rules stay, being namesakes."""
        gone = [r for r in self.rules if r.name in names and not isinstance(r, HoareRule)]
        if missing := set(names) - {rule.name for rule in gone}:
            kind = "completion rule" if self.completion_rules else "rule"
            raise ValueError(f"the calculus {self.name} has no {kind} {min(missing)}")
        return evolve(self, rules=[rule for rule in self.rules if rule not in gone])

    def replacing(self, *rules: Rule) -> Calculus:
        """This calculus with each of `rules` in place of its namesake for the same judgment."""

        def key(rule: Rule) -> tuple[str, type]:
            return rule.name, rule.judgment

        new = {key(rule): rule for rule in _instances(rules)}
        if missing := new.keys() - set(map(key, self.rules)):
            name = min(name for name, _ in missing)
            raise ValueError(f"the calculus {self.name} has no rule {name}")
        return evolve(self, rules=[new.get(key(rule), rule) for rule in self.rules])
