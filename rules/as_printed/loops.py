"""The rules for loops as printed: For-Extend, Foreach-Extend, For-Specialize, and Hoare's For.

The paper leaves their order open. Here a loop is first extended, then the `foreach`es that it binds
are merged, and then they are specialised.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

from attrs import evolve

from spydersynth.calculus.language import statements as code
from spydersynth.calculus.language.assertions import (
    Assertion,
    also,
    conjuncts,
    free,
    in_range,
    specialize,
    weaken_prev,
)
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.terms import Foreach, Iterator
from spydersynth.rules.as_printed.patches import cands
from spydersynth.rules.as_printed.statements import followed_by, is_symmetric, symmetric
from spydersynth.rules.completion.bindings import bindable, bindings_for, named
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.loops import merge
from spydersynth.rules.completion.protocol import CompletionRule, Oracle, Steps
from spydersynth.rules.hoare import loops as hoare_loops
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.loops import LoopInvariant
from spydersynth.rules.hoare.statements import Demands, Triple
from spydersynth.rules.rule import Option, Require


class _Alignment:
    """How the loop at the head of a symmetric goal stands to the `foreach`es of Φ."""

    def __init__(self, goal: Completion, loop: code.For) -> None:
        self._goal, self.loop = goal, loop
        # Sizes play no part in the printed rules, so any collection may take the loop's index.
        self._cells = {
            fact: [evolve(each, index=loop.index) for each in bindings_for(fact, goal)]
            for fact in goal.post
            if isinstance(fact, Foreach)
        }
        bound = set(loop.bindings)
        self.bound = tuple(f for f, cells in self._cells.items() if bound.issuperset(cells))
        self.needed = self._unbound(f for f, cells in self._cells.items() if bound & set(cells))

    @staticmethod
    def of(goal: Completion) -> _Alignment | None:
        if isinstance(goal.head, code.For) and is_symmetric(goal):
            return _Alignment(goal, goal.head)
        return None

    def _unbound(self, formulas: Iterable[Foreach]) -> Iterator | None:
        """The first iterator of `formulas` that the loop lacks and may have."""
        goal, loop = self._goal, self.loop
        cells = (cell for formula in formulas for cell in self._cells[formula])
        lacking = (c for c in cells if c not in loop.bindings and bindable((c,), goal, loop))
        return next(lacking, None) if goal.setting.patches else None

    def related(self) -> Iterator | None:
        """An iterator over a collection that ~ links to the loop's, if only through a scalar."""
        linked = related(self._goal.post, (each.root for each in self.loop.bindings))
        return self._unbound(formula for formula in self._cells if formula in linked)

    def overlapping(self) -> tuple[Foreach, Foreach] | None:
        """Two bound `foreach`es with a collection in common."""
        for left, right in combinations(self.bound, 2):
            if left.index == right.index and set(self._cells[left]) & set(self._cells[right]):
                return left, right
        return None


class ForExtend(CompletionRule):
    """It zips any related collections, whether or not they have one size.

    Completed: a collection that is related only through a scalar is the last resort.
    """

    name = "For-Extend"
    figure = """
        md ⊢ ⟨Π⟩ for vᵢ in uᵢ, v in u: B₁; B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────
        md ⊢ ⟨Π⟩ for vᵢ in uᵢ: B₁; B ⟨Φ⟩ ↪ B′
        where uᵢ ~ u, and u is no uᵢ
        where v is fresh
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if (found := _Alignment.of(goal)) and (cell := found.needed or found.related()):
            yield Option(named((cell,), goal, found.loop), f"bind {cell.over.name}", 2)

    def complete(self, goal: Completion, witness: tuple[Iterator], oracle: Oracle) -> Steps:
        loop = goal.head
        assert isinstance(loop, code.For)
        extended = evolve(loop, bindings=loop.bindings + witness, added=loop.added + 1)
        return (yield evolve(goal, block=(extended, *goal.block[1:])))


class ForeachExtend(CompletionRule):
    """Completed: `merge`, which the paper does not define, joins the bindings and the bodies."""

    name = "Foreach-Extend"
    bookkeeping = True
    figure = """
        ∅ ⊢ ⟨φ′ ∧ Φ⟩ B ⟨φ′ ∧ Φ⟩ ↪ B′
        ─────────────────────────────────────────────────────────────────────────
        ∅ ⊢ ⟨foreach φ₁ ∧ foreach φ₂ ∧ Φ⟩ B ⟨foreach φ₁ ∧ foreach φ₂ ∧ Φ⟩ ↪ B′
        where φ₁ and φ₂ have a collection in common
        where φ′ = merge(foreach φ₁, foreach φ₂)
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if (found := _Alignment.of(goal)) and not found.needed and (pair := found.overlapping()):
            yield Option(pair)

    def complete(self, goal: Completion, witness: tuple[Foreach, Foreach], oracle: Oracle) -> Steps:
        others = [fact for fact in goal.post if fact not in witness]
        return (yield evolve(goal, post=(merge(witness), *others)))


class ForSpecialize(CompletionRule):
    """It lacks the side condition of For, so B₁′ may write a scalar that all elements share.

    Completed: φ is every `foreach` whose collections the loop binds, since none of those may enter
    the body, and is `true` if there is none. `weaken_prev` is that of the sound calculus, for the
    collections that the body or its patches may write.
    """

    name = "For-Specialize"
    figure = """
        mod(B₁) ⊢ ⟨weaken_prev(φ)[vᵢ ↦ xᵢ] ∧ Φ⟩ skip ⟨φ[vᵢ ↦ xᵢ] ∧ Φ⟩ ↪ B₀
        ∅ ⊢ ⟨φ[vᵢ ↦ xᵢ] ∧ Φ⟩ B₁ ⟨φ[vᵢ ↦ xᵢ] ∧ Φ⟩ ↪ B₁′
        ∅ ⊢ ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩ B ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────────────
        ∅ ⊢ ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩ for xᵢ in yᵢ: B₁; B ⟨foreach vᵢ in uᵢ: φ ∧ Φ⟩
        ↪ for xᵢ in yᵢ: (B₀; B₁′); B′
        where each uᵢ is a yᵢ
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if (found := _Alignment.of(goal)) and not (found.needed or found.overlapping()):
            yield Option(found.bound)

    def complete(self, goal: Completion, witness: tuple[Foreach, ...], oracle: Oracle) -> Steps:
        loop = goal.head
        assert isinstance(loop, code.For)
        others = conjuncts(fact for fact in goal.post if fact not in witness)
        changing = cands(goal, loop.writes) if goal.setting.patches else loop.writes
        own = tuple(each for each in loop.bindings if each.root in changing)
        invariant = LoopInvariant(others, witness, witness, own, (), goal.fixed)
        here = conjuncts(specialize(formula, loop.bindings) for formula in witness)
        inside = evolve(goal, post=also(here, others), loops=(*goal.loops, loop.bindings))

        weakened = conjuncts(_weakened(loop, invariant))
        first = yield evolve(inside, md=loop.writes, pre=also(weakened, others), block=())
        body = yield symmetric(inside, loop.body)
        rest = yield symmetric(goal, goal.block[1:])

        both = body.after(proofs.consequence(first.proof, post=inside.wanted))
        whole = proofs.loop(evolve(loop, body=both.block), invariant, both.proof, goal.fixed)
        return followed_by(whole, rest, goal)


def _weakened(loop: code.For, invariant: LoopInvariant) -> Assertion:
    """weaken_prev(φ) at the loop's index."""
    written = [iterator.root for iterator in invariant.own]
    here = (specialize(formula, loop.bindings) for formula in invariant.before)
    return tuple(weaken_prev(fact, loop.index, written, invariant.prev_stamp) for fact in here)


class For(hoare_loops.For):
    """It is sound, but its side condition rules out every loop that writes its own elements."""

    figure = """
        ⟨weaken_prev(I) ∧ 0 ≤ x.idx < y.size⟩ B ⟨I⟩
        ─────────────────────────────────────────────────────────
        ⟨foreach x in y: I⟩ for x in y: B ⟨foreach x in y: I⟩
        where mod(B) ∩ free(I) = ∅
    """

    def demands(self, goal: Triple, witness: LoopInvariant) -> Demands:
        alone = not witness.kept and witness.before == witness.after
        yield Require("both assertions are foreach I", alone)
        disjoint = code.modified(goal.block).isdisjoint(free(witness.after))
        yield Require("mod(B) ∩ free(I) = ∅", disjoint)
        for demand in super().demands(goal, witness):
            if isinstance(demand, Triple) and isinstance(loop := goal.statement, code.For):
                demand = evolve(
                    demand, pre=(*_weakened(loop, witness), *in_range(loop.bindings[0]))
                )
            yield demand
