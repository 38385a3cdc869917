"""The problems that Synth-Base puts to a synthesizer: which facts, and which places."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from attrs import evolve

from spydersynth.calculus.assertions import Assertion
from spydersynth.calculus.dependency import groups
from spydersynth.calculus.program import Block, Statement
from spydersynth.calculus.terms import (
    Binary,
    Expr,
    Foreach,
    Idx,
    Lit,
    Place,
    Prev,
    Size,
    Subscript,
    Val,
    conjunction,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.rules.completion.attribution import attributed, causes
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import DeadEnd, Oracle, Problem


def candidates(goal: Completion, facts: Assertion) -> list[Place]:
    """The places in `facts` that a patch may write, the most willingly written first.

    Where nothing else decides, the variable that was declared last comes first.
    """
    setting, scope = goal.setting, set(goal.scope)
    found: dict[Place, None] = {}
    for term in (term for fact in facts for term in subterms(fact)):
        unbound = isinstance(term, Val) and term.iterator not in scope
        if isinstance(term, Place) and not unbound and symbol_of(term) in setting.data:
            found[term] = None

    def reluctance(place: Place) -> tuple[bool, bool, bool, int]:
        symbol = symbol_of(place)
        own = bool(goal.loops) and goal.loops[-1][0].index in place.indices
        shared = symbol in setting.elementwise and not own
        return (
            symbol in goal.written,
            shared,
            symbol in setting.source_writes,
            -setting.data_order[symbol],
        )

    return sorted((p for p in found if symbol_of(p) not in goal.protected), key=reluctance)


def at_first_element(goal: Completion, failing: Assertion) -> Completion:
    """`goal`, with what each `failing` `foreach` says of element 0, which a patch can read."""

    def first(formula: Foreach) -> Expr:
        def read(term: Expr) -> Expr:
            match term:
                case Val(iterator) if iterator.index == formula.index:
                    return Subscript(iterator.over, (Lit(0),))
                case Prev(iterator, default) if iterator.index == formula.index:
                    return default
                case Idx(iterator) if iterator.index == formula.index:
                    return Lit(0)
            return term

        inhabited = Binary(">", Size(formula.bindings[0].over), Lit(0))
        return Binary("==>", inhabited, rewrite(formula.body, read))

    flat = [f for f in failing if isinstance(f, Foreach) and not f.body.quantified]
    return evolve(goal, post=(*goal.wanted, *map(first, flat)))


def find_patch(goal: Completion, failing: Assertion, oracle: Oracle) -> Block:
    """A patch for each group of facts that has a `failing` one. Raises `DeadEnd`."""
    changeable = {symbol_of(place) for place in candidates(goal, goal.wanted)}

    def links(fact: Expr) -> Iterable[Hashable]:
        return fact.free & changeable

    patch: list[tuple[Statement, list[Expr]]] = []
    disturbed = set(failing)
    for group in groups(goal.wanted, links):
        if disturbed.isdisjoint(group):
            continue
        places = tuple(candidates(goal, group))
        unwritten = tuple(place for place in places if symbol_of(place) not in goal.written)
        near = oracle.solver.nearby(goal.pre, conjunction(group))
        problems = (
            Problem(pre, group, writable)
            for writable in dict.fromkeys([unwritten, places])
            for pre in ([goal.pre] if near is goal.pre else [near, goal.pre])
            if writable
        )
        found = next((each for each in map(oracle.synthesize, problems) if each is not None), None)
        if found is None:
            names = ", ".join(symbol_of(place).name for place in places)
            raise DeadEnd(f"no patch was found over {names}" if names else "all is protected")
        patch += zip(found, causes(found, group, disturbed), strict=True)
    return attributed(patch, goal.setting)
