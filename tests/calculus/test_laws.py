"""Each law of the prover, on random terms, against the interpreter."""

from functools import partial

import pytest
from attrs import evolve

from spydersynth.calculus.language.terms import TRUE, Binary, Lit, conjunction, subterms
from spydersynth.calculus.semantics.interpreter import Machine
from spydersynth.calculus.solver import laws
from spydersynth.calculus.solver.smt import At, LawEncoder, Witness
from spydersynth.calculus.solver.undecided import Undecided
from tests.calculus.random_terms import A, Terms
from tests.calculus.random_uses import placed, random_use

POSITIONS = range(-1, 5)
"""All that a witness may need: collections have at most 3 elements, and a gap adds one."""


class WithWitness(Machine):
    """Gives every witness in a formula the value `state["witness"]`."""

    def _read(self, expr):
        if isinstance(expr, At):
            moved = dict(zip(expr.bound, map(self.value, expr.positions), strict=True))
            return WithWitness(self.state, self.positions | moved).value(expr.term)
        return self.state["witness"] if isinstance(expr, Witness) else super()._read(expr)


def true_for_some_witness(formula, machine, candidates=POSITIONS):
    states = (machine.state | {"witness": w} for w in candidates)
    return any(WithWitness(state, machine.positions).value(formula) for state in states)


@pytest.mark.parametrize("law", sorted(laws.LAWS, key=repr), ids=lambda law: law.__name__)
def test_a_law_holds_whatever_it_is_given(law):
    terms, stated = Terms(law.__name__), 0
    for _ in range(300):
        _, *arguments = random_use(terms, law)
        formula, machine = law(*arguments), terms.machine()
        if all(term.well_typed for term in subterms(formula)):  # or the encoder refuses it
            named = [machine.value(arguments[0])] if law is laws.naming else POSITIONS
            assert true_for_some_witness(formula, machine, named), arguments
            stated += formula != TRUE
    assert stated >= 30


def test_one_witness_serves_attained_and_every_bound():
    terms = Terms(0)
    for _ in range(200):
        extreme = placed(terms, terms.aggregate(terms.random.choice(["min", "max"])))
        formulas = [laws.attained(extreme), *(laws.bound(extreme, Lit(k)) for k in POSITIONS)]
        assert true_for_some_witness(conjunction(formulas), terms.machine())


@pytest.mark.parametrize(
    ("helper", "slip"),
    [
        ("_in_range", lambda right, binder: evolve(right(binder), op="||")),
        ("moved", lambda right, k, gap: k),
        ("_counts", lambda right, a, k: laws._at(a, laws._in_range(a.term), k)),
    ],
)
def test_a_slip_in_a_law_is_noticed(helper, slip, monkeypatch):
    for cached in ("_in_range", "_counts", "_summand"):
        monkeypatch.setattr(laws, cached, getattr(laws, cached).__wrapped__)
    monkeypatch.setattr(laws, helper, partial(slip, getattr(laws, helper)))
    with pytest.raises((AssertionError, IndexError)):
        test_a_law_holds_whatever_it_is_given(laws.comparison)


def test_a_position_must_be_an_integer():
    terms = Terms(0)
    formula = laws.instance(placed(terms, terms.foreach()), Binary("/", Lit(1), Lit(2)))
    with pytest.raises(Undecided, match="ill typed"):
        LawEncoder().term(formula)


def test_only_an_index_is_put_at_a_position():
    with pytest.raises(Undecided, match="ill typed"):
        LawEncoder().term(laws.instance(At(Terms(0).foreach(), (A,), (Lit(0),)), Lit(0)))
