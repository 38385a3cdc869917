"""What Synth-Base may write, in which order it tries, and how it marks what it finds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from attrs import evolve

from calculus.assertions import Assertion, conjuncts
from calculus.dependency import groups
from calculus.program import Block, If, Statement
from calculus.terms import (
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
from rules.completion.judgment import Completion, Setting
from rules.completion.protocol import DeadEnd, Oracle, Problem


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
            if isinstance(term, Val | Prev | Idx) and term.iterator.index == formula.index:
                cell = Subscript(term.iterator.over, (Lit(0),))
                return (
                    term.default
                    if isinstance(term, Prev)
                    else Lit(0)
                    if isinstance(term, Idx)
                    else cell
                )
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
        patch += zip(found, _causes(found, group, disturbed), strict=True)
    return _attributed(patch, goal.setting)


def _causes(patch: Block, facts: Assertion, failing: set[Expr]) -> list[list[Expr]]:
    """For each statement, the facts that it restores: those that no later one has a hand in."""
    last = {symbol: number for number, each in enumerate(patch) for symbol in each.writes}
    first = {
        symbol: number
        for number, each in reversed(list(enumerate(patch)))
        for symbol in each.writes
    }
    causes = []
    for number, statement in enumerate(patch):
        touched = [fact for fact in facts if not fact.free.isdisjoint(statement.writes)]
        broken = [
            f for f in touched if f in failing or any(first.get(s, number) < number for s in f.free)
        ]
        finished = [
            f for f in broken if all(last.get(s, 0) <= number for s in f.free - statement.writes)
        ]
        causes.append(finished or broken or touched)
    return causes


def _attributed(patch: list[tuple[Statement, list[Expr]]], setting: Setting) -> Block:
    """`patch` marked as inserted, each statement with the invariants that it is there for."""
    origins = {
        _origin(fact): number
        for number, invariant in enumerate(setting.program.invariants)
        if not invariant.formula.free.isdisjoint(setting.data)
        for fact in conjuncts([invariant.formula])
    }
    marked = []
    for statement, causes in patch:
        numbers = {origins[key] for key in map(_origin, causes) if key in origins}
        marked.append(evolve(inserted(statement), restores=tuple(sorted(numbers))))
    return tuple(marked)


def _origin(fact: Expr) -> Hashable:
    """What a part of an invariant keeps when it is specialised to a loop."""
    while isinstance(fact, Foreach):
        fact = fact.body
    return fact.pos, fact.free


def inserted(statement: Statement) -> Statement:
    """A statement without loops, marked as a patch throughout."""
    if isinstance(statement, If):
        then, otherwise = (tuple(map(inserted, b)) for b in (statement.then, statement.otherwise))
        statement = evolve(statement, then=then, otherwise=otherwise)
    return evolve(statement, inserted=True, pos=None)
