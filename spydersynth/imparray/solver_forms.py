"""Quantifiers and aggregates in the forms in which an SMT solver can use them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from attrs import evolve

from spydersynth.calculus.language.terms import Type
from spydersynth.imparray.terms import (
    COUNT,
    ONE,
    POSITION,
    ZERO,
    Apply,
    Assertion,
    Fold,
    Forall,
    Lit,
    Term,
    Var,
    apply,
    between,
    free,
    joined,
    substitute,
    substitute_all,
    subterms,
)

MOST_TRIGGERS = 8


def prenex(formula: Forall) -> tuple[tuple[Var, ...], Term]:
    """The variables of directly nested quantifiers, and what is claimed for all their values.

    A solver instantiates a quantifier only from terms that mention no variable of an inner one.
    """
    variables: tuple[Var, ...] = ()
    bounds: Assertion = ()
    body: Term = formula
    while isinstance(body, Forall) and body.variable not in {*variables, *free(bounds)}:
        variables += (body.variable,)
        bounds += between(body.low, body.variable, body.high)
        body = body.body
    return variables, apply("==>", joined("&&", bounds), body)


def triggers(variables: tuple[Var, ...], claim: Term) -> list[tuple[Term, ...]]:
    """The sets of cells from which to instantiate `claim`, if no one cell has all `variables`.

    Z3 then picks just one set by itself, which may be of an array that the goal does not mention.
    """
    cells = list(dict.fromkeys(_cells(claim)))
    folds = [each for each in cells if isinstance(each, Fold) and each.free.issuperset(variables)]
    if folds:
        whole = [each for each in cells if each.free.issuperset(variables)]
        return [(each,) for each in whole[:MOST_TRIGGERS]]
    if len(variables) == 1 or any(cell.free.issuperset(variables) for cell in cells):
        return []
    choices = ([cell for cell in cells if variable in cell.free] for variable in variables)
    return [tuple(dict.fromkeys(each)) for each in islice(product(*choices), MOST_TRIGGERS)]


def settled(variables: tuple[Var, ...], claim: Term) -> list[tuple[Term, ...]]:
    """If `claim` reads a neighbour, triggers on its other arrays, which cause no matching loop.

    Where `remove` shifts the cells, Z3 otherwise follows the neighbours without end.
    """
    reads = [each for each in subterms(claim) if isinstance(each, Apply) and each.op == "select"]
    cells = [each for each in dict.fromkeys(_cells(claim)) if each.free.issuperset(variables)]
    shifted = {r.arguments[0] for r in reads if r not in cells and r.free & set(variables)}
    return [(each,) for each in cells if shifted and each.free.isdisjoint(shifted)]


def _cells(term: Term) -> Iterator[Term]:
    """The aggregates of `term`, and its cells at plain variables, outside of quantifiers."""
    if isinstance(term, Fold):
        yield term
    if isinstance(term, Apply):
        if term.op == "select" and all(isinstance(each, Var) for each in term.arguments):
            yield term
        for argument in term.arguments:
            yield from _cells(argument)


def by_induction(goal: Term) -> Term:
    """An equivalent goal, in which each index may assume what was shown for the one before."""
    if not isinstance(goal, Forall):
        return goal
    variable, low, high, body = goal.variable, goal.low, goal.high, goal.body
    before = substitute(body, {variable: apply("-", variable, ONE)})
    hypothesis = apply("==>", apply("<", low, variable), before)
    return Forall(variable, low, high, apply("==>", hypothesis, by_induction(body)))


def shape(fold: Fold) -> tuple[Fold, tuple[Term, ...]]:
    """`fold` as a function application: a fold over parameters, and the arguments for them."""
    limits: dict[Var, Term] = {}

    def opened(test: Term) -> Term:  # `k < 0` and `k < i + 1` are `k < i`, for other arguments
        match test:
            case Apply("&&", parts):
                return apply("&&", *map(opened, parts))
            case Apply("<" | ">" | "<=" | ">=" as op, (fold.variable, limit)):
                if fold.variable not in limit.free:
                    limits[name := Var(f"#{len(limits)}")] = limit
                    return apply(op, fold.variable, name)
        return test

    inner = evolve(fold, high=ZERO, test=opened(fold.test))
    found = [each for each in dict.fromkeys(subterms(inner)) if isinstance(each, Var)]
    read = [each for each in found if each in inner.free]
    names = {v: Var(f"x{n}", v.sort, ("",) * len(v.dims)) for n, v in enumerate(read, 1)}
    test, body = substitute_all((inner.test, fold.body), {**names, fold.variable: POSITION})
    general = Fold(fold.op, POSITION, COUNT, test, body, substitute(fold.default, names), fold.sort)
    return general, (fold.high, *(limits.get(each, each) for each in read))


def best(fold: Fold) -> Fold:
    """The first position at which a minimum or maximum is attained, or −1."""
    return evolve(fold, op=f"at.{fold.op}", default=Lit(-1), sort=Type.INT)


def equations(general: Fold) -> Assertion:
    """The defining equations of a `shape`: for no rows, and for m + 1 rows from the first m."""

    def at(position: Term) -> Term:
        return substitute(general.body, {POSITION: position})

    if general.op in ("min", "max"):
        found = apply(">=", best(general), ZERO)
        return (apply("=", general, apply("if", found, at(best(general)), general.default)),)
    test, before = general.test, evolve(general, high=POSITION)
    if general.op == "sum":
        share = (
            general.body if test == Lit(True) else apply("if", test, general.body, general.default)
        )
        longer = apply("+", before, share)
    else:
        beats = apply(">" if general.op == "at.max" else "<", general.body, at(before))
        wins = apply("&&", test, apply("||", apply("<", before, ZERO), beats))
        longer = apply("if", wins, POSITION, before)
    next_row = apply(
        "&&", apply("<=", ZERO, POSITION), apply("=", COUNT, apply("+", POSITION, ONE))
    )
    return (
        apply("==>", apply("<=", COUNT, ZERO), apply("=", general, general.default)),
        apply("==>", next_row, apply("=", general, longer)),
    )
