"""The checker accepts a derivation written by hand, and none with one step spoilt."""

import pytest
from attrs import evolve

from spydersynth.calculus.language.terms import Type
from spydersynth.imparray.checker import RULES, check_proof
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.hoare import Triple
from spydersynth.imparray.program import Assign, If, Update, While
from spydersynth.imparray.terms import ONE, ZERO, Var, apply
from spydersynth.rules.derivation import Derivation, Rejected
from spydersynth.rules.hoare.loops import For

x, y, old = Var("x"), Var("y"), Var("x", stamp=1)
xs, olds = Var("xs", dims=("xs",)), Var("xs", dims=("xs",), stamp=1)
positive, small = apply(">", x, ZERO), apply("<", x, y)
bump = Assign(x, apply("+", x, ONE))
bumped = (apply(">", old, ZERO), apply("=", x, apply("+", old, ONE)))


def step(name, pre, block, post, witness=None, *premises, fixed=0):
    return Derivation(RULES[name], Triple(pre, block, post, fixed), premises, witness)


def skip(*facts, fixed=0):
    return step("Skip", facts, (), facts, fixed=fixed)


def weaken(proof, post, *choices):
    inner = proof.conclusion
    witness = (inner.pre, inner.post, choices)
    return step("Consequence", inner.pre, inner.block, post, witness, proof, fixed=inner.fixed)


def loop(test=small, post=None):
    done = (apply(">", old, ZERO), apply("<", old, y), bumped[1])
    body = weaken(step("Assign-Var", (positive, small), (bump,), done, 1), (positive,))
    post = post or (positive, apply("!", test))
    return step("While", (positive,), (While(test, (bump,)),), post, None, body)


def branch(test, second):
    sides = (weaken(skip(fact), ()) for fact in (test, second))
    return step("Conditional", (), (If(test, (), ()),), (), None, *sides)


def put(index):
    write = Update(xs, (apply("select", xs, x),), y)
    post = (apply("=", xs, apply("store", olds, apply("select", index, x), y)),)
    return step("Assign-Array", (), (write,), post, 1)


def strengthen(pre):
    return step("Consequence", pre, (), (positive,), ((positive,), (positive,), ()), skip(positive))


ASSIGN = step("Assign-Var", (positive,), (bump,), bumped, 1)
GHOSTLY = apply(">", old, ZERO)
RIGHT = {
    "assign": ASSIGN,
    "put": put(olds),
    "loop": loop(),
    "branch": branch(small, apply("!", small)),
    "sequence": step("Sequence", (positive,), (bump,), bumped, (1, bumped), ASSIGN, skip(*bumped)),
    "witness": weaken(skip(positive), (GHOSTLY,), (old, x)),
    "stronger": strengthen((apply(">", x, ONE),)),
}
WRONG = {
    "skip changes the assertion": step("Skip", (), (), (positive,)),
    "skip over a write": step("Skip", (positive,), (bump,), (positive,)),
    "the old fact is kept": step("Assign-Var", (positive,), (bump,), (positive, bumped[1]), 1),
    "the ghost is in use": step("Assign-Var", (GHOSTLY,), (bump,), bumped, 1),
    "the ghost is fixed": step("Assign-Var", (positive,), (bump,), bumped, 1, fixed=1),
    "code reads a ghost": step("Assign-Var", (), (Assign(x, old),), (apply("=", x, old),), 1),
    "the other rule": evolve(ASSIGN, rule=RULES["Assign-Array"]),
    "the index reads the new array": put(xs),
    "the guard holds at the end": loop(post=(positive, small)),
    "another guard": loop(test=positive),
    "no premise": evolve(loop(), premises=()),
    "both branches assume the test": branch(small, small),
    "a test reads a ghost": branch(GHOSTLY, apply("!", GHOSTLY)),
    "a gap": step("Sequence", (positive,), (bump,), (small,), (1, bumped), ASSIGN, skip(small)),
    "a false weakening": weaken(skip(positive), (small,)),
    "a false strengthening": strengthen((small,)),
    "a choice for a variable": weaken(skip(positive), (apply(">", y, ZERO),), (y, x)),
    "a choice for a fixed ghost": weaken(skip(positive, fixed=1), (GHOSTLY,), (old, x)),
    "a choice of another type": weaken(
        skip(apply(">", Var("r", Type.REAL), ZERO)), (GHOSTLY,), (old, Var("r", Type.REAL))
    ),
    "a rule of Spyder": evolve(loop(), rule=For()),
}


@pytest.mark.parametrize("name", RIGHT)
def test_accepted(name):
    assert check_proof(RIGHT[name]) is None


@pytest.mark.parametrize("name", WRONG)
def test_rejected(name):
    with pytest.raises(Rejected) as caught:
        check_proof(WRONG[name])
    assert not caught.value.undecided


def test_undecided_is_told_from_rejected():
    z = Var("z")
    cubes = [apply("*", v, apply("*", v, v)) for v in (x, y, z)]
    known = skip(*(apply(">", v, ZERO) for v in (x, y, z)))
    with pytest.raises(Rejected) as caught:
        check_proof(weaken(known, (apply("!=", apply("+", *cubes[:2]), cubes[2]),)), Prover(0.05))
    assert caught.value.undecided


def test_each_figure_has_the_premises_of_its_rule():
    for each in (each for proof in RIGHT.values() for each in proof.walk()):
        assert len(each.rule.schema.premises) == len(each.premises)
    assert {each.rule.name for proof in RIGHT.values() for each in proof.walk()} == set(RULES)
