"""Substitution, weaken_prev and merge, judged by the interpreter on random terms."""

import pickle
from copy import deepcopy

import pytest
from attrs import evolve

from spydersynth import parse
from spydersynth.calculus.language.assertions import (
    after_write,
    conjuncts,
    specialize,
    unchanged,
    weaken_prev,
)
from spydersynth.calculus.language.program import substitute, write
from spydersynth.calculus.language.substitution import before_write, ghost, primed
from spydersynth.calculus.language.terms import (
    Binary,
    Foreach,
    Idx,
    Index,
    Iterator,
    Prev,
    Val,
    symbol_of,
)
from spydersynth.calculus.semantics.interpreter import key
from spydersynth.rules.completion.loops import merge
from tests.calculus.random_terms import BOOL, GRID, I0, INT, LOOP, XS, A, B, P, Terms, X, at

SEEDS = range(500)


def remembering(machine, symbol):
    """A copy of `machine` whose first ghost of `symbol` has the present value."""
    state = deepcopy(machine.state) | {key(ghost(symbol, 1)): deepcopy(machine.state[symbol.name])}
    return evolve(machine, state=state)


def test_substitution_is_simultaneous_assignment():
    for terms in map(Terms, SEEDS):
        machine, formula = terms.machine(), terms.term(BOOL)
        values = {A: terms.term(INT, 1), B: terms.term(INT, 1)}
        assigned = machine.state | {v.name: machine.value(e) for v, e in values.items()}
        expected = evolve(machine, state=assigned).value(formula)
        assert machine.value(substitute(formula, values)) == expected


def test_substitution_captures_no_index():
    cell = Iterator("x", XS, Index("k0", "xs"))
    formula = substitute(Foreach((cell,), Binary("<=", Val(cell), A)), {A: Val(cell)})
    machine = evolve(Terms(0).machine(), state={"xs": [1, 2]}, positions={cell.index: 0})
    assert formula.indices == {cell.index}
    assert not machine.value(formula)


def test_renaming_moves_every_read():
    past = {A: ghost(A, 1), XS: ghost(XS, 1), GRID: ghost(GRID, 1)}
    for terms in map(Terms, SEEDS):
        machine, formula = terms.machine(), terms.term(BOOL)
        moved = {key(new): machine.state[old.name] for old, new in past.items()}
        renamed = primed(formula, past.keys(), 1)
        assert renamed.free == {past.get(symbol, symbol) for symbol in formula.free}
        assert evolve(machine, state=machine.state | moved).value(renamed) == machine.value(formula)


@pytest.mark.parametrize("place", [A, Val(X)], ids=["assign", "put"])
def test_the_postcondition_of_a_write_says_what_was_true_before(place):
    for terms in map(Terms, SEEDS):
        before, formula, value = terms.machine(), terms.term(BOOL), terms.term(INT, 2)
        after = remembering(before, symbol_of(place))
        after.execute((write(place, value),))
        old, equation = after_write((formula,), place, value, 1)
        assert (after.value(old), after.value(equation)) == (before.value(formula), True)


def test_a_put_leaves_prev_and_idx_alone():
    formula = Binary("<", Prev(X, A), Idx(X))
    assert before_write(formula, Val(X), 1) == formula


def test_a_foreach_is_its_body_at_every_position():
    for terms in map(Terms, SEEDS):
        machine, formula = terms.machine(), terms.foreach(scope=(), dim="xs")
        here, before = specialize(formula, LOOP), specialize(formula, LOOP, back=1)
        values = [at(machine, i).value(here) for i in range(len(machine.state["xs"]))]
        assert all(values) == machine.value(formula)
        assert [at(machine, i).value(before) for i in range(1, len(values))] == values[:-1]


def test_weaken_prev_survives_any_change_to_the_element_before():
    changed = 0
    for terms in map(Terms, SEEDS):
        before, context = terms.machine(), terms.term(BOOL)
        context = primed(context, {XS}, 2)  # so that only the atom below reads `xs`
        formula = substitute(context, {P: Binary("<", Prev(X, A), Val(X))})
        before.state[key(ghost(XS, 2))] = list(before.state["xs"])
        after = remembering(before, XS)
        for earlier in range(before.positions[I0]):
            after.state["xs"][earlier] += 9
        assert after.value(weaken_prev(formula, I0, [XS], 1)) == before.value(formula)
        changed += after.value(formula) != before.value(formula)
    assert changed


def test_weaken_prev_spares_a_collection_that_is_not_written():
    formula = Binary("<", Prev(X, A), Val(X))
    assert weaken_prev(formula, I0, [GRID], 1) == formula


def test_merge_is_conjunction_and_conjuncts_undoes_it():
    for terms in map(Terms, SEEDS):
        machine, parts = terms.machine(), [terms.foreach(dim="xs") for _ in range(2)]
        expected, merged = all(map(machine.value, parts)), merge(parts)
        assert machine.value(merged) == expected
        assert conjuncts([merged]) == conjuncts(parts)
        assert all(map(machine.value, conjuncts([merged]))) == expected


def test_only_one_dimension_merges():
    with pytest.raises(ValueError, match="one index"):
        merge([Terms(0).foreach(dim="xs"), Terms(0).foreach(dim="ys")])


def test_unchanged_compares_every_cell():
    machine = remembering(evolve(Terms(0).machine(), state={"grid": [[1, 2], [3, 4]]}), GRID)
    assert machine.value(unchanged(GRID, 1))
    machine.state["grid"][1][1] = 5
    assert not machine.value(unchanged(GRID, 1))
    assert [at(machine, i).value(unchanged(LOOP[-1], 1)) for i in (0, 1)] == [True, False]


def test_a_term_can_be_pickled_once_its_symbols_are_known():
    (fact,) = parse("data a: int\na > 0").facts
    assert len(fact.free) == 1
    copy = pickle.loads(pickle.dumps(fact))
    assert (copy, copy.free, copy.left.pos) == (fact, fact.free, fact.left.pos)
