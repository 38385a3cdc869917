"""Terms remember having been compared. That must never change the answer."""

import pickle
from itertools import product
from random import Random

from spydersynth.calculus.language.terms import Binary, Type, Var


def test_terms_are_equal_just_if_they_are_spelt_alike_however_often_they_are_compared():
    random = Random(0)

    def term(depth):
        if not depth:
            return Var(random.choice("ab"), Type.INT)
        return Binary(random.choice("++-"), term(depth - 1), term(random.randrange(depth)))

    terms = [term(2) for _ in range(80)]
    for _ in range(3):
        pairs = list(product(terms, repeat=2))
        random.shuffle(pairs)
        spelling = {id(each): repr(each) for each in terms}
        assert all((a == b) == (spelling[id(a)] == spelling[id(b)]) for a, b in pairs)
        terms = terms[:40] + pickle.loads(pickle.dumps(terms[40:]))
    assert len(set(terms)) < len(terms)
