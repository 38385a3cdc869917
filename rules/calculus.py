"""Calculi as values: sets of rules from which others are made."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

from attrs import evolve, field, frozen

from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Rule

_FLOW = "display: flex; flex-wrap: wrap; justify-content: center; align-items: end; column-gap: 2em"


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
        from spydersynth.rules.calculus import rules_html

        return rules_html(self.name, self.rules)

    def called(self, name: str) -> Calculus:
        return evolve(self, name=name)

    def adding(self, *rules: Rule) -> Calculus:
        return evolve(self, rules=self.rules + rules)

    def without(self, *names: str) -> Calculus:
        """This calculus without the rules of these names. Hoare rules of the same names stay."""
        gone = [r for r in self.rules if r.name in names and not isinstance(r, HoareRule)]
        if missing := set(names) - {rule.name for rule in gone}:
            kind = "completion rule" if self.completion_rules else "rule"
            raise ValueError(f"the calculus {self.name} has no {kind} {min(missing)}")
        return evolve(self, rules=[rule for rule in self.rules if rule not in gone])

    def replacing(self, *rules: Rule) -> Calculus:
        """This calculus with each of `rules` in place of the one of its name and judgment."""

        def key(rule: Rule) -> tuple[str, type]:
            return rule.name, rule.judgment

        new = {key(rule): rule for rule in _instances(rules)}
        if missing := new.keys() - set(map(key, self.rules)):
            name = min(name for name, _ in missing)
            raise ValueError(f"the calculus {self.name} has no rule {name}")
        return evolve(self, rules=[new.get(key(rule), rule) for rule in self.rules])


def rules_html(name: str, rules: Iterable[Rule]) -> str:
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>The calculus <b>{escape(name)}</b></p>'
        f'<div style="{_FLOW}; row-gap: 1.5em">{"".join(map(_inference, rules))}</div></div>'
    )


def _inference(rule: Rule) -> str:
    schema = rule.schema
    above = [f"<span>{escape(each)}</span>" for each in schema.premises]
    above += [f'<span style="opacity: .7">{escape(each)}</span>' for each in schema.conditions]
    return (
        '<div style="display: grid; column-gap: .5em; font-family: serif">'
        f'<div style="{_FLOW}">{"".join(above)}</div>'
        '<div style="grid-row: 2; border-top: 1px solid; text-align: center">'
        f"{escape(schema.conclusion)}</div>"
        '<div style="grid-row: 2; margin-top: -.7em; white-space: nowrap; font-family: sans-serif">'
        f"{escape(rule.name)}</div></div>"
    )
