"""Whether what a plug-in has given is a patch, a formula or a demand, before Z3 is asked."""

from __future__ import annotations

from collections.abc import Iterable
from collections.abc import Iterator as Stream
from typing import Any

from attrs import evolve

from spydersynth.calculus.entailment import Solver
from spydersynth.calculus.giving_up import Undecided
from spydersynth.calculus.program import (
    Append,
    Assign,
    Block,
    For,
    If,
    Put,
    Remove,
    Statement,
    Store,
    expressions,
    statements,
    writes_in,
)
from spydersynth.calculus.sorts import well_sorted
from spydersynth.calculus.terms import (
    ARITHMETIC,
    COMPARISONS,
    CONNECTIVES,
    Aggregate,
    Binary,
    Expr,
    Idx,
    Iterator,
    Lit,
    Neighbour,
    Scalar,
    Size,
    Subscript,
    Type,
    Val,
    Var,
    subterms,
)
from spydersynth.calculus.wellformed import Context, IllFormed, check_block
from spydersynth.rules.completion.protocol import Problem
from spydersynth.rules.hoare import Entails, HoareRule, Triple
from spydersynth.rules.rule import Require, Rule
from spydersynth.search.guessers.interface import Guesser, LoopProblem
from spydersynth.search.rubbish import Rubbish
from spydersynth.search.synthesizers.interface import Synthesizer

MOST_DEMANDS = 100_000
"""Of one step. A rule that yields for ever would fill the memory before its time ran out."""


def patch_by(synthesizer: Synthesizer, problem: Problem, solver: Solver) -> Block | None:
    """The synthesizer's patch. Raises `Rubbish`. Scope and meaning are for the checker to judge."""
    try:
        patch = synthesizer.synthesize(problem, solver)
        return None if patch is None else _patch(patch)
    except Undecided:
        return None
    except _Unfit as error:
        raise Rubbish(synthesizer, "synthesize", str(error)) from None


def guesses(guesser: Guesser, problem: LoopProblem, solver: Solver) -> list[Expr]:
    """The guesser's formulas, up to where the solver could not tell. Raises `Rubbish`."""
    found: list[Expr] = []
    try:
        given: object = guesser.guess(problem, solver)
        if not isinstance(given, Iterable):
            raise _Unfit(f"it gave {type(given).__name__} where a list of formulas belongs")
        for fact in given:
            found.append(_formula(fact, "guess"))
    except Undecided:
        pass
    except _Unfit as error:
        raise Rubbish(guesser, "guess", str(error)) from None
    return found


def demands_of(rule: HoareRule, goal: Triple, witness: object) -> list[Triple | Require | Entails]:
    """The rule's demands, up to the first `Require` that is not met. Raises `Rubbish`."""
    found: list[Triple | Require | Entails] = []
    try:
        for demand in yielded(rule, goal, witness):
            found.append(_demand(demand))
            if isinstance(demand, Require) and not demand.met:
                break
            if len(found) > MOST_DEMANDS:
                raise _Unfit(f"it makes more than {MOST_DEMANDS:,} demands of one step")
    except _Unfit as error:
        raise Rubbish(rule, "demands", str(error)) from None
    return found


def yielded(rule: HoareRule, goal: Triple, witness: object) -> Stream[object]:
    """What `demands` yields or lists. Raises `Rubbish`."""
    given: Any = rule.demands(goal, witness)
    # What a generator returns would otherwise go unheeded, though it be a premise or a refusal.
    listed = isinstance(given, Stream | list | tuple)
    returned = (yield from given) if listed else given
    if returned is not None or not listed:
        kind = "None" if returned is None else type(returned).__name__
        fault = f"`demands` must yield its premises and conditions, but it returned {kind}"
        raise Rubbish(rule, "demands", fault)


def triple_by(rule: Rule, method: str, triple: Triple) -> Triple:
    """One that `method` has made, with tuples for any lists. Raises `Rubbish`."""
    try:
        if not isinstance(triple.fixed, int):
            raise _Unfit(f"it gave {type(triple.fixed).__name__} where `fixed` belongs")
        block = _block(triple.block, loops=True)
        return Triple(_facts(triple.pre), block, _facts(triple.post), triple.fixed)
    except _Unfit as error:
        raise Rubbish(rule, method, str(error)) from None


class _Unfit(Exception):
    pass


def _demand(demand: object) -> Triple | Require | Entails:
    if not isinstance(demand, Triple | Require | Entails):
        raise _Unfit(f"it gave {type(demand).__name__} where a Triple, Require or Entails belongs")
    if isinstance(demand, Entails):
        sides = isinstance(demand.facts, tuple | list) and isinstance(demand.goals, tuple | list)
        if not (sides and isinstance(demand.fixed, int)):
            raise _Unfit("an Entails takes a text, two tuples of formulas and a whole number")
        for fact in (*demand.facts, *demand.goals):
            _formula(fact, "side condition")
    return demand


def _formula(fact: Any, role: str) -> Expr:
    _expression(fact)
    for term in subterms(fact):
        match term:
            case Binary(op) if op not in ARITHMETIC | COMPARISONS | CONNECTIVES:
                raise _Unfit(f"there is no operator `{op}`")
            case Lit(value) if not isinstance(value, Scalar):
                raise _Unfit(f"its {role} is ill-typed (a literal is exact)")
            case _ if not well_sorted(term):
                whole = getattr(term, "op", type(term).__name__)
                raise _Unfit(f"its {role} is ill-typed (operands must fit `{whole}`)")
    if not isinstance(fact, Expr) or fact.type is not Type.BOOL:
        raise _Unfit("it gave a number where a formula belongs")
    return fact


def _patch(patch: object) -> Block:
    block = _block(patch)
    terms = [t for s in statements(block) for e in expressions(s) for t in subterms(e)]
    terms += [write.place for write in writes_in(block)]
    sources = {t.iterator for t in terms if isinstance(t, Val | Neighbour | Idx)}
    overs = {t.over for t in terms if isinstance(t, Size | Subscript)} | sources
    overs |= {each.over for t in terms if isinstance(t, Aggregate) for each in t.bindings}
    declared = {s.target for s in statements(block) if isinstance(s, Assign) and s.declares}
    variables = {t for t in terms if isinstance(t, Var)} - declared
    context = Context(
        constants=frozenset(t for t in terms if isinstance(t, Lit)),
        symbols=frozenset(variables | {o for o in overs if not isinstance(o, Iterator)}),
        iterators=frozenset(o for o in overs if isinstance(o, Iterator) and o.index.name[0] != "a"),
    )
    try:
        check_block(block, context)
    except IllFormed as error:
        raise _Unfit(f"its patch is ill-typed ({error})") from None
    return block


def _facts(facts: object) -> tuple[Expr, ...]:
    if not isinstance(facts, tuple | list | set | frozenset):
        raise _Unfit(f"it gave {type(facts).__name__} where a tuple of formulas belongs")
    for fact in facts:
        _expression(fact)
    return tuple(facts)


def _block(block: object, loops: bool = False) -> Block:
    if not isinstance(block, tuple | list):
        raise _Unfit(f"it gave {type(block).__name__} where a list of statements belongs")
    return tuple(_statement(each, loops) for each in block)


def _statement(statement: object, loops: bool) -> Statement:
    match statement:
        case Assign(Var(), None):
            return statement
        case Assign(Var(), value) | Put(Iterator(), value) | Store(Subscript(), value):
            _expression(value)
            return statement
        case Append() | Remove() if loops:
            return statement
        case If(test, then, otherwise):
            _expression(test)
            return evolve(statement, then=_block(then, loops), otherwise=_block(otherwise, loops))
        case For((Iterator(), *_) as bindings, body) if loops:
            return evolve(statement, bindings=tuple(bindings), body=_block(body, loops))
    raise _Unfit(f"it gave {type(statement).__name__} where a write to a place or an If belongs")


def _expression(expr: Any) -> None:
    for term in subterms(expr):
        if not isinstance(term, Expr):
            raise _Unfit(f"it gave {type(term).__name__} where an expression, such as Lit, belongs")
