"""The loop invariants of emitted code: from its proof, or else from the data invariants."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count

from attrs import evolve

from spydersynth.calculus.language import statements as spyder
from spydersynth.calculus.language.assertions import conjuncts, specialize
from spydersynth.calculus.language.forms import children, with_children
from spydersynth.calculus.language.program import Program
from spydersynth.calculus.language.terms import Expr, Foreach
from spydersynth.imparray.checker import entailments
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.ghost_loops import lemmas
from spydersynth.imparray.invariants import Loop
from spydersynth.imparray.outline import Outliner, annotated, needed, unused_stamp
from spydersynth.imparray.program import Block, Statement, While
from spydersynth.imparray.relative_soundness import derive
from spydersynth.imparray.terms import Assertion
from spydersynth.imparray.translation import conditional, translate_block
from spydersynth.rules.hoare.frame import carried_writes
from spydersynth.rules.hoare.loops import LoopInvariant, elementwise
from spydersynth.rules.hoare.statements import Proof

_FIRST_STAMP = 4  # those below are the loop rules' own


def proved_outline(proof: Proof, contract: tuple[Assertion, Assertion], prover: Prover) -> Block:
    """The translated block of `proof`, annotated so that a verifier can prove the `contract`.

    It has as few invariants as will do, or else all of them, with ghost loops for its lemmas.
    """
    first = unused_stamp(proof)
    outliner = Outliner(first)
    full = needed(outliner.block(proof))
    lean = needed(tuple(_without_history(each, first) for each in full))
    pre, post = contract
    conditions = entailments(derive(pre, lean, post, outliner.stamps))
    if all(prover.matches(each.facts, each.goals) for each in conditions):
        return lean

    return needed(Outliner(first, partial(lemmas, prover)).block(proof))


def _without_history(statement: Statement, first: int) -> Statement:
    """`statement` without the loop invariants that mention ghosts below the stamp `first`.

    The search keeps past values in case later code needs them, and mostly it does not.
    """
    if isinstance(statement, While):
        kept = (f for f in statement.invariants if not any(0 < v.stamp < first for v in f.free))
        statement = evolve(statement, invariants=tuple(kept))
    inner = (_without_history(each, first) for each in children(statement, Statement))
    return with_children(statement, inner, Statement)


def natural_outline(program: Program, procedure: spyder.Procedure) -> Block:
    """The translated body of `procedure`, with the invariants that the paper's For rule tries."""
    return needed(_block(procedure.body, program.facts, (), count(_FIRST_STAMP)))


def _block(
    block: spyder.Block, facts: tuple[Expr, ...], loops: tuple[Loop, ...], stamps: Iterator[int]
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


def _invariant(loop: spyder.For, facts: tuple[Expr, ...]) -> LoopInvariant:
    stored = spyder.modified(tuple(carried_writes(loop)))
    own = tuple(iterator for iterator in loop.bindings if iterator.root in loop.writes - stored)
    elements = tuple(
        fact for fact in facts if isinstance(fact, Foreach) and elementwise(fact, own, loop)
    )
    kept = tuple(fact for fact in facts if fact not in elements)
    return LoopInvariant(kept, elements, elements, own, (), 0)
