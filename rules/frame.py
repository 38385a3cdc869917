"""The frame guarantee: a patch never repairs a write by changing that write."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Iterator as Stream
from typing import Literal, TypeAlias

from attrs import Factory, define, evolve, frozen

from spydersynth.calculus.assertions import Assertion, free, specialize
from spydersynth.calculus.dependency import related
from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.program import (
    Assign,
    Block,
    For,
    If,
    Program,
    Put,
    Statement,
    blocks,
    expressions,
    modified,
    statements,
    writes_in,
)
from spydersynth.calculus.terms import (
    Binary,
    Expr,
    Foreach,
    Iterator,
    Place,
    Prev,
    Subscript,
    Symbol,
    Unary,
    Val,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.rules.hoare import Consequence, Proof, Sequence

Frame: TypeAlias = Literal["block", "procedure"]
"""How long a write is protected: until its invariants are restored, or to the procedure's end."""

Write: TypeAlias = Assign | Put


class FrameError(Exception):
    """A patch leaves the frame. The arguments are the reason and the statement concerned."""


@frozen
class Overwrite:
    """`patch` may change what the programmer wrote in `earlier`, to make room for `later`."""

    earlier: Write
    later: Write
    patch: Write


def restored(
    symbol: Symbol,
    known: Assertion,
    scope: Iterable[Iterator],
    invariants: Assertion,
    solver: Solver,
) -> bool:
    """Whether the invariants that mention `symbol` hold; in a loop over it, at the current cell."""
    cursors = {len(each.path) - 1: each for each in scope if each.root == symbol}

    def here(invariant: Expr) -> Expr:
        cells = [t.iterator for t in subterms(invariant) if isinstance(t, Val | Prev)]
        path = next((cell.path for cell in cells if cell.root == symbol), ())
        at = {index: cursors[depth] for depth, (index, _) in enumerate(path) if depth in cursors}
        return rewrite(
            invariant,
            lambda t: (
                specialize(t, (at[t.index],)) if isinstance(t, Foreach) and t.index in at else t
            ),
        )

    return solver.holds(known, *(here(each) for each in invariants if symbol in each.free))


def carried_writes(loop: For) -> list[Write]:
    """The writes of one iteration whose place the next iteration may write again."""
    return [write for write in writes_in(loop.body) if loop.index not in write.place.indices]


def carried_reads(loop: For) -> frozenset[Symbol]:
    """What the programmer's code in one iteration may read of another iteration's writes."""
    found: set[Symbol] = set()
    for statement in statements(loop.body):
        for term in (t for e in expressions(statement) for t in subterms(e)):
            own = isinstance(term, Val) and loop.index in term.indices
            if not (statement.inserted or own) and (
                isinstance(term, Prev | Subscript) or not term.parts
            ):
                found |= term.free
    return frozenset(found)


@frozen
class _Where:
    """The iterators around a point, and the tests that every run which gets there has passed."""

    scope: tuple[Iterator, ...] = ()
    tests: Assertion = ()


@define
class _Past:
    """What may have been written on the way to a point.

    `pending` has the programmer's writes that are not yet restored, the latest last. `written` has
    all of them, each under a condition that holds on every run that performs it.
    """

    pending: dict[Symbol, Write] = Factory(dict)
    written: dict[tuple[Place, Assertion], Write] = Factory(dict)
    patched: set[Symbol] = Factory(set)

    def __or__(self, other: _Past) -> _Past:
        pending, written = self.pending | other.pending, self.written | other.written
        return _Past(pending, written, self.patched | other.patched)

    def record(self, write: Write, tests: Assertion) -> None:
        self.pending.pop(symbol_of(write.place), None)
        self.pending[symbol_of(write.place)] = write
        telling = tuple(test for test in tests if test.indices <= write.place.indices)
        self.written[write.place, telling] = write


def overwrites(program: Program, proof: Proof, frame: Frame, solver: Solver) -> list[Overwrite]:
    """Where the patches of a valid proof may change earlier writes. Raises `FrameError`."""
    walk = _Walk(program, proof.conclusion.block, frame, solver)
    walk.block(proof, _Past(), _Where())
    return walk.found


class _Walk:
    """Follows a proof in program order, reading from its assertions what has been restored."""

    def __init__(self, program: Program, body: Block, frame: Frame, solver: Solver) -> None:
        self.found: list[Overwrite] = []
        self._data, self._frame, self._solver = frozenset(program.data), frame, solver
        self._invariants = program.facts
        self._patched = {symbol_of(write.place) for write in writes_in(body) if write.inserted}
        # A test means the same for the rest of a run if it reads none of these.
        self._varying = modified(
            tuple(s for s in body if not (isinstance(s, Assign) and s.declares))
        )

    def block(self, proof: Proof, past: _Past, where: _Where) -> _Past:
        past = past | _Past()
        straight = False  # whether the programmer's last statement was an assignment or a put
        patched = False  # whether a patch has followed it
        for known, step in _points(proof):
            statement = step.conclusion.statement if step else None
            ends = statement is None or (bool(blocks(statement)) and not statement.inserted)
            if ends or not (straight or patched):
                self._restore(past, known, where)
            if step is None or statement is None:
                break
            if statement.inserted:
                self._patch(step, past)
                patched = True
                continue
            if straight and patched and not ends:
                raise FrameError("a patch stands in the middle of straight-line code", statement)
            past = self._statement(statement, step, past, where)
            straight, patched = not ends, False
        return past

    def _restore(self, past: _Past, known: list[Assertion], where: _Where) -> None:
        for symbol in [symbol for symbol in past.pending if symbol in self._patched]:
            if any(restored(symbol, a, where.scope, self._invariants, self._solver) for a in known):
                del past.pending[symbol]

    def _patch(self, proof: Proof, past: _Past) -> None:
        for step in proof.walk():
            write = step.conclusion.statement
            if write is not None and not write.inserted:
                raise FrameError("a statement inside a patch is not marked as inserted", write)
            if step.premises or not isinstance(write, Write):
                continue
            symbol = symbol_of(write.place)
            if symbol not in self._data:
                raise FrameError(f"a patch writes `{symbol.name}`, which is not data", write)
            earlier = past.pending.get(symbol) or self._overwritten(
                write, step.conclusion.pre, past
            )
            if earlier and (symbol in past.pending or self._frame == "procedure"):
                reason = f"a patch writes `{symbol.name}`, which the programmer's write protects"
                raise FrameError(reason, earlier)
            if earlier:
                linked = free(related(self._invariants, [symbol]))
                causes = [cause for other, cause in past.pending.items() if other in linked]
                self.found.append(Overwrite(earlier, (causes or [earlier])[-1], write))
            past.patched.add(symbol)

    def _overwritten(self, patch: Write, known: Assertion, past: _Past) -> Write | None:
        """The latest write of the programmer's whose value `patch` may change on some run."""
        for (place, tests), write in reversed(past.written.items()):
            if symbol_of(place) == symbol_of(patch.place):
                # Tests on an index tell which cells were written, if the cells are indexed alike.
                run = (*known, *(tests if place == patch.place else ()))
                idle = patch.value is not None and Binary("=", patch.place, patch.value)
                if not (idle and self._solver.holds(run, idle)):
                    return write
        return None

    def _statement(self, statement: Statement, step: Proof, past: _Past, where: _Where) -> _Past:
        self._unaffected(statement, past.patched, [e.free for e in expressions(statement)])
        match statement:
            case Assign() | Put():
                past.record(statement, where.tests)
            case If(test):
                lasting = test.free.isdisjoint(self._varying)
                then, otherwise = (
                    self.block(branch, past, evolve(where, tests=where.tests + (case,) * lasting))
                    for branch, case in zip(step.premises, (test, Unary("!", test)), strict=True)
                )
                return then | otherwise
            case For(bindings, body):
                start = past | _Past()
                for write in carried_writes(statement):
                    if not write.inserted:
                        start.record(write, where.tests)
                patches = {symbol_of(write.place) for write in writes_in(body) if write.inserted}
                self._unaffected(statement, patches, [carried_reads(statement)])
                inside = evolve(where, scope=where.scope + bindings)
                past |= self.block(step.premises[0], start, inside)
                # A cell was restored in its turn, but a later iteration may have broken it again.
                for write in writes_in(body):
                    if not write.inserted:
                        past.pending.setdefault(symbol_of(write.place), write)
        return past

    def _unaffected(
        self, statement: Statement, patched: set[Symbol], reads: list[frozenset[Symbol]]
    ) -> None:
        """Under the procedure frame, the programmer's code computes what it did without patches."""
        if self._frame == "procedure" and not all(map(patched.isdisjoint, reads)):
            raise FrameError("the programmer's code reads what a patch has written", statement)


def _points(proof: Proof) -> Stream[tuple[list[Assertion], Proof | None]]:
    """The assertions at each point of a block, with the proof of the statement that follows."""
    known: list[Assertion] = []
    stack = [proof]
    while stack:
        step = stack.pop()
        known.append(step.conclusion.pre)
        if step.rule.name in (Sequence.name, Consequence.name):
            stack.extend(reversed(step.premises))
        elif step.conclusion.block:
            yield known, step
            known = [step.conclusion.post]
    yield [*known, proof.conclusion.post], None
