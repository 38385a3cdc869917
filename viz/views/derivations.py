"""Derivations as inference trees. A judgment other than Spyder's own is printed with `str`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from attrs import evolve

from spydersynth.calculus.language.program import Program
from spydersynth.rules.application import Solved
from spydersynth.rules.completion.judgment import Completed, Completes, Completion
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.statements import Entails, HoareRule, Triple
from spydersynth.rules.rule import Condition, Require
from spydersynth.viz.naming.assertions import Mention
from spydersynth.viz.naming.code import Scope
from spydersynth.viz.naming.legend import Legend, Listing, instance, letters_of, triple
from spydersynth.viz.options import Detail, Selection
from spydersynth.viz.runs import Line, math, note, noted, plain, text_of
from spydersynth.viz.sheet import Sheet
from spydersynth.viz.views.folding import Fold, folds, origins, size

CONDITIONS = 8
"""How many side conditions a step shows at most."""


def derivation_sheet(
    derivation: Derivation[Any], title: str, program: Program | None, selection: Selection
) -> Sheet:
    found = folds(derivation, selection)
    root, listing = found[0], Listing(None, found[0].loops, origins(found))
    match root.members[0].conclusion:
        case Triple(block=block):
            listing = listing._replace(block=block)
        case Solved(Completion(), Completed(block=block)):
            listing = listing._replace(block=block, completed=True)
    legend = Legend(program, selection, listing)
    _fill_in(found, legend)
    return legend.sheet(title, [root.step], outline=False)


def _fill_in(found: list[Fold], legend: Legend) -> None:
    near: dict[int, Mention | None] = {}
    for fold in found:
        step = fold.step
        match fold.members[0].conclusion:
            case _ if not step.label:
                first, count = step.number or 0, size(fold.members[0])
                step.lines = (legend.folded(f"{first}" + f"–{first + count - 1}" * (count > 1)),)
            case Triple():
                if not step.lines:  # or the step below has seen to it
                    _fill_in_triples(fold, legend)
            case Solved(Completion(), Completed()):
                pre = _fill_in_completion(fold, legend, near.pop(id(step), None))
                near |= {id(premise.step): pre for premise in fold.premises}
            case judgment:
                step.lines, step.conditions = (math(str(judgment)),), _checked(fold, legend)


def _fill_in_completion(fold: Fold, legend: Legend, near: Mention | None) -> Mention | None:
    """Write the step's text, and return its Π, by which those of its premises may be defined."""
    judgment: Completes = fold.members[0].conclusion
    line, pre = legend.goal(judgment.goal, near)
    fold.step.lines = (line + legend.result(judgment.result.block, judgment.goal),)
    for member in fold.members:
        for premise in member.premises[:1]:
            legend.note_step(
                *(getattr(each.conclusion, "goal", None) for each in (member, premise))
            )
    if legend.detail == "full" or judgment.result.block or fold.premises:
        fold.step.conditions = _checked(fold, legend)
    return pre


def _checked(fold: Fold, legend: Legend) -> tuple[Line, ...]:
    """The side conditions that the steps have checked."""
    detail, scope = legend.detail, legend.scope(fold.loops)
    return _capped(
        instance(condition, letters_of(member.rule, member.conclusion), legend, scope)
        for member in (fold.members if detail != "outline" else ())
        for condition in member.conditions
        if detail == "full" or not condition.routine
    )


def _fill_in_triples(root: Fold, legend: Legend) -> None:
    """Write the text of Hoare steps, naming their assertions in the order of the code."""
    mention = legend.assertions.mention
    last: Mention | None = None
    stack: list[tuple[Fold, Mention | None, Line | None]] = [(root, None, None)]
    while stack:
        fold, pre, block = stack.pop()  # at first, `pre` is that of the step below
        goal, scope = fold.members[0].conclusion, legend.scope(fold.loops)
        if pre and block:
            last = mention(goal.post, scope, "P", pre, last)
            fold.step.lines = (triple(pre, block, last),)
            fold.step.conditions = _capped(
                _entailment(condition, scope, legend, last)
                if isinstance(condition, Entails)
                else instance(condition, letters_of(each.rule, each.conclusion), legend, scope)
                for each in fold.members
                for condition in _conditions(each, legend.detail)
            )
            continue
        block = legend.blocks.mention(goal.block, scope)
        if legend.detail == "outline":
            fold.step.lines = (block,)
        else:
            last = pre = mention(goal.pre, scope, "P", pre, last)
            legend.assertions.note_write(goal.pre, goal.statement, goal.post)
            stack.append((fold, pre, block))
        triples = [p for p in fold.premises if isinstance(p.members[0].conclusion, Triple)]
        stack += [(premise, pre, None) for premise in reversed(triples) if premise.step.label]


def _conditions(member: Derivation[Triple], detail: Detail) -> list[Condition]:
    """The non-trivial entailments, and the requirements that the rule's schema prints."""
    rule, found = member.rule, list[Condition]()
    for demand in (
        rule.demands(member.conclusion, member.witness) if isinstance(rule, HoareRule) else ()
    ):
        if isinstance(demand, Entails):
            if demand.facts != demand.goals:
                found.append(demand)
        elif isinstance(demand, Require):
            if not demand.met:
                return [*found, evolve(demand, text=f"fails: {demand.text}")]
            if detail == "full" or (demand.text in rule.schema.conditions and not demand.routine):
                found.append(demand)
    return found


def _entailment(condition: Entails, scope: Scope, legend: Legend, near: Mention) -> Line:
    facts = legend.assertions.mention(condition.facts, scope, "P", near)
    goals = legend.assertions.mention(condition.goals, scope, "P", facts)
    if facts.line == goals.line:
        return ()
    loose = any(sign in text_of(facts.line + goals.line) for sign in "⇒⇔:")
    left, right = (each.operand if loose else each.line for each in (facts, goals))
    return noted(left + plain(" ⇒ ") + right)


def _capped(conditions: Iterable[Line]) -> tuple[Line, ...]:
    lines = tuple(dict.fromkeys(filter(None, conditions)))
    if len(lines) <= CONDITIONS:
        return lines
    return (*lines[: CONDITIONS - 1], note(f"and {len(lines) - CONDITIONS + 1} more"))
