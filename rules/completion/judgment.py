"""The completion judgment md ⊢ ⟨Π⟩ B ⟨Φ⟩ ↪ B′, as a goal and as a result."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from attrs import evolve, field, frozen

from spydersynth.calculus.assertions import Assertion, also, conjuncts, free
from spydersynth.calculus.dependency import related, with_sizes
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import (
    Block,
    For,
    Procedure,
    Program,
    Statement,
    expressions,
    modified,
    reads,
    statements,
)
from spydersynth.calculus.source import Span
from spydersynth.calculus.terms import Iterator, Symbol
from spydersynth.rules import proofs
from spydersynth.rules.derivation import Derivation
from spydersynth.rules.frame import Frame, restored
from spydersynth.rules.hoare import Proof
from spydersynth.rules.rule import Condition


@frozen(eq=False, slots=False)
class Setting:
    """What all goals of one search share: the procedure, and what its patches may do.

    Without `patches`, a search only verifies. Without `overwrites`, no patch writes what the
    programmer wrote earlier, restored or not.
    """

    program: Program
    procedure: Procedure
    patches: bool = True
    overwrites: bool = False
    frame: Frame = "block"

    @cached_property
    def requires(self) -> Assertion:
        return conjuncts(self.procedure.requires)

    @cached_property
    def invariants(self) -> Assertion:
        """The invariants that bear on the procedure. It can neither use nor break the others."""
        code = list(statements(self.procedure.body))
        terms = [*self.requires, *(expr for each in code for expr in expressions(each))]
        touched = {*self.source_writes, *(link for term in terms for link in with_sizes(term))}
        touched.update(each.index.dim for each in code if isinstance(each, For))
        return self.program.neighbourhood.around(touched)

    @cached_property
    def last_reads(self) -> dict[Symbol, int]:
        """For each symbol that the procedure reads, the offset in the source of the last read."""
        code = statements(self.procedure.body)
        return {s: each.pos.start for each in code for s in free(expressions(each)) if each.pos}

    @cached_property
    def data(self) -> frozenset[Symbol]:
        """The symbols that those invariants mention."""
        return free(self.invariants)

    @cached_property
    def elementwise(self) -> frozenset[Symbol]:
        """Those that they mention under a `foreach`."""
        return free(fact for fact in self.invariants if fact.quantified)

    @cached_property
    def data_order(self) -> dict[Symbol, int]:
        return {symbol: number for number, symbol in enumerate(self.program.data)}

    @cached_property
    def source_writes(self) -> frozenset[Symbol]:
        return modified(self.procedure.body)

    def goal(self, pinned: Iterable[Symbol] = ()) -> Completion:
        """∅ ⊢ ⟨Π⟩ B ⟨Π⟩, for the procedure's body B. No patch may write what is `pinned`."""
        pre, body = also(self.invariants, self.requires), self.procedure.body
        post = related(self.invariants, self.source_writes)
        return Completion(frozenset(), pre, body, post, self, spared=frozenset(pinned))


@frozen(slots=False, unsafe_hash=False, eq=False)
class Completion:
    """The goal md ⊢ ⟨pre⟩ block ⟨post⟩ ↪ ?, where `md` is what awaits its invariants' repair.

    The other fields say where in the procedure the goal lies.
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
    """What else patches must leave alone."""
    loops: tuple[tuple[Iterator, ...], ...] = ()
    """The bindings of the enclosing loops, outermost first."""
    fixed: int = 0
    boundary: bool = True
    """Whether a basic block has just ended."""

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
            kept -= free(related(self.setting.invariants, self.md))
        return self.md | self.spared | kept

    def before(self, later: Block) -> Completion:
        """This goal, mindful that the programmer's code `later` runs after its block."""
        if self.setting.frame != "procedure":
            return self
        return evolve(self, spared=self.spared | reads(later))

    def settled(self, md: frozenset[Symbol], known: Assertion, solver: Solver) -> frozenset[Symbol]:
        """`md` without the symbols whose invariants are restored where `known` holds."""
        if not self.setting.patches:
            return md
        invariants = self.setting.invariants
        ordered = sorted(md, key=lambda symbol: symbol.name)  # so that runs ask in one order
        return frozenset(
            s for s in ordered if not restored(s, known, self.scope, invariants, solver)
        )

    def _key(self) -> tuple[object, ...]:
        # Equal blocks at two places are two goals, since their completions carry positions.
        context = (self.setting, self.written, self.spared, self.loops, self.fixed, self.boundary)
        return (self.at, self.md, self.post, self.hopes, context, self.block, self.pre)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Completion) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash((self.at, self.md, self.fixed, len(self.post), len(self.block), self.pre[-3:]))


@frozen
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

    def after(self, first: Proof) -> Completed:
        """This completion, behind the code that `first` is about."""
        return Completed(proofs.sequence(first, self.proof), self.md)


@frozen
class Completes:
    """The whole judgment: `goal` ↪ `result`, with the side conditions that it was derived under."""

    goal: Completion
    result: Completed
    conditions: tuple[Condition, ...] = ()


def elaborate(derivation: Derivation[Completes]) -> Proof:
    """The Hoare derivation of ⟨Π⟩ B′ ⟨Φ⟩: the paper's soundness proof for synthesis, executed.

    Each completion rule has supplied its own case of the induction.
    """
    judgment = derivation.conclusion
    return proofs.tidy(proofs.consequence(judgment.result.proof, post=judgment.goal.wanted))
