"""ImpArray's expressions, which are also its formulas, and substitution on them.

An array is a total map from tuples of integers. Its sizes are part of its type; one that changes is
a variable.
As in Spyder, an assertion is a tuple of facts, and the paper's ∃ is a ghost: a stamped variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

from attrs import evolve, field, frozen

from spydersynth.calculus.language.forms import children
from spydersynth.calculus.language.terms import Scalar, Type


@frozen(slots=False, cache_hash=True)
class Term:
    @cached_property
    def parts(self) -> tuple[Term, ...]:
        """Its subterms, without the variable that it may bind."""
        return children(self, Term)[isinstance(self, Forall | Fold) :]

    @cached_property
    def free(self) -> frozenset[Var]:
        """The variables that it reads and does not bind."""
        match self:
            case Forall(variable, low, high, body):
                return low.free | high.free | (body.free - {variable})
            case Fold(_, variable, high, test, body, default):
                return high.free | default.free | (free((test, body)) - {variable})
        return frozenset({self}) if isinstance(self, Var) else free(self.parts)


@frozen(slots=False, cache_hash=True)
class Lit(Term):
    """A literal; with a `name`, the use of a declared constant."""

    value: Scalar = field(eq=lambda value: (type(value), value))
    name: str | None = None


@frozen(slots=False, cache_hash=True)
class Var(Term):
    """A scalar, or with `dims` an array of `sort`s. A `stamp` above 0 makes it a ghost.

    An index `counts` through a dimension, which also sets it apart from the programmer's names.
    """

    name: str
    sort: Type = Type.INT
    dims: tuple[str, ...] = ()
    stamp: int = 0
    counts: str | None = None


@frozen(slots=False, cache_hash=True)
class Size(Term):
    """The size, never negative, of all arrays in the dimension `dim`."""

    dim: str


@frozen(slots=False, cache_hash=True)
class Apply(Term):
    """An operator on arguments of one type: one of Spyder's, or one of these.

    neg(e)                 -e
    real(e)                the integer e as a real
    if(c, a, b)            if c then a else b
    select(v, i, …)        v[i, …]
    store(v, i, …, e)      v[i, … := e]
    remove(v, i)           v, with each cell after i one place lower
    min, max, abs          on integers; `min.real` and so on, on reals
    floor(e)               of a real
    """

    op: str
    arguments: tuple[Term, ...]


@frozen(slots=False, cache_hash=True)
class Forall(Term):
    """`∀ variable. low ≤ variable < high ⇒ body`. The bounds let an interpreter decide it."""

    variable: Var
    low: Term
    high: Term
    body: Term


@frozen(slots=False, cache_hash=True)
class Fold(Term):
    """The `sum`, `min` or `max` of `body`, over each 0 ≤ `variable` < `high` that passes `test`.

    If none does, it is `default`. `at.min` and `at.max` give the first such position instead.
    """

    op: str
    variable: Var
    high: Term
    test: Term
    body: Term
    default: Term
    sort: Type = Type.INT


Assertion: TypeAlias = tuple[Term, ...]

ZERO, ONE = Lit(0), Lit(1)
COUNT, POSITION = Var("n", counts="shape"), Var("m", counts="shape")


def apply(op: str, *arguments: Term) -> Apply:
    return Apply(op, arguments)


def joined(op: str, operands: Iterable[Term]) -> Term:
    """The `&&` or the `||` of any number of formulas."""
    parts = tuple(operands)
    if len(parts) > 1:
        return Apply(op, parts)
    return parts[0] if parts else Lit(op == "&&")


def operands(op: str, term: Term) -> tuple[Term, ...]:
    """The operands of `term` if its operator is `op`, and otherwise just `term`."""
    return term.arguments if isinstance(term, Apply) and term.op == op else (term,)


def between(low: Term, term: Term, high: Term) -> Assertion:
    """`low ≤ term < high`"""
    return apply("<=", low, term), apply("<", term, high)


def within(low: Term, term: Term, high: Term) -> Term:
    """`low ≤ term ≤ high`, which holds of a loop's counter up to and at the exit."""
    return apply("&&", apply("<=", low, term), apply("<=", term, high))


def free(terms: Iterable[Term]) -> frozenset[Var]:
    return frozenset().union(*[term.free for term in terms])


def subterms(term: Term) -> Iterator[Term]:
    """`term` and all terms in it, in the order in which they are written."""
    stack = [term]
    while stack:
        yield (term := stack.pop())
        stack += reversed(term.parts)


def substitute(term: Term, values: Mapping[Var, Term] | Mapping[Term, Term]) -> Term:
    """`term[e ↦ values[e]]`, for all keys at once and without capture.

    A key is a variable, or any term with a variable in it, such as the cell `y[x]`.
    """
    return substitute_all((term,), values)[0]


def substitute_all(facts: Assertion, values: Mapping[Var, Term] | Mapping[Term, Term]) -> Assertion:
    images: dict[Term, Term] = dict(values.items())
    touched = free(images)
    taken = touched | free(images.values())

    def visit(term: Term) -> Term:
        if touched.isdisjoint(term.free):
            return term
        if term in images:
            return images[term]
        match term:
            case Apply(op, arguments):
                return Apply(op, tuple(map(visit, arguments)))
            case Forall(variable, low, high, body):
                if variable in taken:
                    while variable in taken | body.free:
                        variable = evolve(variable, name=variable.name + "′")
                    body = substitute(body, {term.variable: variable})
                return Forall(variable, visit(low), visit(high), visit(body))
            case Fold(op, variable, high, test, body, default, sort):
                bound = visit(Forall(variable, default, high, apply("&&", test, body)))
                assert isinstance(bound, Forall)
                test, body = operands("&&", bound.body)
                return Fold(op, bound.variable, bound.high, test, body, bound.low, sort)
        return term

    return tuple(map(visit, facts))
