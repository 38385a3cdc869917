"""What a guesser learns from: the states at the heads of loops on some runs, and hints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from random import Random

from attrs import frozen

from spydersynth.calculus.language.assertions import Assertion, innermost
from spydersynth.calculus.language.forms import Span
from spydersynth.calculus.language.program import expressions_in, substitute, writes_in
from spydersynth.calculus.language.statements import Assign, For, Procedure, Put
from spydersynth.calculus.language.substitution import reindex
from spydersynth.calculus.language.terms import (
    CONNECTIVES,
    Binary,
    Binder,
    Expr,
    Foreach,
    Type,
    Unary,
    Val,
    bound,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import State, copied
from spydersynth.calculus.semantics.linear import mentions
from spydersynth.search.counterexamples.step_limit import Metered
from spydersynth.search.counterexamples.trials import Start, Trials
from spydersynth.search.loop_invariants.interface import Visit

MOST_VISITS = 160
"""How many visits to one loop are kept in all."""

OF_ONE_LOOP = 16
"""About how many visits are sampled from one execution of a long loop."""
MOST_HINTS = 60


@frozen(eq=False)
class Observations:
    """The `visits` to each loop, by its place in the source; and the program's `hints`."""

    visits: Mapping[Span | None, tuple[Visit, ...]]
    hints: Assertion
    effort: int = 1


def visits(trials: Trials, starts: Iterable[Start]) -> dict[Span | None, tuple[Visit, ...]]:
    seen: dict[Span | None, list[Visit]] = defaultdict(list)
    random = Random(0)

    class Watcher(Metered):
        def loop(self, loop: For) -> None:
            positions = self._range(loop.bindings)[:: -1 if loop.reversed else 1]
            end = -1 if loop.reversed else len(positions)
            crowded = len(seen[loop.pos]) > 8 * MOST_VISITS
            before: State = {} if crowded else copied(self.state)
            for position in (*positions, end):
                self.positions[loop.index] = position
                taken = position == end or random.random() * len(positions) < OF_ONE_LOOP
                if taken and not crowded:
                    seen[loop.pos].append(Visit(copied(self.state), dict(self.positions), before))
                self.execute(loop.body if position != end else ())
            del self.positions[loop.index]

    for start in starts:
        trials.run(start, Watcher)
    return {at: tuple(random.sample(own, min(len(own), MOST_VISITS))) for at, own in seen.items()}


def hints(procedure: Procedure, invariants: Assertion) -> Assertion:
    """The atoms of the invariants and the code, and their preconditions under the code's writes."""
    formulas = (*invariants, *procedure.requires, *expressions_in(procedure.body))
    found = dict.fromkeys(atom for formula in formulas for atom in _atoms(formula))
    for fact in map(innermost, invariants):  # what is wanted under a guard, as a whole
        while isinstance(fact, Binary) and fact.op == "==>":
            fact = fact.right
        found |= {} if fact.quantified else {fact: None}
    for write in reversed(writes_in(procedure.body)):
        if isinstance(write, Assign | Put) and write.value is not None and write.value.free:
            earlier = (_before(atom, write, write.value) for atom in list(found))
            found |= dict.fromkeys(filter(None, earlier) if len(found) < MOST_HINTS else ())
    return tuple(atom for atom in found if atom.free or atom.shaped)


def _atoms(expr: Expr) -> Iterator[Expr]:
    joins = isinstance(expr, Binary) and (expr.op in CONNECTIVES or expr.left.type is Type.BOOL)
    if expr.type is Type.BOOL and not (joins or isinstance(expr, Unary | Foreach)):
        yield expr
    for part in bound(expr) if isinstance(expr, Binder) else expr.parts:
        yield from _atoms(part)


def _before(atom: Expr, write: Assign | Put, value: Expr) -> Expr | None:
    """The weakest precondition of `atom` under `write`, unless the write reads its own target."""
    if mentions(value, write.place) or write.writes.isdisjoint(atom.free) or atom.aggregated:
        return None
    if isinstance(write, Assign):
        return None if value.indices else substitute(atom, {write.place: value})
    cells = (t.iterator for t in subterms(atom) if isinstance(t, Val))
    for cell in (each for each in cells if each.root == write.target.root):
        for (index, _), (own, _) in zip(cell.path, write.target.path, strict=True):
            value = reindex(value, own, index)
        return substitute(atom, {Val(cell): value})
    return None
