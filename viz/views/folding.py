"""The steps that a figure shows, numbered and with bookkeeping folded, and each patch's step."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.language.statements import Block, For, statements
from spydersynth.calculus.language.terms import Iterator
from spydersynth.rules.application import Solved
from spydersynth.rules.completion.judgment import Completed, Completion
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare.statements import Triple
from spydersynth.viz.naming.code import Loops
from spydersynth.viz.options import Selection
from spydersynth.viz.runs import Line, Patch, Style, plain
from spydersynth.viz.sheet import Step


class Fold(NamedTuple):
    """The `members` of a derivation that one `step` shows, the lowest first, inside `loops`.

    A step without a label is hidden, together with all steps above it.
    """

    step: Step
    members: list[Derivation[Any]]
    loops: Loops
    premises: list[Fold]


def folds(derivation: Derivation[Any], selection: Selection) -> list[Fold]:
    """The steps to show, each before its premises. Folding changes no step's number."""
    for number in sorted(selection.fold):
        _subtree(derivation, number)
    found: list[Fold] = []
    number = 1 if selection.subtree is None else selection.subtree
    root, loops = _subtree(derivation, number)
    stack: list[tuple[Derivation[Any], Loops, Fold | None]] = [(root, loops, None)]
    while stack:
        member, loops, below = stack.pop()
        idle = selection.detail == "patches" and below and not leads_to_a_patch(member)
        away = idle or number in selection.fold
        routine = selection.detail != "full" and member.rule.bookkeeping and not away
        if below and routine and below.members[0].rule.bookkeeping:
            here = below
        else:
            found.append(here := Fold(Step(number=number, folded=bool(away)), [], loops, []))
            if below:
                below.premises.append(here)
                below.step.premises.append(here.step)
        here.members.append(member)
        number += size(member) if away else 1
        above = () if away else reversed(member.premises)
        stack += [(each, _loops(each, member, loops), here) for each in above]
    for step, members, _, _ in (each for each in found if not each.step.folded):
        step.label = fold_label(member.rule.name for member in members)
        step.folded = len(members) > 1
    return found


def size(derivation: Derivation[Any]) -> int:
    return sum(1 for _ in derivation.walk())


def leads_to_a_patch(derivation: Derivation[Any]) -> bool:
    """Whether it inserts code, or in a Hoare derivation, is about inserted code."""
    match derivation.conclusion:
        case Solved(Completion(block=given), Completed(block=block)):
            return block != given
        case Triple(block=block):
            return any(s.inserted or s.added for s in statements(block))
    return False


def fold_label(rules: Iterable[str]) -> Line:
    """`Assign ×3, Put`"""
    counts = Counter(rules).items()
    return plain(", ".join(rule if n == 1 else f"{rule} ×{n}" for rule, n in counts), Style.RULE)


def _subtree(derivation: Derivation[Any], wanted: int) -> tuple[Derivation[Any], Loops]:
    stack, number = [(derivation, _loops(derivation, None, ()))], 0
    while stack:
        member, loops = stack.pop()
        if (number := number + 1) == wanted:
            return member, loops
        stack += [(each, _loops(each, member, loops)) for each in reversed(member.premises)]
    raise no_such_step(wanted, number)


def no_such_step(wanted: int, steps: int) -> InputError:
    return InputError(f"error: there is no step {wanted}: the tree has {steps}, numbered from 1")


def _loops(premise: Derivation[Any], below: Derivation[Any] | None, outer: Loops) -> Loops:
    match premise.conclusion, below and below.conclusion:
        case Solved(Completion(loops=loops)), _:
            return loops
        case Triple(block=block), Triple(block=(For(bindings, body),)) if block == body:
            return (*outer, bindings)
    return outer


def block_of(member: Derivation[Any]) -> Block:
    """The patched code that a step is about, if it is about code."""
    match member.conclusion:
        case Triple(block=block) | Solved(result=Completed(block=block)):
            return block
    return ()


def origins(found: list[Fold]) -> dict[int, Patch]:
    """For each inserted statement and added binding, by `id`, its step and its invariants."""
    patches: dict[int, Patch] = {}
    for step, members, _, premises in reversed(found):  # premises first, so the topmost step wins
        block = block_of(members[0])
        rest = block_of(premises[-1].members[0]) if premises else ()
        if rest and block[-len(rest) :] == rest:
            block = block[: -len(rest)]
        for statement in statements(block):
            if isinstance(statement, For):
                for binding in _added(statement):
                    patches.setdefault(id(binding), Patch(_served(binding, statement), step.number))
            elif statement.inserted:
                # What lies inside a patch is there for the same invariants.
                for part in statements((statement,)):
                    known = patches.get(id(part), Patch(step=step.number))
                    patches[id(part)] = known._replace(
                        restores=known.restores or statement.restores
                    )
        # A binding that a premise is given, and this step is not, was made here.
        for premise in premises:
            for new in _given(premise.members[0]) - _given(members[0]):
                patches[new] = patches.get(new, Patch())._replace(step=step.number)
    return patches


def _added(loop: For) -> tuple[Iterator, ...]:
    return loop.bindings if loop.inserted else loop.added_bindings


def _served(binding: Iterator, loop: For) -> tuple[int, ...]:
    """The invariants of the first patch that writes, or else reads, through `binding`."""
    marked = [statement for statement in statements(loop.body) if statement.restores]
    uses = [each for each in marked if binding.root in each.writes]
    uses += [each for each in marked if binding.root in each.reads]
    return uses[0].restores if uses else ()


def _given(member: Derivation[Any]) -> set[int]:
    match member.conclusion:
        case Solved(Completion(head=For() as loop)):
            return set(map(id, _added(loop)))
    return set()
