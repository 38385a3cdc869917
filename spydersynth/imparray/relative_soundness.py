"""The relative soundness theorem, executed: a Spyder derivation becomes an ImpArray derivation.

The Spyder derivation gives the loop invariants and the witnesses of its ghosts. From one loop
invariant to the next, the new derivation goes by strongest postconditions, so that only the entry
of a loop, the end of its body and the end of the whole leave anything for a solver to prove.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.imparray.checker import RULES
from spydersynth.imparray.hoare import Choices, Proof, Triple, after_write
from spydersynth.imparray.outline import Outliner, needed, unused_stamp
from spydersynth.imparray.program import Assign, Block, If, Statement, Update, While, assigned
from spydersynth.imparray.terms import Assertion, Var, apply, free, joined, substitute_all
from spydersynth.imparray.translation import translate_assertion
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import statements as spyder


@deep_recursion()
def translate_proof(proof: spyder.Proof) -> Proof:
    """From ⟨P⟩ B ⟨Q⟩, a derivation of {trans P} trans B {trans Q}, for `check_proof` to judge."""
    triple, outliner = proof.conclusion, Outliner(unused_stamp(proof))
    pre, post = translate_assertion(triple.pre), translate_assertion(triple.post)
    outline = needed(outliner.block(proof), free(post))
    return derive(pre, outline, post, outliner.stamps, triple.fixed)


def derive(
    pre: Assertion, outline: Block, post: Assertion, stamps: Iterator[int], fixed: int = 0
) -> Proof:
    """The derivation for `outline` without its snapshots. `stamps` yields unused stamps."""
    return _consequence(_Forwards(stamps, fixed).block(pre, outline), post)


def _consequence(proof: Proof, post: Assertion, choices: Choices = ()) -> Proof:
    inner = proof.conclusion
    if post == inner.post:
        return proof
    witness = (inner.pre, inner.post, choices)
    return Derivation(RULES["Consequence"], evolve(inner, post=post), (proof,), witness)


def _sequence(parts: Sequence[Proof]) -> Proof:
    """Proofs of consecutive blocks as one, in a balanced tree."""
    if len(parts) == 1:
        return parts[0]
    halves = _sequence(parts[: len(parts) // 2]), _sequence(parts[len(parts) // 2 :])
    first, second = (half.conclusion for half in halves)
    whole = Triple(first.pre, first.block + second.block, second.post, first.fixed)
    return Derivation(RULES["Sequence"], whole, halves, (len(first.block), first.post))


@frozen
class _Forwards:
    """Derives the strongest postcondition of an outline. New ghosts get `stamps`."""

    stamps: Iterator[int]
    fixed: int

    def block(self, pre: Assertion, block: Block) -> Proof:
        parts = []
        for statement in block:
            parts += self._statement(pre, statement)
            pre = parts[-1].conclusion.post
        return _sequence(parts or [self._skip(pre)])

    def _statement(self, pre: Assertion, statement: Statement) -> list[Proof]:
        match statement:
            case Assign(target, Var() as value) if target.stamp:
                past = evolve(target, stamp=next(self.stamps))
                post = after_write(pre, statement, past)
                return [_consequence(self._skip(pre), post, ((past, target), (target, value)))]
            case Assign(target) | Update(target):
                past = evolve(target, stamp=next(self.stamps))
                rule = RULES["Assign-Array" if isinstance(statement, Update) else "Assign-Var"]
                triple = Triple(pre, (statement,), after_write(pre, statement, past), self.fixed)
                return [Derivation(rule, triple, (), past.stamp)]
            case If():
                return self._conditional(pre, statement)
            case While():
                return self._loop(pre, statement)
        raise TypeError(f"not a statement: {statement!r}")

    def _conditional(self, pre: Assertion, branch: If) -> list[Proof]:
        frame, choices = self._frame(pre, branch)
        start = (*frame, *(apply("=", variable, past) for past, variable in choices))
        sides = (
            self.block((*start, branch.test), branch.then),
            self.block((*start, apply("!", branch.test)), branch.otherwise),
        )
        # The frame is in both postconditions, and is kept out of their disjunction.
        common = set(frame)
        cases = ([f for f in side.conclusion.post if f not in common] for side in sides)
        post = (*frame, joined("||", (joined("&&", case) for case in cases)))
        then, otherwise = (side.conclusion.block for side in sides)
        triple = Triple(start, (evolve(branch, then=then, otherwise=otherwise),), post, self.fixed)
        premises = tuple(_consequence(side, post) for side in sides)
        entered = _consequence(self._skip(pre), start, choices)
        return [entered, Derivation(RULES["Conditional"], triple, premises)]

    def _loop(self, pre: Assertion, loop: While) -> list[Proof]:
        frame, choices = self._frame(pre, loop)
        invariant = (*frame, *loop.invariants)
        body = _consequence(self.block((*invariant, loop.test), loop.body), invariant)
        post = (*invariant, apply("!", loop.test))
        triple = Triple(invariant, (evolve(loop, body=body.conclusion.block),), post, self.fixed)
        entered = _consequence(self._skip(pre), invariant, choices)
        return [entered, Derivation(RULES["While"], triple, (body,))]

    def _frame(self, pre: Assertion, statement: Statement) -> tuple[Assertion, Choices]:
        """`pre` restated for new ghosts of all that `statement` writes, so it holds throughout."""
        mentioned = free(pre)
        written = (variable for variable in assigned((statement,)) if variable in mentioned)
        past = {variable: evolve(variable, stamp=next(self.stamps)) for variable in written}
        return substitute_all(pre, past), tuple((ghost, v) for v, ghost in past.items())

    def _skip(self, known: Assertion) -> Proof:
        return Derivation(RULES["Skip"], Triple(known, (), known, self.fixed))
