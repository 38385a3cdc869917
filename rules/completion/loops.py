"""The completion rules for loops: Foreach-Extend, For-Extend and For-Specialize."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.language.assertions import also
from spydersynth.calculus.language.statements import For
from spydersynth.calculus.language.terms import Foreach, Iterator, conjunction
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.bindings import bindable, pruned
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import CompletionRule, Guess, Oracle, Steps
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.loops import iteration, strays
from spydersynth.rules.hoare.statements import Entails
from spydersynth.rules.rule import Option, Require


def _unextended(goal: Completion) -> bool:
    """Whether `goal` starts with a loop that is still to be aligned with the invariants."""
    return isinstance(goal.head, For) and not goal.head.added and goal.setting.patches


def merge(formulas: Iterable[Foreach]) -> Foreach:
    """One `foreach` that says what all of `formulas` say. They must range over one dimension."""
    first, *others = formulas
    bindings, bodies = list(first.bindings), [first.body]
    for other in others:
        if (other.index, other.epoch) != (first.index, first.epoch):
            raise ValueError("only foreach formulas with one index can be merged")
        bindings += other.bindings
        bodies.append(other.body)
    return Foreach(tuple(dict.fromkeys(bindings)), conjunction(bodies), epoch=first.epoch)


class ForeachExtend(CompletionRule):
    """Merges `foreach`es, the witness, so that one loop can restore them together."""

    name = "Foreach-Extend"
    keeps_patches = True
    bookkeeping = True
    figure = """
        md ⊢ ⟨Π⟩ B ⟨merge(foreach φ₁, …, foreach φₙ) ∧ Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ B ⟨foreach φ₁ ∧ … ∧ foreach φₙ ∧ Φ⟩ ↪ B′
        where φ₁, …, φₙ have one size
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest("Foreach-Extend", goal) if _unextended(goal) else ()

    def complete(self, goal: Completion, witness: tuple[Foreach, ...], oracle: Oracle) -> Steps:
        alike = len({each.index for each in witness}) == 1
        letters = {"φ₁, …, φₙ": list(dict.fromkeys(x.over for f in witness for x in f.bindings))}
        yield Require("φ₁, …, φₙ have one size", alike, routine=True, letters=letters)
        others = [fact for fact in goal.post if fact not in witness]
        return (yield goal.premise(post=(merge(witness), *others)))


class ForExtend(CompletionRule):
    """Adds the bindings, the witness, that a `foreach` has and the loop lacks."""

    name = "For-Extend"
    keeps_patches = True
    figure = """
        md ⊢ ⟨Π⟩ for xᵢ in yᵢ, v in u: B₁; B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────
        md ⊢ ⟨Π⟩ for xᵢ in yᵢ: B₁; B ⟨Φ⟩ ↪ B′
        where the source zips u and yᵢ
        where v is fresh, and no other loop has u
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest("For-Extend", goal) if _unextended(goal) else ()

    def complete(self, goal: Completion, witness: tuple[Iterator, ...], oracle: Oracle) -> Steps:
        loop = goal.head
        assert isinstance(loop, For)
        zipped = all(each.over.dims[0] == loop.index.dim for each in witness)
        free = bindable(witness, goal, loop)
        letters = {"u": [v.over for v in witness], "yᵢ": [x.over for x in loop.bindings]}
        yield Require("the source zips u and yᵢ", zipped, routine=True, letters=letters)
        yield Require("no other loop has u", free, routine=True, letters=letters)
        extended = evolve(loop, bindings=loop.bindings + witness, added=len(witness))
        return (yield goal.premise(block=(extended, *goal.block[1:])))


class ForSpecialize(CompletionRule):
    """Targets invariants to the body of a loop. The witness is a `Guess` at F, ψ and φ.

    What the loop does not restore is weakened through it and left to B.
    """

    name = "For-Specialize"
    keeps_patches = retries = True
    figure = """
        md ⊢ ⟨F ∧ 0 ≤ i < n ∧ weaken_prev(ψ) ∧ (i > 0 ⇒ φ at i−1)⟩ B₁ ⟨F ∧ φ⟩ ↪ B₁′
        md′ ⊢ ⟨F ∧ foreach φ⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ for B₁; B ⟨Φ⟩ ↪ for B₁′; B′
        where Π ⇒ F ∧ foreach ψ
        where B₁′ writes only what is own or shared
        where B₁′ disturbs no other index
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        return oracle.suggest("For-Specialize", goal) if isinstance(goal.head, For) else ()

    def complete(self, goal: Completion, witness: Guess, oracle: Oracle) -> Steps:
        loop, solver, fixed = goal.head, oracle.solver, goal.fixed
        assert isinstance(loop, For)
        start = iteration(loop, witness.invariant)
        premise = goal.inside(also(start.pre), loop.body, witness.required, solver)
        body = yield evolve(premise, hopes=witness.hopes, fixed=start.fixed)
        loop = pruned(evolve(loop, body=body.block))
        if loop.inserted and not loop.body:
            raise DeadEnd("the new loop would be empty")
        invariant = witness.confirmed(loop, body.reached)
        whole, end = proofs.loop(loop, invariant, body.proof, fixed), iteration(loop, invariant)
        entry, confined = also(witness.start, whole.conclusion.pre), not strays(loop, invariant)
        kept = (body.reached, end.post, end.fixed)
        letters = {"F ∧ foreach ψ": entry, "B₁′": loop.body}
        yield Entails("Π ⇒ F ∧ foreach ψ", goal.pre, entry, fixed, routine=True, letters=letters)
        yield Require(
            "B₁′ writes only what is own or shared", confined, routine=True, letters=letters
        )
        yield Entails("B₁′ disturbs no other index", *kept, routine=True, letters=letters)
        entered = proofs.consequence(proofs.skip(goal.pre, fixed), post=witness.start)
        whole = proofs.sequence(entered, proofs.consequence(whole, pre=witness.start))
        whole = oracle.forget(whole, goal)
        rest = yield goal.after(whole, solver).premise(post=goal.wanted)
        return rest.after(whole)
