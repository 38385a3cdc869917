"""The completion judgment md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′, as a goal and as a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

from attrs import evolve, field, frozen

from spydersynth.calculus.language.assertions import Assertion, also, conjuncts
from spydersynth.calculus.language.forms import Span, cached_property
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import pinned, reads
from spydersynth.calculus.language.statements import (
    Block,
    Change,
    For,
    Statement,
    blocks,
    modified,
    patched_symbols,
)
from spydersynth.calculus.language.terms import Expr, Iterator, Symbol
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.application import Solved
from spydersynth.rules.completion.attribution import attributed
from spydersynth.rules.completion.outline import one_line, outline
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.frame import at_cell, carried_writes
from spydersynth.rules.hoare.framing import carried_reads
from spydersynth.rules.hoare.statements import Proof


@frozen(slots=False, unsafe_hash=False, eq=False, repr=False)
class Completion:
    """The goal md ⊢ ⟨pre⟩ block ⟨post⟩ ↪ ?, where `md` is what awaits its invariants' repair.

    The other fields say where in the procedure the goal lies, so that patches keep to the frame. A
    rule states a premise with `premise`, `here`, `inside` or `after`, which keep them right.
    """

    md: frozenset[Symbol]
    pre: Assertion
    block: Block
    post: Assertion
    setting: Setting = field(repr=False)
    hopes: Assertion = ()
    """Facts that no patch is made for, but that later goals can use if they happen to hold."""
    written: frozenset[Symbol] = frozenset()
    """All that the programmer may have written so far."""
    spared: frozenset[Symbol] = frozenset()
    """Further symbols that no patch may write."""
    loops: tuple[tuple[Iterator, ...], ...] = ()
    """The bindings of the enclosing loops, outermost first."""
    fixed: int = 0
    boundary: bool = True
    """Whether a basic block has just ended."""
    unprompted: frozenset[Symbol] = frozenset()
    """The symbols that a patch may write only because of an earlier iteration of a loop."""
    later: Block = ()
    """The programmer's code that follows the block, out to the end of the procedure."""
    earlier: Block = ()
    """The code on the way here, with its patches. An enclosing loop stands there as a whole."""

    @staticmethod
    def of(setting: Setting, pinned: Iterable[Symbol] = ()) -> Completion:
        """∅ ⊢ ⟨Π⟩ B ⟨Π⟩, for the procedure's body B. No patch may write what is `pinned`."""
        pre, body = also(setting.invariants, setting.requires), setting.procedure.body
        post = related(setting.invariants, setting.source_writes)
        return Completion(frozenset(), pre, body, post, setting, spared=frozenset(pinned))

    @property
    def head(self) -> Statement | None:
        return self.block[0] if self.block else None

    @property
    def at(self) -> Span | None:
        """The place in the source where the block starts, if it has one."""
        return self.block[0].pos if self.block else None

    @property
    def scope(self) -> tuple[Iterator, ...]:
        return sum(self.loops, start=())

    @cached_property
    def wanted(self) -> Assertion:
        """The postcondition in its smallest facts."""
        return conjuncts(self.post)

    @cached_property
    def protected(self) -> frozenset[Symbol]:
        """What a patch at this point may not write. An earlier write yields only to a later one."""
        kept = self.written
        if self.setting.overwrites:
            kept -= self.setting.related(self.md)
        return self.md | self.spared | kept

    @property
    def patchable(self) -> bool:
        """Whether a patch may stand before the block."""
        return self.setting.patches and (self.boundary or not isinstance(self.head, Change))

    def premise(
        self,
        *,
        pre: Iterable[Expr] | None = None,
        block: Iterable[Statement] | None = None,
        post: Iterable[Expr] | None = None,
        spare: Iterable[Symbol] = (),
    ) -> Completion:
        """The goal at this same point with other parts, whose patches also `spare` some symbols."""
        return evolve(
            self,
            pre=self.pre if pre is None else tuple(pre),
            block=self.block if block is None else tuple(block),
            post=self.post if post is None else tuple(post),
            spared=self.spared.union(spare),
        )

    def here(self, post: Iterable[Expr]) -> Completion:
        """The goal of a patch before the block: md ⊢ ⟨pre⟩ skip ⟨post⟩."""
        early = modified(self.block) & self.unprompted if self.unprompted else ()
        goal = self.before(self.block).premise(block=(), post=post, spare=early)
        return evolve(goal, hopes=())

    def inside(
        self, pre: Iterable[Expr], block: Block, post: Iterable[Expr], solver: Solver
    ) -> Completion:
        """The goal for `block`, which is a branch of the head, or its body."""
        head, setting, md = self.head, self.setting, self.settled(self.md, self.pre, solver)
        goal = self.before(self.block[1:]).premise(pre=pre, block=block, post=post)
        if not isinstance(head, For):
            left = (fact for fact in self.wanted if fact not in goal.post)
            return evolve(goal, md=md, hopes=also(self.hopes, left), boundary=True)
        carried = pinned(carried_writes(head)) & setting.data
        reread = carried_reads(head) if setting.frame == "procedure" else frozenset()
        # The frame releases a single cell only in the programmer's own loop over it.
        walked = {each.root for each in head.source_bindings if not head.inserted}
        fresh = setting.related(head.writes) - setting.related(self.written)
        goal = evolve(
            goal,
            hopes=(),
            written=self.written | self.md | carried,
            spared=goal.spared | reread | md - walked,
            loops=(*self.loops, head.bindings),
            earlier=(*self.earlier, head),
            boundary=True,
            unprompted=self.unprompted | fresh,
        )
        return evolve(goal, md=goal.settled(md | carried, goal.pre, solver))

    def after(self, first: Proof, solver: Solver) -> Completion:
        """The goal for the rest of the block, once `first` has dealt with a patch or its start."""
        done, reached = first.conclusion.block, first.conclusion.post
        source = self.block[: sum(not statement.inserted for statement in done)]
        planned = self.head is not None and self.head.inserted
        rest = self.block[len(done) if planned else len(source) :]
        md, data = self.md, pinned(source) & self.setting.data
        if source and not isinstance(source[0], Change):
            md = self.settled(md, self.pre, solver)
        straight = isinstance(done[-1], Change) and not done[-1].inserted if done else False
        extension = planned and not isinstance(self.head, For)
        straight |= extension and bool(rest) and isinstance(rest[0], Change)
        return evolve(
            self,
            md=md | data if straight else self.settled(md | data, reached, solver),
            pre=reached,
            block=rest,
            written=self.written | self.md | data,
            # Patches that follow at the end of a block must not undo this one.
            spared=self.spared if source or rest or extension else self.spared | modified(done),
            boundary=not straight if source or extension else self.boundary,
            unprompted=self.unprompted and self.unprompted - self.setting.related(data),
            earlier=self.earlier + done,
        )

    def patch(self, statements: Iterable[Statement]) -> Block:
        """`statements`, without loops, marked as inserted for the invariants that they touch."""
        causes = [(s, [fact for fact in self.wanted if fact.free & s.writes]) for s in statements]
        return attributed(causes, self.setting)

    def before(self, later: Block) -> Completion:
        """This goal, with the programmer's code `later` to run after its block."""
        spared = self.spared | reads(later) if self.setting.frame == "procedure" else self.spared
        return evolve(self, spared=spared, later=later + self.later)

    def broken(self, solver: Solver) -> Assertion:
        """The facts of the postcondition that the precondition is not proved to entail."""
        return proofs.broken(self.wanted, self.pre, solver)

    def settled(self, md: frozenset[Symbol], known: Assertion, solver: Solver) -> frozenset[Symbol]:
        """`md` without the symbols that the frame releases where `known` holds.

        Related symbols leave it together, so that whatever is in it is later than what has left.
        """
        setting, program = self.setting, self.setting.program
        if not setting.patches:
            return md
        data = md & program.groups.keys()
        ordered = sorted(data, key=lambda symbol: symbol.name)  # so that runs ask in one order
        held: frozenset[Symbol] = frozenset()
        for symbol in (each for each in ordered if each not in held):
            # Where nothing is overwritten, md only guides the tactics, which mind no other facts.
            own = program.neighbourhood.at(symbol)
            owed = program.groups[symbol].facts if setting.overwrites else own
            if not solver.holds(known, *at_cell(owed, symbol, self.scope)):
                held |= setting.tied(symbol, md)
        return held

    def _key(self) -> tuple[object, ...]:
        # Equal blocks at two places are two goals, since their completions carry positions.
        frame = (self.written, self.spared, self.unprompted, self.boundary)
        context = (self.setting, frame, self.loops, self.fixed)
        return (self.at, self.md, self.post, self.hopes, context, self.block, self.pre)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Completion) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash((self.at, self.md, self.fixed, len(self.post), len(self.block), self.pre[-3:]))

    def __repr__(self) -> str:
        return outline(self.md, self.pre, self.block, self.post, self.setting.invariants)


@frozen(slots=False, repr=False)
class Completed:
    """The right side of ↪: the completed block, within a Hoare derivation of it.

    That derivation starts from the goal's precondition, and ends in an assertion with all the
    facts of its postcondition and whatever else is known. `md` is the goal's md at the end.
    """

    proof: Proof
    md: frozenset[Symbol]

    @property
    def block(self) -> Block:
        return self.proof.conclusion.block

    @property
    def reached(self) -> Assertion:
        return self.proof.conclusion.post

    @property
    def size(self) -> int:
        """How many writes were inserted, and columns added to an `append`."""
        return len(patched_symbols(self.block))

    @cached_property
    def patches(self) -> Block:
        """The inserted statements, at any depth of the programmer's code."""
        return patches_in(self.block)

    @property
    def essence(self) -> tuple[Block, Assertion, frozenset[Symbol]]:
        """All that later goals can depend on. The search merges results that agree in it."""
        return self.block, self.reached, self.md

    def after(self, first: Proof) -> Completed:
        """This completion, behind the code that `first` is about."""
        return Completed(proofs.sequence(first, self.proof), self.md)

    def __repr__(self) -> str:
        return one_line(self.block)


def patches_in(block: Block) -> Block:
    found: list[Statement] = []
    for statement in block:
        inner = (each for part in blocks(statement) for each in patches_in(part))
        found += [statement] if statement.inserted else inner
    return tuple(found)


Completes: TypeAlias = Solved[Completion, Completed]
"""The whole judgment."""


def completions(derivation: Derivation[Any]) -> list[Derivation[Completes]]:
    """The steps of `derivation`, but for those that conclude other judgments."""
    steps = derivation.walk()
    return [
        each for each in steps if isinstance(getattr(each.conclusion, "goal", None), Completion)
    ]


def elaborate(derivation: Derivation[Completes]) -> Proof:
    """The Hoare derivation of ⟨Π⟩ B′ ⟨Φ⟩: the paper's soundness proof for synthesis, executed.

    Each completion rule has supplied its own case of the induction.
    """
    judgment = derivation.conclusion
    return proofs.tidy(proofs.consequence(judgment.result.proof, post=judgment.goal.wanted))
