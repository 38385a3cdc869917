"""Loop invariants for code that has no proof: that each iteration keeps the data invariants."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from spydersynth.calculus.language import program as spyder
from spydersynth.calculus.language.assertions import Assertion, conjuncts, specialize
from spydersynth.calculus.language.terms import Foreach
from spydersynth.imparray.invariants import Loop
from spydersynth.imparray.outline import annotated, needed
from spydersynth.imparray.program import Block
from spydersynth.imparray.translation import conditional, translate_block
from spydersynth.rules.hoare.frame import carried_writes
from spydersynth.rules.hoare.loops import LoopInvariant, elementwise

_FIRST_STAMP = 4  # those below are the loop rules' own


def natural_outline(program: spyder.Program, procedure: spyder.Procedure) -> Block:
    """The translated body of `procedure`, with the invariants that the paper's For rule tries."""
    return needed(_block(procedure.body, program.facts, (), count(_FIRST_STAMP)))


def _block(
    block: spyder.Block, facts: Assertion, loops: tuple[Loop, ...], stamps: Iterator[int]
) -> Block:
    parts: Block = ()
    for statement in block:
        if isinstance(statement, spyder.If):
            sides = (_block(side, facts, loops, stamps) for side in spyder.blocks(statement))
            parts += (conditional(statement, *sides),)
        elif isinstance(statement, spyder.For):
            loop = Loop(statement, _invariant(statement, facts), next(stamps), loops)
            here = (specialize(formula, statement.bindings) for formula in loop.invariant.after)
            inner = conjuncts((*loop.invariant.kept, *here))
            parts += annotated(loop, _block(statement.body, inner, (*loops, loop), stamps))
        else:
            parts += translate_block((statement,))
    return parts


def _invariant(loop: spyder.For, facts: Assertion) -> LoopInvariant:
    stored = spyder.modified(tuple(carried_writes(loop)))
    own = tuple(iterator for iterator in loop.bindings if iterator.root in loop.writes - stored)
    elements = tuple(
        fact for fact in facts if isinstance(fact, Foreach) and elementwise(fact, own, loop)
    )
    kept = tuple(fact for fact in facts if fact not in elements)
    return LoopInvariant(kept, elements, elements, own, (), 0)
