"""What Synth-Base may write, in which order it tries, and how it marks what it finds."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from attrs import evolve

from calculus.assertions import Assertion, conjuncts, free
from calculus.dependency import groups
from calculus.program import Block, If, Program, Statement
from calculus.terms import Expr, Foreach, Place, Val, subterms, symbol_of
from rules.completion.judgment import Completion
from rules.completion.protocol import DeadEnd, Oracle, Problem


def candidates(goal: Completion, facts: Assertion) -> list[Place]:
    """The places in `facts` that a patch may write, the most willingly written first.

    Where nothing else decides, the variable that was declared last comes first.
    """
    setting, scope = goal.setting, set(goal.scope)
    declared = {symbol: number for number, symbol in enumerate(setting.program.data)}
    allowed = declared.keys() - goal.protected
    under_foreach = free(fact for fact in setting.invariants if fact.quantified)
    found: dict[Place, None] = {}
    for term in (term for fact in facts for term in subterms(fact)):
        unbound = isinstance(term, Val) and term.iterator not in scope
        if isinstance(term, Place) and not unbound and symbol_of(term) in allowed:
            found[term] = None

    def reluctance(place: Place) -> tuple[bool, bool, bool, int]:
        symbol = symbol_of(place)
        own = bool(goal.loops) and goal.loops[-1][0].index in place.indices
        shared = symbol in under_foreach and not own
        return symbol in goal.written, shared, symbol in setting.source_writes, -declared[symbol]

    return sorted(found, key=reluctance)


def find_patch(goal: Completion, failing: Assertion, oracle: Oracle) -> Block:
    """A patch for each group of facts that has a `failing` one. Raises `DeadEnd`."""
    writable = {symbol_of(place) for place in candidates(goal, goal.wanted)}

    def links(fact: Expr) -> Iterable[Hashable]:
        return fact.free & writable

    patch: list[Statement] = []
    for group in groups(goal.wanted, links):
        if set(failing).isdisjoint(group):
            continue
        places = candidates(goal, group)
        unwritten = tuple(place for place in places if symbol_of(place) not in goal.written)
        tiers = [tier for tier in dict.fromkeys([unwritten, tuple(places)]) if tier]
        attempts = (oracle.synthesize(Problem(goal.pre, group, tier)) for tier in tiers)
        found = next((block for block in attempts if block is not None), None)
        if found is None:
            names = ", ".join(symbol_of(place).name for place in places)
            raise DeadEnd(f"no patch was found over {names}" if names else "all is protected")
        patch += _attributed(found, group, failing, goal.setting.program)
    return tuple(patch)


def _attributed(patch: Block, facts: Assertion, failing: Assertion, program: Program) -> Block:
    """`patch` marked as inserted, each statement with the invariants that it is there for."""
    origins = {
        _origin(fact): number
        for number, invariant in enumerate(program.invariants)
        for fact in conjuncts([invariant.formula])
    }
    disturbed, marked = set(failing), []
    for statement in patch:
        touched = [fact for fact in facts if not fact.free.isdisjoint(statement.writes)]
        causes = [fact for fact in touched if fact in disturbed] or touched
        numbers = sorted({origins[key] for key in map(_origin, causes) if key in origins})
        marked.append(evolve(inserted(statement), restores=tuple(numbers)))
        disturbed.update(touched)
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
