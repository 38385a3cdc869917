"""Marking a patch as inserted, with the invariants that each of its statements restores."""

from __future__ import annotations

from collections.abc import Hashable

from attrs import evolve

from spydersynth.calculus.language.assertions import conjuncts, free, innermost
from spydersynth.calculus.language.statements import Block, Statement, rewrite_block
from spydersynth.calculus.language.terms import Expr
from spydersynth.rules.completion.setting import Setting


def attributed(patch: list[tuple[Statement, list[Expr]]], setting: Setting) -> Block:
    """The statements of `patch`, each with the invariants that its causes come from."""
    program, touched = setting.program, free(fact for _, facts in patch for fact in facts)
    origins = {
        _origin(fact): number
        for number in sorted({n for s in touched for n in program.mentioning.get(s, ())})
        for fact in conjuncts([program.invariants[number].formula])
    }
    marked = []
    for statement, facts in patch:
        numbers = {origins[key] for key in map(_origin, facts) if key in origins}
        marked.append(evolve(inserted(statement), restores=tuple(sorted(numbers))))
    return tuple(marked)


def _origin(fact: Expr) -> Hashable:
    """What a part of an invariant keeps when it is specialised to a loop."""
    return innermost(fact).pos, innermost(fact).free


def inserted(statement: Statement) -> Statement:
    """`statement`, marked as a patch throughout."""
    return rewrite_block((statement,), lambda each: evolve(each, inserted=True, pos=None))[0]
