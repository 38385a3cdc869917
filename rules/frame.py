"""The frame guarantee: a patch never repairs a write by changing that write."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Iterator as Stream
from typing import Literal, TypeAlias

from attrs import Factory, define, frozen

from calculus.assertions import Assertion, conjuncts, specialize
from calculus.entailment import Solver
from calculus.program import (
    Assign,
    Block,
    For,
    If,
    Program,
    Put,
    Statement,
    blocks,
    expressions,
    statements,
    writes_in,
)
from calculus.terms import (
    Expr,
    Foreach,
    Iterator,
    Prev,
    Subscript,
    Symbol,
    Val,
    rewrite,
    subterms,
    symbol_of,
)
from rules.hoare import Consequence, Proof, Sequence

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


@define
class _Past:
    """What may have been written on the way to a point: by whom, and whether it is restored."""

    pending: dict[Symbol, Write] = Factory(dict)
    written: dict[Symbol, Write] = Factory(dict)
    patched: set[Symbol] = Factory(set)

    def __or__(self, other: _Past) -> _Past:
        return _Past(
            self.pending | other.pending, self.written | other.written, self.patched | other.patched
        )

    def record(self, write: Write) -> None:
        symbol = symbol_of(write.place)
        if write.inserted:
            self.patched.add(symbol)
        else:
            self.pending.pop(symbol, None)  # so that the latest write is the last entry
            self.pending[symbol] = self.written[symbol] = write


def overwrites(program: Program, proof: Proof, frame: Frame, solver: Solver) -> list[Overwrite]:
    """Where the patches of a valid proof may change earlier writes. Raises `FrameError`."""
    walk = _Walk(program, proof.conclusion.block, frame, solver)
    walk.block(proof, _Past(), ())
    return walk.found


class _Walk:
    """Follows a proof in program order, reading from its assertions what has been restored."""

    def __init__(self, program: Program, body: Block, frame: Frame, solver: Solver) -> None:
        self.found: list[Overwrite] = []
        self._data, self._frame, self._solver = frozenset(program.data), frame, solver
        self._invariants = conjuncts(invariant.formula for invariant in program.invariants)
        self._patched = {symbol_of(write.place) for write in writes_in(body) if write.inserted}

    def block(self, proof: Proof, past: _Past, scope: tuple[Iterator, ...]) -> _Past:
        past = past | _Past()
        straight = False  # whether the programmer's last statement was an assignment or a put
        patched = False  # whether a patch has followed it
        for known, step in _points(proof):
            statement = step.conclusion.statement if step else None
            ends = statement is None or (bool(blocks(statement)) and not statement.inserted)
            if ends or not (straight or patched):
                self._restore(past, known, scope)
            if step is None or statement is None:
                break
            if statement.inserted:
                self._patch(statement, past)
                patched = True
                continue
            if straight and patched and not ends:
                raise FrameError("a patch stands in the middle of straight-line code", statement)
            past = self._statement(statement, step, past, scope)
            straight, patched = not ends, False
        return past

    def _restore(self, past: _Past, known: list[Assertion], scope: tuple[Iterator, ...]) -> None:
        for symbol in [symbol for symbol in past.pending if symbol in self._patched]:
            if any(restored(symbol, a, scope, self._invariants, self._solver) for a in known):
                del past.pending[symbol]

    def _patch(self, patch: Statement, past: _Past) -> None:
        if not all(statement.inserted for statement in statements((patch,))):
            raise FrameError("a statement inside a patch is not marked as inserted", patch)
        for write in writes_in((patch,)):
            symbol = symbol_of(write.place)
            if symbol not in self._data:
                raise FrameError(f"a patch writes `{symbol.name}`, which is not data", patch)
            protected = past.written if self._frame == "procedure" else past.pending
            if symbol in protected:
                reason = f"a patch writes `{symbol.name}`, which the programmer's write protects"
                raise FrameError(reason, protected[symbol])
            if earlier := past.written.get(symbol):
                latest = [w for s, w in past.pending.items() if s in self._data] or [earlier]
                self.found.append(Overwrite(earlier, latest[-1], write))
            past.record(write)

    def _statement(
        self, statement: Statement, step: Proof, past: _Past, scope: tuple[Iterator, ...]
    ) -> _Past:
        self._unaffected(statement, past.patched, [e.free for e in expressions(statement)])
        match statement:
            case Assign() | Put():
                past.record(statement)
            case If():
                then, otherwise = (self.block(branch, past, scope) for branch in step.premises)
                return then | otherwise
            case For(bindings, body):
                start = past | _Past()
                for write in carried_writes(statement):
                    start.record(write)
                patches = {symbol_of(write.place) for write in writes_in(body) if write.inserted}
                self._unaffected(statement, patches, [carried_reads(statement)])
                return past | self.block(step.premises[0], start, scope + bindings)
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
