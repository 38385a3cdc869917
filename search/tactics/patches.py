"""The tactics of Synth-Base and Recompute, and how tactics pose problems to the synthesizer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial

from attrs import evolve

from spydersynth.calculus.language.assertions import Assertion, free, groups
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.statements import Block, If, Statement, modified
from spydersynth.calculus.language.substitution import reindex
from spydersynth.calculus.language.terms import (
    Aggregate,
    Binary,
    Expr,
    Foreach,
    Idx,
    Index,
    Ite,
    Lit,
    Next,
    Place,
    Prev,
    Size,
    Subscript,
    Symbol,
    Target,
    Unary,
    Val,
    Var,
    conjunction,
    fits,
    rewrite,
    subterms,
    symbol_of,
)
from spydersynth.calculus.semantics.linear import mentions
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.application import DeadEnd
from spydersynth.rules.completion.attribution import attributed
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.completion.protocol import Oracle, Problem
from spydersynth.rules.rule import Option
from spydersynth.search.dataflow import looked_up, makes_a_pass, wasteful
from spydersynth.search.synthesizers.lowering import rewritten

TRIED = 24


def synth_base(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    failing = goal.broken(oracle.solver)
    if not failing:
        yield Option((), "no patch", 0)
    elif goal.setting.patches and not _needs_a_pass(goal, failing):
        yield from _patches(goal, failing, oracle, passes=False)


def recompute(goal: Completion, oracle: Oracle) -> Iterable[Option]:
    if goal.setting.patches and any(fact.aggregated for fact in goal.wanted):
        failing = goal.broken(oracle.solver)
        costly = [
            f for f in related(goal.wanted, free(failing)) if f.aggregated and not f.quantified
        ]
        if costly and not any(wasteful(goal, fact) for fact in costly if fact in failing):
            yield from _patches(goal, failing, oracle, passes=True)


def _needs_a_pass(goal: Completion, failing: Assertion) -> bool:
    if not any(fact.aggregated for fact in failing):
        return False
    held = zip(goal.wanted, with_cached_aggregates(goal.wanted), strict=True)
    return any(shorter.aggregated for fact, shorter in held if fact in failing)


def _patches(
    goal: Completion, failing: Assertion, oracle: Oracle, passes: bool
) -> Iterable[Option]:
    """The options whose patch computes an aggregate if `passes`, and otherwise the rest."""

    def option(find: Callable[[], Block], label: str, cost: float) -> Option:
        def of_its_kind() -> Block:
            patch = find()
            if makes_a_pass(patch) != passes:
                raise DeadEnd(f"the patch computes {'no' if passes else 'an'} aggregate")
            return patch

        return Option(find=of_its_kind, label=label, cost=cost + passes / 2)

    choices = candidates(goal, failing)
    if any(fact.quantified for fact in failing):
        if choices:  # such as the `c` that all elements equal
            find = partial(_find_patch, _at_first_element(goal, failing), failing, oracle)
            yield option(find, "a patch without a loop", 4)
            if not passes and goal.setting.program.dialect == "paper":
                find = partial(_by_matching, goal, failing, choices, oracle.solver)
                yield Option(find=find, label="a value at hand", cost=4.5)
        return
    yield option(partial(_find_patch, goal, failing, oracle), "the best patch", 1)
    for place in choices[:3] if len(choices) > 1 else ():
        label = f"a patch that spares {symbol_of(place).name}"
        yield option(partial(_other, goal, place, oracle), label, 3)


def _other(goal: Completion, place: Place, oracle: Oracle) -> Block:
    failing = goal.broken(oracle.solver)
    if symbol_of(place) not in modified(_find_patch(goal, failing, oracle)):
        raise DeadEnd("the best patch spares it already")
    return _find_patch(goal.premise(spare=[symbol_of(place)]), failing, oracle)


def candidates(goal: Completion, facts: Assertion) -> list[Place]:
    """The places in `facts` that a patch may write, in order of preference.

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


def _at_first_element(goal: Completion, failing: Assertion) -> Completion:
    """`goal`, with each `failing` `foreach` also instantiated at element 0, which code can read."""

    def first(formula: Foreach) -> Expr:
        def read(term: Expr) -> Expr:
            match term:
                case Val(iterator) if iterator.index == formula.index:
                    return Subscript(iterator.over, (Lit(0),))
                case Prev(iterator, default) if iterator.index == formula.index:
                    return default
                case Next(iterator, default) if iterator.index == formula.index:
                    return Subscript(iterator.over, (Lit(1),))
                case Idx(iterator) if iterator.index == formula.index:
                    return Lit(0)
            return term

        inhabited = Binary(">", Size(formula.bindings[0].over), Lit(0))
        return Binary("==>", inhabited, rewrite(formula.body, read))

    flat = [
        f for f in failing if isinstance(f, Foreach) and not (f.body.quantified or f.aggregated)
    ]
    return goal.premise(post=(*goal.wanted, *map(first, flat)))


def _find_patch(goal: Completion, failing: Assertion, oracle: Oracle) -> Block:
    """A patch for each group of facts that has a `failing` one. Raises `DeadEnd`."""
    changeable = {symbol_of(place) for place in candidates(goal, goal.wanted)}

    def links(fact: Expr) -> Iterable[Hashable]:
        return fact.free & changeable

    patch: list[tuple[Statement, list[Expr]]] = []
    held = dict(zip(goal.wanted, with_cached_aggregates(goal.wanted), strict=True))
    disturbed = {held.get(fact, fact) for fact in failing}
    stated = {shorter: fact for fact, shorter in held.items()}
    for group in groups(stated, links):
        if disturbed.isdisjoint(group):
            continue
        fixed = frozenset().union(*(looked_up(fact) for fact in group if fact.shaped))
        places = tuple(p for p in candidates(goal, group) if symbol_of(p) not in fixed)
        unwritten = tuple(place for place in places if symbol_of(place) not in goal.written)
        near = oracle.solver.nearby(goal.pre, conjunction(group))
        patches = (
            synthesized(pre, group, writable, oracle)
            for writable in dict.fromkeys([unwritten, places])
            for pre in ([goal.pre] if near is goal.pre else [near, goal.pre])
            if writable
        )
        found = next((each for each in patches if each is not None), None)
        if found is None:
            names = ", ".join(symbol_of(place).name for place in places)
            raise DeadEnd(f"no patch was found over {names}" if names else "all is protected")
        causes = ([stated[fact] for fact in each] for each in _causes(found, group, disturbed))
        patch += zip(found, causes, strict=True)
    return attributed(patch, goal.setting)


def _causes(patch: Block, facts: Assertion, failing: set[Expr]) -> list[list[Expr]]:
    """For each statement, the facts that were broken before it, and that no later one restores."""
    writers: dict[Symbol, list[int]] = defaultdict(list)
    for number, statement in enumerate(patch):
        for symbol in statement.writes:
            writers[symbol].append(number)

    def turns(symbols: frozenset[Symbol]) -> list[int]:
        return [number for symbol in symbols for number in writers.get(symbol, ())]

    found = []
    for number, statement in enumerate(patch):
        touched = [fact for fact in facts if fact.free & statement.writes]
        unmet = [f for f in touched if f in failing or min(turns(f.free)) < number]
        mended = [f for f in unmet if max(turns(f.free - statement.writes), default=0) <= number]
        found.append(mended or unmet or touched)
    return found


def _by_matching(
    goal: Completion, failing: Assertion, places: Sequence[Place], solver: Solver
) -> Block:
    """Restore a `foreach` by assigning a known term to one scalar. Raises `DeadEnd`.

    The write is guarded by a test of all elements, unless it changes no valid state.
    """
    for place in (p for p in places if all(mentions(fact, p) for fact in failing)):
        own = [fact for fact in goal.wanted if mentions(fact, place)]
        for value in [v for v in _known_terms(goal, place) if fits(v, place.type)][:TRIED]:
            if solver.holds(goal.pre, *(substitute(fact, {place: value}) for fact in own)):
                patch: Block = (write(place, value),)
                if not solver.holds((*goal.pre, *own), Binary("=", place, value)):
                    patch = (If(Unary("!", conjunction(map(_as_test, failing))), patch),)
                return goal.patch(patch)
    raise DeadEnd("no value at hand suits all elements")


def _known_terms(goal: Completion, place: Place) -> Iterable[Expr]:
    """The subterms of the known `foreach`es that code can read here."""
    readable = {*goal.setting.program.data, *goal.setting.procedure.parameters}
    terms = (t for fact in reversed(goal.pre) if fact.quantified for t in subterms(fact))
    return dict.fromkeys(
        term
        for term in terms
        if not (term.indices or term.quantified or mentions(term, place)) and term.free <= readable
    )


def _as_test(fact: Expr, depth: int = 0) -> Expr:
    """`all(… for x in xs)` for a `foreach`."""
    if not isinstance(fact, Foreach):
        return fact
    index = Index(f"a{depth}", fact.dim)
    if fact.aggregated:
        raise DeadEnd("the test would need a pass for each element")
    bindings = tuple(evolve(each, index=index) for each in fact.bindings)
    return Aggregate("all", bindings, _as_test(reindex(fact.body, fact.index, index), depth + 1))


def synthesized(
    pre: Assertion, post: Assertion, writable: Sequence[Target], oracle: Oracle
) -> Block | None:
    """The synthesizer's patch, for a problem with a variable for each aggregate and written cell.

    So no synthesizer has to know of tables. No aggregate may read what is `writable`.
    """
    hidden = [term for fact in post if fact.shaped for term in _abstracted(fact, writable)]
    terms = dict.fromkeys([*hidden, *(each for each in writable if isinstance(each, Subscript))])
    names: dict[Expr, Expr] = {term: Var(f"#{n}", term.type) for n, term in enumerate(terms)}
    places = tuple(p for p in (names.get(each, each) for each in writable) if isinstance(p, Place))
    if not names:
        return oracle.synthesize(Problem(pre, post, places))
    known = (*pre, *(Binary("=", name, term) for term, name in names.items()))
    patch = oracle.synthesize(Problem(known, tuple(substitute(f, names) for f in post), places))
    meanings = {name: term for term, name in names.items()}
    return patch and rewritten(patch, lambda expr: substitute(expr, meanings))


def with_cached_aggregates(facts: Assertion) -> Assertion:
    """`facts`, with `total` in place of `sum(xs)` if one of them is `total = sum(xs)`."""
    holders: dict[Expr, tuple[Expr, Expr]] = {}
    for fact in facts:
        if fact.aggregated and isinstance(fact, Binary) and fact.op in ("=", "<=>"):
            for holder, held in (fact.parts, fact.parts[::-1]):
                fits = holder.type is held.type and holder.free.isdisjoint(held.free)
                if fits and isinstance(holder, Place) and isinstance(held, Aggregate):
                    holders.setdefault(held, (holder, fact))
    return tuple(
        substitute(fact, {held: v for held, (v, own) in holders.items() if own != fact})
        if fact.aggregated
        else fact
        for fact in facts
    )


def _abstracted(expr: Expr, writable: Sequence[Target]) -> list[Expr]:
    """The outermost aggregates and conditionals of `expr`, except those under a `foreach`."""
    chosen = isinstance(expr, Ite) and not any(mentions(expr, each) for each in writable)
    if chosen or isinstance(expr, Aggregate):
        return [expr]
    return [
        each for part in expr.parts if not expr.quantified for each in _abstracted(part, writable)
    ]
