"""Checking that the patches in a proof keep to the frame, by the assertions of that proof."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator as Stream
from typing import NamedTuple

from spydersynth.calculus.language.assertions import Assertion, apart, coordinates, free
from spydersynth.calculus.language.statements import (
    Append,
    Assign,
    Block,
    Change,
    For,
    If,
    Procedure,
    Put,
    Resize,
    Specification,
    Statement,
    Write,
    blocks,
    modified,
    patched_symbols,
    source_expressions,
    statements,
)
from spydersynth.calculus.language.terms import (
    TRUE,
    Binary,
    Idx,
    Iterator,
    Lit,
    Neighbour,
    Subscript,
    Symbol,
    Unary,
    Val,
    subterms,
    symbol_of,
)
from spydersynth.calculus.solver.prover import Prover
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.frame import Frame, Guard, cells, pieces
from spydersynth.rules.hoare.statements import Consequence, Proof, Sequence


class Overwrite(NamedTuple):
    """`patch` may change what the programmer wrote in `earlier`, to make room for `later`."""

    earlier: Change
    later: Change
    patch: Write


def overwrites(
    program: Specification, source: Procedure, proof: Proof, frame: Frame, solver: Prover
) -> list[Overwrite]:
    """Where the patches of a valid proof may change writes of `source`. Raises `Rejected`."""
    body = proof.conclusion.block
    if frame == "procedure":
        _unobserved(body, frozenset())
    walk = _Walk(source.body, body, frame, solver)
    walk.block(source.body, proof, Guard(program, set(patched_symbols(body))), ())
    return walk.found


class _Point(NamedTuple):
    """What is `known` at a point of a block, and the `step` for the statement that follows."""

    known: list[Assertion]
    step: Proof | None


class _Walk:
    def __init__(self, source: Block, patched: Block, frame: Frame, solver: Prover) -> None:
        self.found: list[Overwrite] = []
        self._frame, self._solver = frame, solver
        self._passed: list[Statement] = []  # a loop counts as a whole, from its start
        # A test means the same for the rest of a run if it reads none of these.
        varying = modified(tuple(s for s in patched if not (isinstance(s, Assign) and s.declares)))
        self._tests = dict(_tests(source, varying, ()))

    def block(
        self, source: Block, proof: Proof, guard: Guard, scope: tuple[Iterator, ...]
    ) -> Guard:
        points, rest = deque(_points(proof)), source
        for piece in pieces(source):
            guard, rest = self._boundary(points, guard, rest, scope), rest[len(piece) :]
            for statement in piece:
                step = self._step(statement, points, guard, scope)
            match piece[0]:
                case If(_, then, otherwise):
                    taken = self.block(then, step.premises[0], guard, scope)
                    guard = taken | self.block(otherwise, step.premises[1], guard, scope)
                    continue
                case For(bindings, body) as loop:
                    self.block(body, step.premises[0], guard.inside(loop), scope + bindings)
            guard = guard.after(piece)
        return self._boundary(points, guard, (), scope)

    def _step(
        self, statement: Statement, points: deque[_Point], guard: Guard, scope: tuple[Iterator, ...]
    ) -> Proof:
        """The step for the programmer's `statement`. A patch before it may only set a new local."""
        while (step := points.popleft().step) and _inserted(step):
            if not _remembers(patch := step.conclusion.block[0]):
                raise _fault("a patch stands in the middle of straight-line code", statement)
            self._passed.append(patch)
        assert step, "the proof is about the source with patches"
        completed = step.conclusion.block[0]
        for column in completed.added_columns if isinstance(completed, Append) else ():
            if column not in guard.program.groups:
                raise _fault(f"a patch fills `{column.name}`, which is unrelated", statement)
        if not (scope or isinstance(statement, If)):
            self._passed.append(completed if isinstance(statement, For) else statement)
        return step

    def _boundary(
        self, points: deque[_Point], guard: Guard, rest: Block, scope: tuple[Iterator, ...]
    ) -> Guard:
        while (patch := points[0].step) and _inserted(patch):
            points.popleft()
            self._passed += patch.conclusion.block
            for step in patch.walk():
                write = step.conclusion.statement
                if write is not None and not write.inserted:
                    raise _fault("a statement inside a patch is not marked as inserted", write)
                if isinstance(write, Resize):
                    raise _fault("a patch changes a size", write)
                if isinstance(write, Write) and not (step.premises or _remembers(write)):
                    _stay_in(scope, write)
                    self._write(write, step.conclusion.pre, guard, rest)
        known = points[0].known
        return guard.released(
            scope, lambda owed: Lit(any(self._solver.holds(k, *owed) for k in known))
        )

    def _write(self, patch: Write, known: Assertion, guard: Guard, rest: Block) -> None:
        symbol = symbol_of(patch.place)
        writes = f"a patch writes `{symbol.name}`"
        if symbol not in guard.program.order:
            raise _fault(f"{writes}, which is not data", patch)
        changed = []
        for claim, (held, yields) in guard.claims.items():
            for earlier in (write for write in claim.writes if symbol in write.pins):
                if self._misses(patch, known, earlier):
                    continue
                if held != TRUE and self._spares(patch, known, earlier):
                    continue
                if yields != TRUE or self._frame == "procedure":
                    raise _fault(f"{writes}, which the programmer's write protects", earlier)
                changed.append(Overwrite(earlier, guard.causes.get(claim.group, earlier), patch))
        if not guard.admits(symbol, rest):
            raise _fault(f"{writes}, before the programmer has written anything related", patch)
        self.found += changed[-1:]

    def _misses(self, patch: Write, known: Assertion, earlier: Change) -> bool:
        """Whether `patch` writes another cell than `earlier` has."""
        written = () if isinstance(earlier, Assign | Put) else cells(self._passed).get(id(earlier))
        rivals = [each for each in written or () if symbol_of(each) == symbol_of(patch.place)]
        return any(self._solver.holds(known, apart(patch.place, each)) for each in rivals)

    def _spares(self, patch: Write, known: Assertion, earlier: Change) -> bool:
        """Whether `patch` changes nothing on the runs that have performed `earlier`."""
        # Tests on an index tell which cells were written, if the cells are indexed alike.
        alike = not isinstance(earlier, Put) or earlier.place == patch.place
        run = (*known, *(self._tests[id(earlier)] if alike else ()))
        return patch.value is not None and self._solver.holds(
            run, Binary("=", patch.place, patch.value)
        )


def _fault(reason: str, statement: Statement) -> Rejected:
    return Rejected("Frame", reason, statement.pos)


def _remembers(patch: Statement) -> bool:
    return isinstance(patch, Assign) and patch.declares and patch.value is not None


def _stay_in(scope: tuple[Iterator, ...], patch: Write) -> None:
    """In a loop over a collection, a patch may write only the current cell. Raises if not."""
    for cursor in (each for each in scope if each.root == symbol_of(patch.place)):
        if coordinates(patch.place)[len(cursor.path) - 1] != Idx(cursor):
            reason = f"in a loop over `{cursor.over.name}`, a patch writes another of its cells"
            raise _fault(reason, patch)


def _inserted(step: Proof | None) -> bool:
    return step is not None and step.conclusion.block[0].inserted


def _points(proof: Proof) -> Stream[_Point]:
    known: list[Assertion] = []
    stack = [proof]
    while stack:
        step = stack.pop()
        known.append(step.conclusion.pre)
        if step.rule.name in (Sequence.name, Consequence.name):
            stack.extend(reversed(step.premises))
        elif step.conclusion.block:
            yield _Point(known, step)
            known = [step.conclusion.post]
    yield _Point([*known, proof.conclusion.post], None)


def _tests(
    block: Block, varying: frozenset[Symbol], passed: Assertion
) -> Stream[tuple[int, Assertion]]:
    """For the `id` of each write, the tests of the `if`s around it that stay true afterwards."""
    for statement in block:
        match statement:
            case If(test, then, otherwise):
                lasting = test.free.isdisjoint(varying)
                yield from _tests(then, varying, passed + (test,) * lasting)
                yield from _tests(otherwise, varying, passed + (Unary("!", test),) * lasting)
            case For(_, body):
                yield from _tests(body, varying, passed)
            case _:
                cell = statement.place.indices if isinstance(statement, Put) else frozenset()
                yield id(statement), tuple(test for test in passed if test.indices <= cell)


def _unobserved(block: Block, patched: frozenset[Symbol]) -> None:
    """Raise if the programmer's code reads anything that a patch has written."""
    for statement in block:
        seen = free(source_expressions(statement)) & patched
        if isinstance(statement, For):
            seen = carried_reads(statement).intersection(patched_symbols(statement.body))
        if seen and not statement.inserted:
            raise _fault("the programmer's code reads what a patch has written", statement)
        for inner in blocks(statement):
            _unobserved(inner, patched)
        patched = patched.union(patched_symbols((statement,)))


def carried_reads(loop: For) -> frozenset[Symbol]:
    """What the programmer's code in one iteration may read of another iteration's writes."""
    found: set[Symbol] = set()
    for statement in statements(loop.body):
        for term in (t for e in source_expressions(statement) for t in subterms(e)):
            own = isinstance(term, Val) and loop.index in term.indices
            if not own and (isinstance(term, Neighbour | Subscript) or not term.parts):
                found |= term.free
    return frozenset(found)
