"""Aggregates as functions of the variables that they read, and the equations that define them."""

from __future__ import annotations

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
    Lit,
    Term,
    Var,
    apply,
    substitute,
    substitute_all,
    subterms,
)


def shape(fold: Fold) -> tuple[Fold, tuple[Term, ...]]:
    """A function, as a fold over parameters, and the arguments for which it gives `fold`."""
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
    """For a `shape`: what it is for no rows, and for n = m + 1 rows in terms of the first m."""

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
