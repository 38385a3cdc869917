"""Specimens from the user's own programs, for a rule that wants code of a rare shape."""

from __future__ import annotations

from collections.abc import Iterator

from attrs import evolve

from spydersynth.calculus.language.assertions import also, conjuncts
from spydersynth.calculus.language.program import (
    Assign,
    Block,
    For,
    Procedure,
    Program,
    blocks,
    statements,
)
from spydersynth.lab.study.specimen import Specimen
from spydersynth.lab.study.trees import Scope

LONGEST = 6
"""Stretches of up to so many statements are taken, and whole blocks."""


def seeds_in(program: Program) -> list[Specimen]:
    """Each stretch of its code, between the invariants."""
    return [each for procedure in program.procedures for each in _seeds(program, procedure)]


def _seeds(program: Program, procedure: Procedure) -> list[Specimen]:
    own = [s.target for s in statements(procedure.body) if isinstance(s, Assign) and s.declares]
    by_name = {each.name: each for each in (*own, *procedure.parameters, *program.data)}
    if any(by_name[each.name] != each for each in own):
        return []  # two locals of one name and two types, which one state cannot hold
    world = evolve(
        program, data=(*program.data, *(s for s in by_name.values() if s not in program.data))
    )
    facts = program.facts
    pre = also(facts, conjuncts(procedure.requires))
    found = _stretches(procedure.body, ())
    return [Specimen(world, pre, block, facts, loops, invariants=facts) for loops, block in found]


def _stretches(block: Block, loops: tuple[Scope, ...]) -> Iterator[tuple[tuple[Scope, ...], Block]]:
    if len(block) > LONGEST:
        yield loops, block
    for start, statement in enumerate(block):
        for stop in range(start + 1, min(start + LONGEST, len(block)) + 1):
            yield loops, block[start:stop]
        inside = (*loops, statement.bindings) if isinstance(statement, For) else loops
        for inner in blocks(statement):
            yield from _stretches(inner, inside)
