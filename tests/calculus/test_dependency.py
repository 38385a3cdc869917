from itertools import permutations
from random import Random

from spydersynth.calculus.language.assertions import groups
from spydersynth.calculus.language.neighbourhood import related
from spydersynth.calculus.language.terms import Binary, Lit, Type, Var, conjunction

V = [Var(f"v{number}", Type.BOOL) for number in range(12)]


def test_a_chain_relates_its_ends_in_any_order():
    chain = [Binary("=", V[n], V[n + 1]) for n in range(4)]
    for formulas in permutations([*chain, V[9]]):
        assert related(formulas, [V[0]]) == tuple(each for each in formulas if each != V[9])


def test_a_constant_relates_nothing():
    formulas = [Binary("=", V[0], Lit(True)), Binary("=", V[1], Lit(True)), Lit(True)]
    assert groups(formulas) == [(each,) for each in formulas]
    assert related(formulas, [V[2]]) == ()


def test_related_is_the_least_closed_set():
    for random in map(Random, range(200)):
        formulas = [conjunction(random.sample(V, random.randint(1, 3))) for _ in range(6)]
        reached = {V[0]}
        for _ in formulas:
            reached = reached.union(*(each.free for each in formulas if each.free & reached))
        assert related(formulas, [V[0]]) == tuple(f for f in formulas if f.free & reached)
        assert sum(map(len, groups(formulas))) == len(formulas)
