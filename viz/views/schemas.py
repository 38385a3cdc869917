"""Rules as they are printed."""

from __future__ import annotations

from collections.abc import Iterable

from spydersynth.rules.completion.protocol import CompletionRule
from spydersynth.rules.hoare.statements import HoareRule
from spydersynth.rules.rule import Rule
from spydersynth.viz.runs import Style, note, plain, schematic
from spydersynth.viz.sheet import Section, Sheet, Step


def judgment_of(rule: Rule) -> str:
    """What `rule` concludes: "completion", "hoare" or "other"."""
    if isinstance(rule, CompletionRule):
        return "completion"
    return "hoare" if isinstance(rule, HoareRule) else "other"


def rules_sheet(rules: Iterable[Rule], title: str) -> Sheet:
    trees: dict[str, list[Step]] = {"completion": [], "hoare": [], "other": []}
    for rule in rules:
        trees[judgment_of(rule)].append(_step(rule))
    kinds = {kind: tuple(each) for kind, each in trees.items() if each}
    headings = {kind: f"{kind.title()} rules" * (len(kinds) > 1) for kind in kinds}
    return Sheet(title, tuple(Section(headings[kind], each) for kind, each in kinds.items()))


def _step(rule: Rule) -> Step:
    schema = rule.schema
    return Step(
        (schematic(schema.conclusion) or note("This rule has no figure."),),
        plain(rule.name, Style.RULE),
        conditions=tuple(map(note, schema.conditions)),
        premises=[Step((schematic(premise),)) for premise in schema.premises],
    )
