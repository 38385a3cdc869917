"""Quantifiers in the forms in which a solver can use them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product

from spydersynth.imparray.terms import (
    ONE,
    Apply,
    Assertion,
    Fold,
    Forall,
    Term,
    Var,
    apply,
    between,
    free,
    joined,
    substitute,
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
    """If `claim` reads a neighbour, its cells of other arrays: from those, instances do not breed.

    Where `remove` shifts the cells, Z3 otherwise follows the neighbours without end.
    """
    reads = [each for each in subterms(claim) if isinstance(each, Apply) and each.op == "select"]
    cells = [each for each in dict.fromkeys(_cells(claim)) if each.free.issuperset(variables)]
    shifted = {r.arguments[0] for r in reads if r not in cells and r.free & set(variables)}
    return [(each,) for each in cells if shifted and each.free.isdisjoint(shifted)]


def _cells(term: Term) -> Iterator[Term]:
    """Its aggregates, and its cells whose indices are plain variables, outside of quantifiers."""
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
