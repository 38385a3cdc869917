"""Derivations as inference trees. A judgment reads as it prints, unless it is Spyder's own."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from spydersynth.calculus.program import Block, Program
from spydersynth.rules.completion.judgment import Completed, Completes, Completion
from spydersynth.rules.derivation import Derivation, Solved
from spydersynth.rules.hoare import Entails, HoareRule, Triple
from spydersynth.rules.rule import Condition, Require
from spydersynth.viz.naming.assertions import Mention
from spydersynth.viz.naming.blocks import is_small
from spydersynth.viz.naming.code import Scope, listing
from spydersynth.viz.naming.legend import Legend, triple
from spydersynth.viz.runs import Line, code, math, note, noted, plain
from spydersynth.viz.sheet import Detail, Sheet
from spydersynth.viz.views.folding import Fold, folds
from spydersynth.viz.views.origins import origins

PATCH_IN_TREE = 8
"""A patch of up to so many statements is spelled out at the step that makes it."""
CONDITIONS = 8
"""How many side conditions a step shows at most."""


def derivation_sheet(
    derivation: Derivation[Any], title: str, program: Program | None, detail: Detail, subtree: int
) -> Sheet:
    found = folds(derivation, subtree, fold=detail != "full")
    legend, root = Legend(program, detail, origins(found)), found[0]
    listed: dict[str, Block] = {}
    match root.members[0].conclusion:
        case Triple(block=block):
            listed = {"Code": block}
        case Solved(Completion(block=given), Completed(block=block)):
            both = {"Given code": given, "Completed code": block}
            listed = {"Code": block} if given == block else both
    _word_any(found, legend)
    return legend.sheet(title, [root.step], listed, root.loops, outline=False)


def _word_any(found: list[Fold], legend: Legend) -> None:
    near: dict[int, Mention | None] = {}
    for fold in found:
        match fold.members[0].conclusion:
            case Triple():
                if not fold.step.lines:  # or the step below has seen to it
                    _word_triples(fold, legend)
            case Solved(Completion(), Completed()):
                pre = _word_completion(fold, legend, near.pop(id(fold.step), None))
                near |= {id(premise.step): pre for premise in fold.premises}
            case judgment:
                fold.step.lines = (math(str(judgment)),)
                fold.step.conditions = _met(fold.members, legend.detail)


def _word_completion(fold: Fold, legend: Legend, near: Mention | None) -> Mention | None:
    """Gives the step's Π, in terms of which those of its premises may be defined."""
    step, members, loops, premises = fold
    judgment: Completes = members[0].conclusion
    scope, block = legend.scope(loops), judgment.result.block
    line, pre = legend.goal(judgment.goal, near)
    if not premises and block and is_small(block, PATCH_IN_TREE):
        patch = listing(block, scope)
        below = (line, *(code("  ") + each for each in patch))
        step.lines = below if patch[1:] else (line + code(" ") + patch[0],)
    else:
        step.lines = (line + code(" ") + legend.blocks.mention(block, scope),)
    for member in members:
        for premise in member.premises[:1]:
            legend.note_step(
                *(getattr(each.conclusion, "goal", None) for each in (member, premise))
            )
    if legend.detail == "full" or block or premises:
        step.conditions = _met(members, legend.detail)
    return pre


def _met(members: list[Derivation[Any]], detail: Detail) -> tuple[Line, ...]:
    """The side conditions that the steps have checked, and in full, those of their schemas."""
    texts: list[str] = []
    for member in members if detail != "outline" else ():
        texts += [c.text for c in member.conditions if detail == "full" or not c.routine]
        texts += member.rule.schema.conditions if detail == "full" else ()
    return _capped(map(note, texts))


def _word_triples(root: Fold, legend: Legend) -> None:
    """Names assertions in the order of the code: a postcondition only after the premises'."""
    mention = legend.assertions.mention
    last: Mention | None = None
    stack: list[tuple[Fold, Mention | None, Line | None]] = [(root, None, None)]
    while stack:
        fold, pre, block = stack.pop()  # at first, `pre` is that of the step below
        goal, scope = fold.members[0].conclusion, legend.scope(fold.loops)
        if pre and block:
            last = mention(goal.post, scope, "P", pre, last)
            fold.step.lines = (triple(pre, block, last),)
            conditions = [c for each in fold.members for c in _conditions(each, legend.detail)]
            fold.step.conditions = _capped(_instance(c, scope, legend, last) for c in conditions)
            continue
        block = legend.blocks.mention(goal.block, scope)
        if legend.detail == "outline":
            fold.step.lines = (block,)
        else:
            last = pre = mention(goal.pre, scope, "P", pre, last)
            legend.assertions.note_write(goal.pre, goal.statement, goal.post)
            stack.append((fold, pre, block))
        triples = [p for p in fold.premises if isinstance(p.members[0].conclusion, Triple)]
        stack += [(premise, pre, None) for premise in reversed(triples)]


def _conditions(member: Derivation[Triple], detail: Detail) -> list[Condition]:
    """The entailments that say something, and the requirements that the rule's schema prints."""
    rule, found = member.rule, list[Condition]()
    for demand in (
        rule.demands(member.conclusion, member.witness) if isinstance(rule, HoareRule) else ()
    ):
        if isinstance(demand, Entails):
            if demand.facts != demand.goals:
                found.append(demand)
        elif isinstance(demand, Require):
            if not demand.met:
                return [*found, Require(f"fails: {demand.text}", met=False)]
            if detail == "full" or demand.text in rule.schema.conditions:
                found.append(demand)
    return found


def _instance(condition: Condition, scope: Scope, legend: Legend, near: Mention) -> Line:
    if not isinstance(condition, Entails):
        return note(condition.text)
    facts = legend.assertions.mention(condition.facts, scope, "P", near)
    goals = legend.assertions.mention(condition.goals, scope, "P", facts)
    if facts.line == goals.line:
        return ()
    return noted(facts.operand + plain(" ⇒ ") + goals.operand)


def _capped(conditions: Iterable[Line]) -> tuple[Line, ...]:
    lines = tuple(dict.fromkeys(filter(None, conditions)))
    if len(lines) <= CONDITIONS:
        return lines
    return (*lines[: CONDITIONS - 1], note(f"and {len(lines) - CONDITIONS + 1} more"))
