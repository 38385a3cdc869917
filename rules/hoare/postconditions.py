"""The postcondition to choose after one statement. The checker judges the choice."""

from __future__ import annotations

from spydersynth.calculus.language.assertions import Assertion
from spydersynth.calculus.language.statements import Change, Put
from spydersynth.calculus.language.terms import Aggregate, Iterator, Val, subterms
from spydersynth.calculus.semantics.effects import others_stay
from spydersynth.rules.hoare import statements as hoare

_RULES = (hoare.Assign, hoare.Put, hoare.Store, hoare.Append, hoare.Remove)


def after(pre: Assertion, change: Change, stamp: int) -> Assertion:
    """The strongest one; but after a put, the other cells are mentioned only if that may matter."""
    rule = next(each for each in _RULES if isinstance(change, each.form))
    post = rule.strongest(pre, change, stamp)
    if isinstance(change, Put) and _looks_across(pre, change.target):
        return (*post, others_stay(Val(change.target), stamp))
    return post


def _looks_across(facts: Assertion, cursor: Iterator) -> bool:
    """Whether a fact aggregates the collection of `cursor`, or compares its cell with others."""
    for fact in (each for each in facts if cursor.root in each.free):
        for term in subterms(fact) if fact.aggregated or fact.quantified else ():
            if isinstance(term, Aggregate) and cursor.root in term.free:
                return True
            own = isinstance(term, Val) and term.iterator.root == cursor.root
            if own and cursor.index in fact.indices - term.indices:
                return True
    return False
