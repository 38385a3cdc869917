"""The frame: where a patch may stand, and what it may write there.

This is its one definition. The checker follows it along a proof, the refuter along every run.

1. A patch stands between the `pieces` of a block, never inside straight-line code. There it may
   only remember a value in a local, and add columns to an `append`. It changes no size.
2. It writes only data that the invariants relate to an earlier write of the programmer's.
3. The writes of a basic block are *held*, and no patch may write their variables. They are released
   together, where all related invariants hold: those that they broke, or a patch did for them.
4. A released write *yields*, and may be overwritten, only once a related write may have followed.
5. A store or an append protects only its `cells`, for as long as they can be told from the others.

Whether invariants hold is for the caller to say, as a formula: `TRUE` or `FALSE` in a proof.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from functools import cache
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from attrs import Factory, evolve, frozen

from spydersynth.calculus.language.assertions import Assertion, also, free, specialize
from spydersynth.calculus.language.statements import (
    Append,
    Block,
    Change,
    For,
    Group,
    If,
    Specification,
    Statement,
    Store,
    blocks,
    changes_in,
    iterator_of,
    modified,
    places,
)
from spydersynth.calculus.language.terms import (
    FALSE,
    TRUE,
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Iterator,
    Neighbour,
    Subscript,
    Symbol,
    Target,
    Unary,
    Val,
    dims_of,
    extent,
    rewrite,
    subterms,
)

Frame: TypeAlias = Literal["block", "procedure"]
"""Under `procedure`, no write ever yields, and the programmer's code reads nothing of a patch's."""


def pieces(block: Block) -> list[Block]:
    """The programmer's `block`, cut into basic blocks and single conditionals and loops."""
    found: list[Block] = []
    for straight, run in groupby(block, lambda statement: isinstance(statement, Change)):
        whole = tuple(run)
        found += [whole] if straight else [(statement,) for statement in whole]
    return found


def basic_blocks(block: Block) -> list[list[Change]]:
    """Those of `block`, at any depth."""
    found: list[list[Change]] = []
    for piece in pieces(block):
        for inner in blocks(piece[0]):
            found += basic_blocks(inner)
        if isinstance(piece[0], Change):
            found.append(changes_in(piece))
    return found


def carried_writes(loop: For) -> list[Change]:
    """The writes of one iteration whose place the next iteration may write again."""
    through = ((change, iterator_of(change)) for change in changes_in(loop.body))
    return [change for change, own in through if not (own and loop.index in dict(own.path))]


def cells(passed: Iterable[Statement]) -> dict[int, tuple[Target, ...]]:
    """For the `id` of each store and append outside of loops, the cells that it has written.

    One is left out if, by the end of what has `passed`, their subscripts may mean other cells.
    """
    found: dict[int, tuple[tuple[Target, ...], frozenset[Symbol]]] = {}
    stack = list(passed)[::-1]
    while stack:
        if isinstance(statement := stack.pop(), If):
            stack += reversed(statement.then + statement.otherwise)
            continue
        if isinstance(statement, Store):
            cell = statement.target
            found[id(statement)] = (cell,), free(cell.subscripts) | extent(cell.dim)
        found = {k: each for k, each in found.items() if each[1].isdisjoint(statement.writes)}
        if isinstance(statement, Append):
            found[id(statement)] = places(statement), extent(statement.dim)
    return {key: written for key, (written, _) in found.items()}


def at_cell(facts: Assertion, symbol: Symbol, scope: Iterable[Iterator]) -> Assertion:
    """`facts`; but in a loop over `symbol`, what they say at its current cell."""
    cursors = {len(each.path) - 1: each for each in scope if each.root == symbol}

    def here(fact: Expr) -> Expr:
        read = [t.iterator for t in subterms(fact) if isinstance(t, Val | Neighbour)]
        at = {
            index: cursors[depth]
            for cell in [each for each in read if each.root == symbol][:1] or read
            for depth, (index, _) in enumerate(cell.path)
            if depth in cursors and index.dim == cursors[depth].index.dim
        }
        return rewrite(
            fact,
            lambda t: (
                specialize(t, (at[t.index],)) if isinstance(t, Foreach) and t.index in at else t
            ),
        )

    return tuple(map(here, facts)) if cursors else facts


@frozen(eq=False)
class Claim:
    """The `writes` of one basic block to one `group`. All that the block writes is `together`."""

    writes: tuple[Change, ...]
    group: Group
    together: tuple[Symbol, ...]


class Standing(NamedTuple):
    """The condition under which a claim is held, and that under which it may be overwritten."""

    held: Expr = TRUE
    yields: Expr = FALSE


@frozen
class Guard:
    """What the programmer may have written on the way to a point, and how it is protected.

    `causes` has the latest write to each group of related variables. `carried` are the groups that
    an earlier iteration may have disturbed. Only the writes to `watched` symbols get `claims`.
    """

    program: Specification
    watched: Container[Symbol]
    causes: Mapping[Group, Change] = Factory(dict)
    carried: frozenset[Group] = frozenset()
    claims: Mapping[Claim, Standing] = Factory(dict)

    def admits(self, symbol: Symbol, rest: Block) -> bool:
        """Whether a patch before the `rest` of a block has a cause to write `symbol`.

        As in the paper, one that only makes up for an earlier iteration spares mod(rest).
        """
        group = self.program.groups.get(symbol)
        return group in self.causes or (group in self.carried and symbol not in modified(rest))

    def after(self, piece: Block) -> Guard:
        """The guard after a basic block, or a loop, whose later iterations may undo a repair."""
        groups = self.program.groups
        causes = {groups[s]: w for w in changes_in(piece) for s in w.writes if s in groups}
        guard = self._with_claims(basic_blocks(piece))
        return evolve(guard, causes={**self.causes, **causes})

    def inside(self, loop: For) -> Guard:
        """The guard at the start of any iteration of `loop`."""
        groups, again = self.program.groups, set(map(id, carried_writes(loop)))
        repeated = [[w for w in basic if id(w) in again] for basic in basic_blocks(loop.body)]
        carried = {groups[s] for basic in repeated for s in modified(tuple(basic)) if s in groups}
        carried |= {groups[s] for s in loop.writes if s in groups and _spreads(groups[s], loop)}
        guard = self._with_claims(repeated)
        return evolve(guard, carried=self.carried | carried)

    def released(self, scope: tuple[Iterator, ...], holds: Callable[[Assertion], Expr]) -> Guard:
        """The guard after any patch, inside loops that bind `scope`: restored claims are let go."""

        @cache
        def restored(together: tuple[Symbol, ...]) -> Expr:
            groups = self.program.groups
            return holds(also(*(at_cell(groups[s].facts, s, scope) for s in together)))

        claims = {
            claim: each._replace(held=_unless(each.held, restored(claim.together)))
            for claim, each in self.claims.items()
            if each.held != FALSE
        }
        return evolve(self, claims={**self.claims, **claims})

    def __or__(self, other: Guard) -> Guard:
        """Where two branches meet. A claim is held if it is in either, and else likewise yields."""
        claims = {**self.claims, **other.claims}
        for claim, one in self.claims.items():
            if (two := claims[claim]) != one:
                held = _either(one.held, two.held)
                claims[claim] = Standing(held, _unless(_either(one.yields, two.yields), held))
        return evolve(self, causes={**self.causes, **other.causes}, claims=claims)

    def _with_claims(self, basics: list[list[Change]]) -> Guard:
        groups, claims = self.program.groups, dict(self.claims)
        hit = {groups.get(s) for basic in basics for write in basic for s in write.writes}
        for claim, (held, yields) in self.claims.items():
            if claim.group in hit:
                claims[claim] = Standing(held, _either(yields, _unless(TRUE, held)))
        for basic in basics:
            every = (s for write in basic for s in sorted(write.writes, key=lambda s: s.name))
            written = tuple(dict.fromkeys(s for s in every if s in groups))
            for group in dict.fromkeys(groups[s] for s in written if s in self.watched):
                writes = tuple(write for write in basic if write.writes & group.symbols)
                claims[Claim(writes, group, written)] = Standing()
        return evolve(self, claims=claims)


def _spreads(group: Group, loop: For) -> bool:
    """Whether the invariants of `group` link the elements of `loop` to one another."""
    dim = loop.index.dim

    def linking(fact: Expr) -> bool:
        terms = list(subterms(fact))
        passes = sum(isinstance(term, Foreach) and term.index.dim == dim for term in terms)
        across = (isinstance(term, Aggregate | Subscript) and term.dim == dim for term in terms)
        return passes > 1 or any(across) or any(isinstance(term, Neighbour) for term in terms)

    return any(dim not in dims_of(s) for s in group.symbols) or any(map(linking, group.facts))


def _either(one: Expr, other: Expr) -> Expr:
    if one in (TRUE, other) or other == FALSE:
        return one
    return other if other == TRUE or one == FALSE else Binary("||", one, other)


def _unless(condition: Expr, exception: Expr) -> Expr:
    if condition == FALSE or exception == TRUE:
        return FALSE
    return condition if exception == FALSE else Binary("&&", condition, Unary("!", exception))
