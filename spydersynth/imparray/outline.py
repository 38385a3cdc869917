"""Proof outlines: ImpArray code with the loop invariants of a Spyder derivation.

Each ghost of a derivation is a value that some variable once had. An outline says when, by a
snapshot: an assignment of the variable to the ghost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count

from attrs import evolve

from spydersynth.calculus.language import statements as spyder
from spydersynth.calculus.language.assertions import Assertion, newest
from spydersynth.calculus.language.assertions import free as symbols_in
from spydersynth.calculus.language.substitution import ghost, primed
from spydersynth.calculus.language.terms import Aggregate, Collection, Symbol, subterms
from spydersynth.imparray.invariants import Loop
from spydersynth.imparray.program import Assign, Block, If, Statement, While
from spydersynth.imparray.terms import Term, Var, free
from spydersynth.imparray.translation import (
    conditional,
    counting,
    translate_block,
    translate_symbol,
)
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.loops import LoopInvariant
from spydersynth.rules.hoare.statements import Consequence, Proof, Sequence


class ForeignRule(ValueError):
    """A derivation has a step of `rule`, which is none of the sound Hoare rules."""

    def __init__(self, rule: str) -> None:
        super().__init__(rule)
        self.rule = rule

    def __str__(self) -> str:
        return f"the rule {self.rule} has no counterpart in ImpArray"


def unused_stamp(proof: Proof) -> int:
    """A stamp above all that `proof` has."""
    highest = 0
    for step in proof.walk():
        triple = step.conclusion
        highest = newest(triple.post, newest(triple.pre, max(highest, triple.fixed)))
        if isinstance(step.witness, LoopInvariant):
            highest = max(highest, step.witness.shared_stamp)
        elif isinstance(step.witness, int):
            highest = max(highest, step.witness)
    return highest + 1


class Outliner:
    """Annotates the translated block of a proof. Snapshots of its own get stamps from `first` on.

    `lemmas` may give ghost code for each entailment, from its facts and its goals.
    """

    def __init__(
        self, first: int, lemmas: Callable[[Assertion, Assertion], Block] = lambda *_: ()
    ) -> None:
        self.stamps = count(first)
        self._lemmas = lemmas

    def block(self, proof: Proof, loops: tuple[Loop, ...] = ()) -> Block:
        """The outline of `proof`, with a snapshot for every ghost, whether `needed` or not.

        Raises `ForeignRule`.
        """
        parts: list[Statement] = []
        stack: list[Proof | Block] = [proof]
        while stack:
            step = stack.pop()
            if isinstance(step, tuple):
                parts += step
            elif step.rule.name not in HOARE_RULES:
                raise ForeignRule(step.rule.name)
            elif step.rule.name == Sequence.name:
                stack.extend(reversed(step.premises))
            elif step.rule.name == Consequence.name:
                outer, inner = step.conclusion, step.premises[0].conclusion
                before = self._entailment(outer.pre, inner.pre, outer.fixed)
                after = self._entailment(inner.post, outer.post, outer.fixed)
                stack += [after, step.premises[0], before]
            elif step.conclusion.block:
                parts += self._statement(step, loops)
        return tuple(parts)

    def _entailment(self, facts: Assertion, goals: Assertion, fixed: int) -> Block:
        # An existential ghost that an entailment brings in has the present value of its symbol.
        new = (symbol for symbol in symbols_in(goals) - symbols_in(facts) if symbol.stamp > fixed)
        return _snapshots(new) + self._lemmas(facts, goals)

    def _statement(self, step: Proof, loops: tuple[Loop, ...]) -> Block:
        match statement := step.conclusion.statement:
            case _ if isinstance(statement, spyder.Change):
                past = (ghost(symbol, step.witness) for symbol in statement.writes)
                return _snapshots(past) + translate_block((statement,))
            case spyder.If():
                return (conditional(statement, *(self.block(p, loops) for p in step.premises)),)
            case spyder.For() if isinstance(step.witness, LoopInvariant):
                loop = Loop(statement, step.witness, next(self.stamps), loops)
                body = self.block(step.premises[0], (*loops, loop))
                return annotated(loop, self._other_rows(loop, body))
        raise ForeignRule(step.rule.name)

    def _other_rows(self, loop: Loop, body: Block) -> Block:
        """`body`, with lemmas that it keeps the aggregates of the other rows, which For assumes."""
        formulas = (*loop.invariant.before, *loop.invariant.after)
        if not (
            kept := tuple(f for f in formulas if f.aggregated and f.free & loop.statement.writes)
        ):
            return body
        stamp = next(self.stamps)
        read = symbols_in(t for fact in kept for t in subterms(fact) if isinstance(t, Aggregate))
        past = set(loop.written) & read
        lemmas = self._lemmas(tuple(primed(fact, past, stamp) for fact in kept), kept)
        return _snapshots(ghost(each, stamp) for each in past) + body + lemmas


def annotated(loop: Loop, body: Block) -> Block:
    """The translation of `loop` around that of its body, with its invariants and snapshots."""
    invariant, statement = loop.invariant, loop.statement
    arrays = (symbol for symbol in statement.writes if isinstance(symbol, Collection))
    entry = _snapshots(ghost(array, loop.entry) for array in arrays)
    start: Block = _snapshots(ghost(symbol, invariant.shared_stamp) for symbol in invariant.shared)
    for root in (iterator.root for iterator in invariant.own):
        original = ghost(root, loop.entry) if root in loop.written else root
        weakened = ghost(root, invariant.prev_stamp)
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
            case Assign(target, Term() as value) if target.stamp:  # a lemma's own variable
                live |= value.free
            case If(_, then, otherwise):
                (then, yes), (otherwise, no) = _prune(then, live), _prune(otherwise, live)
                statement, live = evolve(statement, then=then, otherwise=otherwise), yes | no
            case While(test, body, invariants):
                # A snapshot never passes from one iteration to the next but through an invariant.
                live |= free((test, *invariants))
                body, inside = _prune(body, live)
                statement, live = evolve(statement, body=body), live | inside
        kept.append(statement)
    return tuple(reversed(kept)), live


def _snapshots(ghosts: Iterable[Symbol]) -> Block:
    ordered = sorted(ghosts, key=lambda symbol: (symbol.name, repr(symbol)))
    return tuple(Assign(translate_symbol(g), translate_symbol(ghost(g, 0))) for g in ordered)
