"""Ghost loops that prove lemmas by induction: laws of aggregates, and facts about `prev`.

Each counts through a table, and its invariant is the lemma for the rows so far. So a verifier takes
none of the checker's laws on trust.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from attrs import evolve

from spydersynth.calculus.language import terms as spyder
from spydersynth.calculus.language.assertions import Assertion, conjuncts, free, innermost
from spydersynth.calculus.language.substitution import primed
from spydersynth.calculus.language.terms import AGGREGATES, Aggregate, Binder, Expr
from spydersynth.calculus.solver.instances import gaps, sides
from spydersynth.calculus.solver.relevance import without_idle_aggregates
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.program import Assign, Block, While
from spydersynth.imparray.solver_forms import best, by_induction, shape
from spydersynth.imparray.terms import (
    ONE,
    ZERO,
    Fold,
    Forall,
    Lit,
    Term,
    Var,
    apply,
    between,
    joined,
    substitute,
    within,
)
from spydersynth.imparray.translation import (
    translate_aggregate,
    translate_assertion,
    translate_expression,
    translate_index,
    translate_size,
)

_SEEN, _OLD, _NEW = (Var(name, stamp=1, counts="") for name in ("seen", "upto", "until"))
_ANY = Var("any", counts="")


class _Use(NamedTuple):
    """An aggregate, and the indices that are bound around it, each with its size."""

    source: Aggregate
    fold: Fold
    outer: tuple[tuple[Var, Term], ...]

    def counts(self, k: Term) -> Term:
        test = substitute(self.fold.test, {self.fold.variable: k})
        return joined("&&", (*between(ZERO, k, self.fold.high), *[test] * (test != Lit(True))))

    def body(self, k: Term) -> Term:
        return substitute(self.fold.body, {self.fold.variable: k})

    def summand(self, k: Term) -> Term:
        return apply("if", self.counts(k), self.body(k), self.fold.default)

    def best(self, high: Term) -> Term:
        return best(evolve(self.fold, high=high))


def lemmas(prover: Prover, facts: Assertion, goals: Assertion) -> Block:
    """The ghost loops that a verifier needs to derive `goals` from `facts`."""
    return _laws(prover, facts, goals) + _inductions(prover, facts, goals)


def _inductions(prover: Prover, facts: Assertion, goals: Assertion) -> Block:
    """Ghost loops for the `goals` that follow from `facts` only by induction on an index."""
    quantified = (fact for fact in facts + goals if fact.quantified)
    if not any(
        isinstance(term, spyder.Prev) for fact in quantified for term in spyder.subterms(fact)
    ):
        return ()
    known = translate_assertion(facts)
    loops: Block = ()
    for goal in conjuncts(goal for goal in goals if goal not in facts):
        # For-Shared's other index is no variable of the program.
        if isinstance(goal, spyder.Foreach) and all(index.name[0] == "i" for index in goal.indices):
            claim = translate_expression(goal)
            direct = prover.matches(known, (claim,))
            if not direct and prover.matches(known, (by_induction(claim),)):
                loops += _counting(claim, 1)
    return loops


def _counting(claim: Term, depth: int) -> Block:
    """A loop that does nothing but count, and whose invariant is `claim` below the counter."""
    if not isinstance(claim, Forall):
        return ()
    counter = Var("proved", stamp=depth, counts="")
    bounds = within(claim.low, counter, claim.high)
    inner = _counting(substitute(claim.body, {claim.variable: counter}), depth + 1)
    body = (*inner, Assign(counter, apply("+", counter, ONE)))
    loop = While(apply("<", counter, claim.high), body, (bounds, evolve(claim, high=counter)))
    return Assign(counter, claim.low), loop


def _laws(prover: Prover, facts: Assertion, goals: Assertion) -> Block:
    """Ghost loops for the `goals` that follow from `facts` only by the laws of aggregates."""
    loops: list[Block] = []
    # A ghost that an entailment brings in is a copy of its symbol.
    copies = {s for s in free(goals) - free(facts) if s.stamp}
    known = conjuncts(facts)
    for goal in dict.fromkeys(primed(goal, copies, 0) for goal in conjuncts(goals)):
        near = tuple(without_idle_aggregates(list(facts), goal))
        due = any(each.aggregated for each in (*near, goal)) and goal not in (*facts, *known)
        if due and not prover.matches(translate_assertion(near), (translate_expression(goal),)):
            loops += _laws_for(near, (goal,))
    return sum({repr(each): each for each in loops}.values(), start=())  # == skips invariants


def _laws_for(facts: Assertion, goals: Assertion) -> list[Block]:
    """Loops that prove the instances of laws by which `goals` may follow from `facts`."""
    formulas = [*facts, *goals]
    uses = list(dict.fromkeys(use for formula in formulas for use in _uses(formula, ())))
    exact = all(_is_sum(goal) for goal in goals)
    loops: list[Block] = []
    pairs = [pair for pair in combinations(uses, 2) if _comparable(*pair)]
    twins = [pair for pair in pairs if shape(pair[0].fold)[0] == shape(pair[1].fold)[0]]
    followed = {use for pair in twins for use in pair}  # what has a past is compared with that
    pairs = [pair for pair in pairs if pair in twins or not followed.issuperset(pair)]
    for use in uses:
        apart = _positions(formulas, use)
        if use.source.extreme:
            rivals = [
                o
                for o in uses
                if o.source.extreme and (o.source.dim, o.outer) == (use.source.dim, use.outer)
            ]
            bests = [each.best(each.fold.high) for each in rivals if each != use]
            loops.append(
                _extreme(use, [ZERO, *apart, *_beside(bests, "-+" * bool(gaps(formulas)))])
            )
        elif use.fold.test != Lit(True) or not (exact and any(use in pair for pair in pairs)):
            loops.append(_comparison(use, None, apart, ("<=", ">=")))
    for pair in pairs:
        old, new = sorted(pair, key=lambda each: (not each.source.epoch, each.source.epoch))
        apart, orders = _positions(formulas, old), ("=",) if exact else ("<=", ">=")
        loops.append(_comparison(old, new, apart, orders))
        for dim, position in gaps(formulas) if old.source.epoch != new.source.epoch else ():
            if dim == old.source.dim:
                gap = translate_expression(position)
                wider = [gap, *_beside(apart, "+")] if apart[1:] else [gap]
                loops.append(_comparison(old, new, list(dict.fromkeys(wider)), orders, gap))
    return loops


def _uses(expr: Expr, around: tuple[Binder, ...]) -> Iterator[_Use]:
    if isinstance(expr, Aggregate):
        binders = [each for each in around if each.index in expr.indices]
        unbound = expr.indices - {each.index for each in binders}
        if all(index.name.startswith("i") for index in unbound):  # For-Shared's j is no variable
            outer = ((translate_index(b.index), translate_size(b.dim, b.epoch)) for b in binders)
            yield _Use(expr, translate_aggregate(expr), tuple(outer))
    for part in expr.parts if expr.aggregated else ():
        yield from _uses(part, (*around, expr) if isinstance(expr, Binder) else around)


def _is_sum(goal: Expr) -> bool:
    """Whether it is an equation of numbers, with no aggregate but sums and counts."""
    folds = [AGGREGATES[term.op] for term in spyder.subterms(goal) if isinstance(term, Aggregate)]
    additive = bool(folds) and all(each.inverse for each in folds)
    return additive and getattr(innermost(goal), "op", "") == "="


def _comparable(one: _Use, other: _Use) -> bool:
    alike = {
        (u.fold.op, u.fold.sort, u.source.dim, tuple(v for v, _ in u.outer)) for u in (one, other)
    }
    return len(alike) == 1 and one.fold.op == "sum" and one.fold != other.fold


def _positions(formulas: Sequence[Expr], use: _Use) -> list[Term]:
    """The positions that `formulas` name in the dimension of `use`, and those that read them."""
    dim, found = use.source.dim, list[Term]()
    for formula in formulas:
        found += (translate_index(k) for k in sorted(formula.indices, key=repr) if k.dim == dim)
        for term in spyder.subterms(formula):
            if isinstance(term, spyder.Subscript) and term.indices <= formula.indices:
                pairs = zip(term.over.dims, term.subscripts, strict=True)
                found += (translate_expression(each) for d, each in pairs if d == dim)
    reads = sides([use.source])
    known = [
        each for each in found if not any(v.name.startswith("j") and v.counts for v in each.free)
    ]
    return _beside(known, "+" * ("-" in reads) + "-" * ("+" in reads))


def _beside(positions: Sequence[Term], steps: str) -> list[Term]:
    moved = (apply(step, position, ONE) for step in dict.fromkeys(steps) for position in positions)
    return list(dict.fromkeys((*positions, *moved)))


def _comparison(
    one: _Use, other: _Use | None, apart: list[Term], orders: Sequence[str], gap: Term | None = None
) -> Block:
    """A loop for the law Comparison, with `other` or with 0. With a `gap`, for the law Gap."""
    zero = one.fold.default

    def skipped(k: Term) -> Term:
        past = gap and joined("&&", between(ZERO, gap, k))
        return apply("if", past, apply("-", k, ONE), k) if past else k

    def theirs(k: Term) -> Term:
        if other is None:
            return zero
        summand = other.summand(skipped(k))
        return apply("if", apply("=", k, gap), zero, summand) if gap else summand

    counters: dict[Var, Term] = {_OLD: apply("min", _SEEN, one.fold.high)}
    rest: Term = evolve(one.fold, high=_OLD)
    if other is not None:
        counters[_NEW] = apply("min", skipped(_SEEN), other.fold.high)
        rest = apply("-", rest, evolve(other.fold, high=_NEW))
    for number, k in enumerate(apart):
        new = joined(
            "&&", (apply("<", k, _SEEN), *(apply("!=", k, each) for each in apart[:number]))
        )
        rest = apply("-", rest, apply("if", new, apply("-", one.summand(k), theirs(k)), zero))
    elsewhere = joined("&&", (apply("!=", _ANY, k) for k in apart))
    claims = []
    for order in orders:
        each = apply("==>", elsewhere, apply(order, one.summand(_ANY), theirs(_ANY)))
        claims.append(apply("==>", Forall(_ANY, ZERO, _SEEN, each), apply(order, rest, zero)))
    end = apply("max", one.fold.high, apply("+", other.fold.high, ONE)) if other else one.fold.high
    return _induction(end, counters, one, claims)


def _extreme(use: _Use, positions: list[Term]) -> Block:
    """A loop for the laws Attained and Bound, the latter at `positions` and wherever it matches."""
    best, order = use.best(_SEEN), ">=" if use.fold.op == "max" else "<="
    found = apply(">=", best, ZERO)

    def bound(k: Term) -> Term:
        beaten = apply("&&", found, apply(order, use.body(best), use.body(k)))
        return apply("==>", apply("&&", use.counts(k), apply("<", k, _SEEN)), beaten)

    attained = apply("==>", found, apply("&&", use.counts(best), apply("<", best, _SEEN)))
    claims = [attained, *map(bound, dict.fromkeys(positions))]
    if not sides([use.source]):  # or each instance would breed that of a neighbour
        claims.append(Forall(_ANY, ZERO, _SEEN, bound(_ANY)))
    return _induction(use.fold.high, {}, use, [joined("&&", claims)])


def _induction(end: Term, counters: dict[Var, Term], use: _Use, claims: Sequence[Term]) -> Block:
    """A loop to `end` with `claims` as invariants. `step` is always true, and is only a trigger."""
    invariants = [within(ZERO, _SEEN, end), *(apply("=", *pair) for pair in counters.items())]
    invariants += [apply("step", each) for each in counters or [_SEEN]]
    for claim in claims:
        for variable, size in reversed(use.outer):
            claim = Forall(variable, ZERO, size, claim)
        invariants.append(claim)
    follow = tuple(Assign(*pair) for pair in counters.items())
    loop = While(
        apply("<", _SEEN, end), (Assign(_SEEN, apply("+", _SEEN, ONE)), *follow), tuple(invariants)
    )
    return (Assign(_SEEN, ZERO), *(Assign(each, ZERO) for each in counters), loop)
