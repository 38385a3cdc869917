"""The terms of which the invariants of one loop may be made."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Iterator as Stream
from functools import cached_property
from itertools import product

from attrs import evolve, frozen

from spydersynth.calculus.language.assertions import cells_of, free
from spydersynth.calculus.language.forms import children
from spydersynth.calculus.language.program import (
    expressions_in,
    is_extent,
    lineage,
    locals_in,
    loops_in,
    substitute,
)
from spydersynth.calculus.language.statements import Assign, Block, If, Store, blocks, statements
from spydersynth.calculus.language.substitution import ghost, reindex
from spydersynth.calculus.language.terms import (
    TRUE,
    Aggregate,
    Binary,
    Call,
    Collection,
    Element,
    Expr,
    Idx,
    Index,
    Iterator,
    Lit,
    Neighbour,
    Scalar,
    Size,
    Subscript,
    Symbol,
    Type,
    Unary,
    Val,
    Var,
    conjunction,
    dims_of,
    extent,
    fits,
    operands,
    rewrite,
    source_of,
    subterms,
)
from spydersynth.calculus.semantics.interpreter import key
from spydersynth.calculus.semantics.linear import Linear
from spydersynth.search.loop_invariants.interface import LoopProblem

Nest = tuple[Iterator, ...]

LONGEST_PERIOD = 8
DEEPEST = 2
"""How many `foreach`es an inferred fact may have."""


@frozen(slots=False)
class Vocabulary:
    """The terms for one loop. `known` has the cells, sums and remainders of its precondition."""

    problem: LoopProblem
    known: tuple[Expr, ...]

    @cached_property
    def symbols(self) -> list[Symbol]:
        """The relevant symbols that have a value at each visit, except the body's own locals."""
        problem, loop = self.problem, self.problem.loop
        found = free(problem.hints) | loop.reads | loop.writes
        found |= {x.root for s in loops_in((loop,)) for x in s.bindings}
        found |= {symbol for symbol in free(self.known) if isinstance(symbol, Collection)}
        found -= set(locals_in(loop.body))

        def seen(symbol: Symbol) -> bool:
            values = (visit.before.get(key(symbol)) for visit in problem.visits)
            if isinstance(symbol, Collection):
                return all(isinstance(each, list) for each in values)
            # A value may be that of a local of the same name, from a block that has ended.
            return all(isinstance(v, Scalar) and fits(Lit(v), symbol.type) for v in values)

        return sorted((s for s in found if not is_extent(s) and seen(s)), key=repr)

    @cached_property
    def outer(self) -> frozenset[Index]:
        """The indices of the enclosing loops."""
        return frozenset(self.problem.visits[0].positions) - {self.problem.loop.index}

    @cached_property
    def position(self) -> Idx:
        return Idx(self.problem.loop.bindings[0])

    def changes(self, term: Expr) -> bool:
        loop = self.problem.loop
        return loop.index in term.indices or not term.free.isdisjoint(loop.writes)

    def visited(self, iterator: Iterator) -> Expr:
        return Binary(">" if self.problem.loop.reversed else "<", Idx(iterator), self.position)

    def old(self, term: Expr) -> Expr | None:
        """`term` before the loop, if ghosts remember that."""
        if isinstance(term, Size) and isinstance(term.over, Collection):
            size = Size(ghost(term.over, self.problem.stamp), epoch=self.problem.stamp)
            return size if term.free & self.problem.remembered else None
        resized = any(extent(d) & self.problem.remembered for s in term.free for d in dims_of(s))
        then = self.problem.old(term)
        return None if resized or then == term else then

    @cached_property
    def atoms(self) -> dict[Expr, Nest]:
        """The hints, also for the elements so far, each with its `foreach` iterators."""
        size, so_far = self.problem.size, self.problem.index
        found = self._placed((*self.problem.hints, *self._residues()))
        for atom, nest in list(found.items()):
            found.setdefault(substitute(atom, {size: so_far}), nest)
            found.setdefault(rewrite(atom, self._so_far), nest)
        return {atom: nest for atom, nest in found.items() if self._known(atom, nest)}

    @cached_property
    def numbers(self) -> dict[Expr, Nest]:
        """Variables, cells, sizes, and what the program looks up, multiplies or rounds."""
        collections = [s for s in self.symbols if isinstance(s, Collection)]
        seeds: list[Expr] = [s for s in self.symbols if isinstance(s, Var)]
        seeds += [Val(cells_of(each)[-1]) for each in collections]
        seeds += [Size(each) for each in collections]
        seeds += [Size(x.over) for each in collections for x in cells_of(each)[1:]]
        for term in (t for formula in self._formulas for t in subterms(formula)):
            hard = isinstance(term, Binary) and (term.multiplies or term.op in ("div", "%"))
            if isinstance(term, Subscript | Neighbour | Call | Idx | Size) or (
                hard and (term.free or term.shaped)
            ):
                seeds.append(term)
        found = self._placed(seed for seed in seeds if seed.type is not Type.BOOL)
        return {term: nest for term, nest in found.items() if self._known(term, nest)}

    @cached_property
    def aggregates(self) -> list[Expr]:
        """Aggregates of the elements so far: from hints, earlier loops, the body, and columns."""
        loop = self.problem.loop
        formulas = (*self.problem.hints, *self.known)
        terms = (t for formula in formulas if formula.aggregated for t in subterms(formula))
        wholes = self._placed(t for t in terms if isinstance(t, Aggregate))
        found = [self._so_far(t) for t, nest in wholes.items() if not nest]
        index = Index("a0", loop.index.dim)
        cursors = tuple(evolve(each, index=index) for each in loop.bindings)
        columns = [
            s for s in self.symbols if dims_of(s) == (index.dim,) and isinstance(s, Collection)
        ]
        plain = [(Val(Iterator(each.name[0], each, loop.index)), TRUE) for each in columns]
        for body, test in (*_summands(loop.body, ()), *plain):
            if body.type is not Type.BOOL and not (body.aggregated or test.aggregated):
                whole = Aggregate(
                    "sum", cursors, *(reindex(e, loop.index, index) for e in (body, test))
                )
                scalars = {s for s in whole.free if isinstance(s, Var)}
                if scalars.isdisjoint(loop.writes):
                    found += map(self._so_far, filter(None, (whole, self.old(whole))))
        fits = (t for t in dict.fromkeys(found) if self._known(t, ()) and self.changes(t))
        return [term for term in fits if term.type is not Type.BOOL]

    @cached_property
    def _formulas(self) -> list[Expr]:
        return [*expressions_in(self.problem.loop.body), *self.problem.hints]

    def _residues(self) -> Stream[Expr]:
        """`x.idx % 2 = 0` and `x.idx % 2 = 1`, for each small divisor of a position."""
        periods = {2} if self.problem.effort > 1 else set()
        formulas = (*self._formulas, *self.known)
        for term in (term for formula in formulas for term in subterms(formula)):
            match term:
                case Binary("%" | "div", left, Lit(int(period))) if left.shaped:
                    periods |= {period} if 1 < period <= LONGEST_PERIOD else set()
        for period in sorted(periods):
            residue = Binary("%", self.position, Lit(period))
            yield from (Binary("=", residue, Lit(rest)) for rest in range(period))

    def stored_at(self, dim: str) -> list[Expr]:
        """The positions in `dim` at which the body is about to store."""
        cells = [s.target for s in statements(self.problem.loop.body) if isinstance(s, Store)]
        found = (cell.subscripts[0] for cell in cells if cell.dim == dim)
        return [term for term in found if self._known(term, ()) and self.changes(term)]

    def _so_far(self, term: Expr) -> Expr:
        if not isinstance(term, Aggregate) or term.dim != self.problem.loop.index.dim:
            return term
        # An earlier loop leaves a test that all positions pass. Kept, it would make the term new.
        here = Idx(cursor := term.bindings[0])
        passed = (TRUE, Binary("<", here, self.problem.size), Binary(">", here, Lit(-1)))
        tests = [each for each in operands("&&", term.test) if each not in passed]
        return evolve(term, test=conjunction([*tests, self.visited(cursor)]))

    def _known(self, term: Expr, nest: Nest) -> bool:
        """Whether every visit gives it a value."""
        here = self.problem.loop.index
        named = {ghost(s, 0) for s in term.free if not is_extent(s)}
        named |= {each.root for each in _iterators(term)}
        named |= {
            t.over for t in subterms(term) if isinstance(t, Size) and isinstance(t.over, Collection)
        }
        state = self.problem.visits[0].state
        if any(s not in self.symbols if isinstance(s, Var) else s.name not in state for s in named):
            return False
        overs = (source_of(t) for t in subterms(term) if isinstance(t, Element))
        current = any(here in dict(over.path) for over in overs if isinstance(over, Iterator))
        return not current and term.indices <= {here, *self.outer, *(x.index for x in nest)}

    def _placed(self, terms: Iterable[Expr]) -> dict[Expr, Nest]:
        """Each term, with each free index either bound by a `foreach` or set to a loop's index."""
        found: dict[Expr, Nest] = {}
        loops = [*sorted(self.outer, key=repr), self.problem.loop.index]
        for term in terms:
            own = list(dict.fromkeys(x.index for x in _iterators(term) if x.index in term.indices))
            ways = [[None, *(k for k in loops if k.dim == each.dim)] for each in own]
            for way in product(*ways) if len(own) <= DEEPEST else ():
                placed = term
                for number, index in enumerate(own):  # by way of names that nothing else has
                    placed = reindex(placed, index, Index(f"~{number}", index.dim))
                bound: list[Index] = []
                for number, (index, around) in enumerate(zip(own, way, strict=True)):
                    bound += [Index(f"k{len(bound)}", index.dim)] * (around is None)
                    placed = reindex(placed, Index(f"~{number}", index.dim), around or bound[-1])
                cursors = {each.index: each for each in reversed(list(_iterators(placed)))}
                found.setdefault(placed, tuple(cursors[index] for index in bound))
        return found


def _iterators(term: Expr) -> Stream[Iterator]:
    """The iterators through which `term` reads, each after those of its enclosing rows."""
    return (x for t in subterms(term) for over in children(t, Iterator) for x in lineage(over))


def _summands(block: Block, tests: tuple[Expr, ...]) -> Stream[tuple[Expr, Expr]]:
    """What `block` adds to a variable, and under which condition."""
    for statement in block:
        if isinstance(statement, If):
            for inner, test in zip(
                blocks(statement), (statement.test, Unary("!", statement.test)), strict=True
            ):
                yield from _summands(inner, (*tests, test))
        elif (
            isinstance(statement, Assign)
            and statement.value
            and statement.target.type is not Type.BOOL
        ):
            form = Linear.of(statement.value)
            if form.terms.get(statement.target) == 1:
                rest = form.without(statement.target)
                rest = rest * -1 if all(k < 0 for k in rest.terms.values()) else rest
                if tests or rest.terms:
                    yield (rest.expr() if rest.terms else Lit(1)), conjunction(tests)
