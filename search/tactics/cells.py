"""The patches of Patch-Cell and Append-Extend: a `foreach`, restored at a few positions."""

from __future__ import annotations

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, innermost
from spydersynth.calculus.language.program import Append, Block, Remove, Store, modified
from spydersynth.calculus.language.substitution import substitute
from spydersynth.calculus.language.terms import (
    Binary,
    Expr,
    Lit,
    Place,
    Size,
    Subscript,
    Symbol,
    Target,
    Var,
    conjunction,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.rules.completion.protocol import Oracle
from spydersynth.rules.hoare import proofs
from spydersynth.search.synthesizers.lowering import guarded, rewritten
from spydersynth.search.synthesizers.simplify import compares, tidy
from spydersynth.search.tactics.abstraction import synthesized
from spydersynth.search.tactics.old_values import OldValues, touched
from spydersynth.search.tactics.positions import (
    Positions,
    addressed,
    disturbed,
    inside,
    nest_of,
    selected,
    shifted,
)


def cell_patch(
    facts: Assertion, writable: list[Symbol], past: OldValues, oracle: Oracle
) -> Block | None:
    """For `facts` under the same `foreach`es, or none, a patch at each position that may fail."""
    nest, scope = nest_of(facts[0]), past.goal.scope
    bodies = tuple(map(innermost, facts))
    terms = dict.fromkeys(t for body in bodies for t in subterms(body) if isinstance(t, Place))
    places = [place for symbol in writable for place in terms if symbol_of(place) == symbol]
    positions = _positions(facts, past) if nest else [{}]
    if any(each.index not in at for at in positions for each in nest):
        return None
    patch: Block = ()
    for at in positions:
        exists = conjunction(inside(at[each.index], each) for each in nest)
        known = proofs.strongest(past.known(), patch, past.goal.fixed).conclusion.post
        here = tuple(_decided(addressed(body, at, scope)) for body in bodies)
        cells = [
            cell for place in places if isinstance(cell := addressed(place, at, scope), Target)
        ]
        if (found := synthesized((*known, exists), here, cells, oracle)) is None:
            return None
        shared = any(isinstance(symbol, Var) for symbol in modified(found))
        patch += guarded(past.simplified(exists), found) if shared and nest else found
    return patch


def _decided(fact: Expr) -> Expr:
    """`fact` with `true` for `chosen = chosen`."""
    return rewrite(fact, lambda t: tidy(t) if compares(t) and t.parts[0] == t.parts[1] else t)


def _positions(facts: Assertion, past: OldValues) -> list[Positions]:
    indices, whole = [each.index for each in nest_of(facts[0])], conjunction(facts)
    found: list[Positions] = []
    for time, change in past.events():
        when = time + isinstance(change, Append)
        for place in touched(change):
            if isinstance(place, Var):  # such as `chosen`, in `on <=> on.idx = chosen`
                picks = [each for each in selected(whole, indices[0]) if place in each.free]
                found += ({indices[0]: past.at(e, t)} for e in picks for t in (0, time + 1))
                continue
            hit = disturbed(whole, place, indices)
            if isinstance(change, Remove):  # the row after the gap is where the removed one was
                hit = [at for at in hit if at.get(indices[0]) != shifted(change.position, 1)]
            found += ({k: past.at(p, when) for k, p in at.items()} for at in hit)
    return [at for number, at in enumerate(found) if at not in found[:number]]


def extended_row(append: Append, patch: Block) -> Append | None:
    """`append` with the values that `patch` gives to its new row, if that is all that it does."""
    size = Size(append.table[0])

    def earlier(expr: Expr) -> Expr:
        return tidy(rewrite(expr, lambda t: Binary("+", t, Lit(1)) if t == size else t))

    for store in rewritten(patch, earlier):
        if not isinstance(store, Store) or store.target.subscripts != (size,):
            return None
        column = symbol_of(store.target)
        if column in append.columns or isinstance(column, Var):
            return None
        row: dict[Expr, Expr] = {Subscript(c, (size,)): value for c, value in append.row.items()}
        values = (*append.values, tidy(substitute(store.value, row)))
        append = evolve(
            append, columns=(*append.columns, column), values=values, added=append.added + 1
        )
    return append
