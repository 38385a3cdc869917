"""Proof outlines: ImpArray code with the loop invariants of a Spyder derivation.

Each ghost of a derivation is a value that some variable once had. An outline says when, by a
snapshot: an assignment of the variable to the ghost.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from attrs import evolve

from calculus import program as spyder
from calculus.assertions import Assertion, newest
from calculus.assertions import free as symbols_in
from calculus.imparray.program import Assign, Block, If, Statement, While
from calculus.imparray.terms import Var, free
from calculus.imparray.translation import (
    conditional,
    counting,
    translate_block,
    translate_symbol,
)
from calculus.substitution import ghost
from calculus.terms import Collection, Symbol, symbol_of
from rules.hoare import Consequence, Proof, Sequence
from rules.hoare_loops import LoopInvariant
from rules.imparray.invariants import Loop


def unused_stamps(proof: Proof) -> Iterator[int]:
    """The stamps above all that `proof` has."""
    highest = 0
    for step in proof.walk():
        triple = step.conclusion
        highest = newest(triple.post, newest(triple.pre, max(highest, triple.fixed)))
        if isinstance(step.witness, LoopInvariant):
            highest = max(highest, step.witness.stamp + 3)
        elif isinstance(step.witness, int):
            highest = max(highest, step.witness)
    return count(highest + 1)


def outline(proof: Proof, stamps: Iterator[int], wanted: frozenset[Var] = frozenset()) -> Block:
    """The translated block of `proof`, annotated, at whose end the `wanted` ghosts have values.

    Snapshots for which `proof` has no ghost get `stamps`.
    """
    return needed(_block(proof, (), stamps), wanted)


def annotated(loop: Loop, body: Block) -> Block:
    """The translation of `loop` around that of its body, with its invariants and snapshots."""
    invariant, statement = loop.invariant, loop.statement
    arrays = (symbol for symbol in statement.writes if isinstance(symbol, Collection))
    entry = _snapshots(ghost(array, loop.entry) for array in arrays)
    start: Block = _snapshots(ghost(symbol, invariant.stamp + 3) for symbol in invariant.shared)
    for root in (iterator.root for iterator in invariant.own):
        original = ghost(root, loop.entry) if root in loop.written else root
        weakened = ghost(root, invariant.stamp + 1)
        start += (Assign(translate_symbol(weakened), translate_symbol(original)),)
    return entry + counting(statement, start + body, loop.invariants())


def needed(block: Block, wanted: frozenset[Var] = frozenset()) -> Block:
    """`block` with just the snapshots that its invariants read, or that are `wanted` after it."""
    return _prune(block, wanted)[0]


def _prune(block: Block, live: frozenset[Var]) -> tuple[Block, frozenset[Var]]:
    kept = []
    for statement in reversed(block):
        match statement:
            case Assign(target, Var() as value) if target.stamp:
                if target not in live:
                    continue
                live = live - {target} | {value}
            case If(_, then, otherwise):
                (then, yes), (otherwise, no) = _prune(then, live), _prune(otherwise, live)
                statement, live = evolve(statement, then=then, otherwise=otherwise), yes | no
            case While(_, body, invariants):
                # A snapshot never passes from one iteration to the next but through an invariant.
                live |= free(invariants)
                body, inside = _prune(body, live)
                statement, live = evolve(statement, body=body), live | inside
        kept.append(statement)
    return tuple(reversed(kept)), live


def _snapshots(ghosts: Iterable[Symbol]) -> Block:
    ordered = sorted(ghosts, key=lambda symbol: (symbol.name, repr(symbol)))
    return tuple(Assign(translate_symbol(g), translate_symbol(ghost(g, 0))) for g in ordered)


def _introduced(facts: Assertion, goals: Assertion, fixed: int) -> Block:
    """An existential ghost that an entailment brings in has the present value of its symbol."""
    return _snapshots(s for s in symbols_in(goals) - symbols_in(facts) if s.stamp > fixed)


def _block(proof: Proof, loops: tuple[Loop, ...], stamps: Iterator[int]) -> Block:
    parts: list[Statement] = []
    stack: list[Proof | Block] = [proof]
    while stack:
        step = stack.pop()
        if isinstance(step, tuple):
            parts += step
        elif step.rule.name == Sequence.name:
            stack.extend(reversed(step.premises))
        elif step.rule.name == Consequence.name:
            outer, inner = step.conclusion, step.premises[0].conclusion
            before = _introduced(outer.pre, inner.pre, outer.fixed)
            stack += [_introduced(inner.post, outer.post, outer.fixed), step.premises[0], before]
        elif step.conclusion.block:
            parts += _statement(step, loops, stamps)
    return tuple(parts)


def _statement(step: Proof, loops: tuple[Loop, ...], stamps: Iterator[int]) -> Block:
    match statement := step.conclusion.statement:
        case spyder.Assign() | spyder.Put():
            past = ghost(symbol_of(statement.place), step.witness)
            return _snapshots([past]) + translate_block((statement,))
        case spyder.If():
            return (conditional(statement, *(_block(p, loops, stamps) for p in step.premises)),)
        case spyder.For() if isinstance(step.witness, LoopInvariant):
            loop = Loop(statement, step.witness, next(stamps), loops)
            return annotated(loop, _block(step.premises[0], (*loops, loop), stamps))
    raise ValueError(f"the rule {step.rule.name} has no counterpart in ImpArray")
