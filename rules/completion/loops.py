"""The completion rules for loops: Foreach-Extend, For-Extend and For-Specialize."""

from __future__ import annotations

from collections.abc import Iterable

from attrs import evolve

from spydersynth.calculus.assertions import Assertion, conjuncts, free, merge
from spydersynth.calculus.dependency import groups, related
from spydersynth.calculus.program import For, reads
from spydersynth.calculus.terms import Foreach, Iterator
from spydersynth.rules.completion.alignment import bindings_for, collections, named, pruned, targets
from spydersynth.rules.completion.guess import Guess, Plan, is_equation
from spydersynth.rules.completion.history import forget
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.placement import broken, can_wait
from spydersynth.rules.completion.protocol import CompletionRule, DeadEnd, Option, Oracle, Steps
from spydersynth.rules.completion.statements import describe
from spydersynth.rules.frame import carried_reads, carried_writes


def _unextended(goal: Completion) -> For | None:
    """The loop at the head of `goal`, if it is still to be aligned with the invariants."""
    loop = goal.head
    return loop if isinstance(loop, For) and not loop.added and goal.setting.patches else None


class ForeachExtend(CompletionRule):
    """Merges `foreach`es, the witness, so that one loop can restore them together."""

    name = "Foreach-Extend"
    bookkeeping = True
    figure = """
        md ⊢ ⟨Π⟩ B ⟨merge(foreach φ₁, …, foreach φₙ) ∧ Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────
        md ⊢ ⟨Π⟩ B ⟨foreach φ₁ ∧ … ∧ foreach φₙ ∧ Φ⟩ ↪ B′
        where the collections of φ₁, …, φₙ have one size
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if loop := _unextended(goal):
            found = targets(goal, loop, oracle.solver)
            every = tuple(formula for formula in found if formula.index == found[0].index)
            direct = tuple(formula for formula in every if formula.free & loop.writes)
            for rank, formulas in enumerate(dict.fromkeys([every, direct])):
                if len(formulas) > 1:
                    yield Option(formulas, f"merge those on {describe(formulas)}", 0.5 + rank)

    def complete(self, goal: Completion, witness: tuple[Foreach, ...], oracle: Oracle) -> Steps:
        others = [fact for fact in goal.post if fact not in witness]
        return (yield evolve(goal, post=(merge(witness), *others)))


class ForExtend(CompletionRule):
    """Adds the bindings, the witness, that a `foreach` has and the loop lacks."""

    name = "For-Extend"
    figure = """
        md ⊢ ⟨Π⟩ for xᵢ in yᵢ, v in u: B₁; B ⟨Φ⟩ ↪ B′
        ──────────────────────────────────────────────
        md ⊢ ⟨Π⟩ for xᵢ in yᵢ: B₁; B ⟨Φ⟩ ↪ B′
        where u ~ yᵢ, and the source zips them
        where v is fresh, and no loop in B₁ has u
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        if loop := _unextended(goal):
            lacking = [
                tuple(each for each in bindings_for(formula, goal) if each not in loop.bindings)
                for formula in targets(goal, loop, oracle.solver)
            ]
            for rank, bindings in enumerate([each for each in dict.fromkeys(lacking) if each][:3]):
                label = "bind " + ", ".join(iterator.over.name for iterator in bindings[:4])
                yield Option(named(bindings, goal, loop), label, 1.25 if rank else 0.75)

    def complete(self, goal: Completion, witness: tuple[Iterator, ...], oracle: Oracle) -> Steps:
        loop = goal.head
        assert isinstance(loop, For)
        extended = evolve(loop, bindings=loop.bindings + witness, added=len(witness))
        return (yield evolve(goal, block=(extended, *goal.block[1:])))


class ForSpecialize(CompletionRule):
    """Targets invariants to the body of a loop. The witness is a `Plan`, which names them.

    What the loop does not restore is weakened through it and left to B.
    """

    name = "For-Specialize"
    figure = """
        md ⊢ ⟨F ∧ 0 ≤ i < n ∧ weaken_prev(ψ) ∧ (i > 0 ⇒ φ at i−1)⟩ B₁ ⟨F ∧ φ⟩ ↪ B₁′
        md′ ⊢ ⟨F ∧ foreach φ⟩ B ⟨Φ⟩ ↪ B′
        ───────────────────────────────────────────────────────────────────────────
        md ⊢ ⟨F ∧ foreach ψ⟩ for B₁; B ⟨Φ⟩ ↪ for B₁′; B′
        where the loop binds the collections of φ
        where B₁′ writes only its own iterators, or keeps ψ and φ at every other index
    """

    def options(self, goal: Completion, oracle: Oracle) -> Iterable[Option]:
        loop = goal.head
        if not isinstance(loop, For):
            return
        choices = self._choices(goal, loop, oracle) if goal.setting.patches else [()]
        plans = [Plan.first(goal, loop, required) for required in choices]
        plans[1:1] = [evolve(plan, remember=True) for plan in plans[:1]]
        idle = 0.25 if self._can_wait(goal, loop) else 1.75
        for rank, plan in enumerate(dict.fromkeys(plans)):
            label = f"the body restores {describe(plan.required)}"
            label += ", with ghosts" if plan.remember else ""
            yield Option(plan, label, 1 + rank / 16 if plan.required else idle)

    def _can_wait(self, goal: Completion, loop: For) -> bool:
        """Whether later code writes the same variables again, and so needs the same patch."""
        touched = (group for group in groups(goal.wanted) if free(group) & loop.writes)
        return all(can_wait(group, (), goal.md | loop.writes, goal.block[1:]) for group in touched)

    def _choices(self, goal: Completion, loop: For, oracle: Oracle) -> list[Assertion]:
        """What the body might restore, the most natural first."""
        bound = set(loop.bindings).issuperset
        found = targets(goal, loop, oracle.solver)
        elements = conjuncts(each for each in found if bound(bindings_for(each, goal)))
        # What is computed from a shared scalar must wait until that scalar has its final value.
        bounds = tuple(f for f in elements if not (is_equation(f) and f.free - collections(f)))
        if loop.inserted:
            return [each for each in (elements, bounds) if broken(each, goal.pre, oracle.solver)]
        carried = free(write.place for write in carried_writes(loop))
        others = related((fact for fact in goal.wanted if fact not in elements), carried)
        failing = broken(others, goal.pre, oracle.solver)
        scalars = tuple(fact for fact in others if fact not in failing and not fact.quantified)
        # One patch after the loop is enough, unless the body reads what that patch would write.
        observed = reads(loop.body) & free(scalars) - loop.writes
        first, second = (scalars, ()) if observed else ((), scalars)
        parts = groups(elements, collections)
        partial = [tuple(fact for fact in elements if fact not in part) for part in parts[:3]]
        return [
            elements + first,
            elements + second,
            *(each + first for each in (*partial, bounds, ())),
            (),
        ]

    def complete(self, goal: Completion, witness: Plan, oracle: Oracle) -> Steps:
        loop, solver = goal.head, oracle.solver
        assert isinstance(loop, For)
        guess = Guess(goal, loop, witness, solver)
        data = goal.setting.data
        carried = free(write.place for write in carried_writes(loop)) & data
        md = goal.md if loop.inserted else goal.settled(goal.md, goal.pre, solver)
        inside = evolve(goal.before(goal.block[1:]), loops=(*goal.loops, loop.bindings))
        reread = carried_reads(loop) if goal.setting.frame == "procedure" else frozenset()
        body = yield evolve(
            inside,
            md=md if loop.inserted else inside.settled(md | carried, guess.pre, solver),
            pre=guess.pre,
            block=loop.body,
            post=guess.post,
            hopes=guess.hopes,
            written=goal.written | carried,
            spared=inside.spared | reread,
            fixed=guess.fixed,
            boundary=True,
        )
        completed = pruned(evolve(loop, body=body.block))
        if loop.inserted and not completed.body:
            raise DeadEnd("the new loop would be empty")
        whole = forget(guess.proof(completed, body.proof), goal, solver)
        reached = whole.conclusion.post
        if not loop.inserted:
            md = goal.settled(md | loop.writes & data, reached, solver)
        rest = yield evolve(
            goal,
            md=md,
            pre=reached,
            block=goal.block[1:],
            post=goal.wanted,
            written=goal.written | loop.writes & data,
            spared=goal.spared | completed.writes if loop.inserted else goal.spared,
            boundary=True,
        )
        return rest.after(whole)
