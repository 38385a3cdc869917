"""Which step of a derivation made each patch."""

from __future__ import annotations

from typing import Any

from spydersynth.calculus.language.program import For, statements
from spydersynth.calculus.language.terms import Iterator
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.derivation import Derivation, Solved
from spydersynth.viz.runs import Patch
from spydersynth.viz.views.folding import Fold, block_of


def origins(found: list[Fold]) -> dict[int, Patch]:
    """The mark of each inserted statement and each added binding, by its `id`."""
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
    """What the first patch that writes, or else reads, through `binding` restores."""
    marked = [statement for statement in statements(loop.body) if statement.restores]
    uses = [each for each in marked if binding.root in each.writes]
    uses += [each for each in marked if binding.root in each.reads]
    return uses[0].restores if uses else ()


def _given(member: Derivation[Any]) -> set[int]:
    match member.conclusion:
        case Solved(Completion(head=For() as loop)):
            return set(map(id, _added(loop)))
    return set()
