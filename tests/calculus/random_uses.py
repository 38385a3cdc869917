"""Seeded random arguments for the prover's laws, fitting or not."""

from fractions import Fraction

from spydersynth.calculus.language.terms import Binary, Call, Lit
from spydersynth.calculus.solver import laws
from spydersynth.calculus.solver.smt import At
from tests.calculus.random_terms import I0, INT, REAL


def placed(terms, binder):
    """`binder` at the loop's own position, or at the first."""
    return terms.random.choice([At(binder, (), ()), At(binder, (I0,), (Lit(0),))])


def use_of(law, pick, binder, number):
    """`law`, with arguments that `binder()` and `number()` supply, and `pick` chooses among."""

    def several():
        return pick([tuple(number() for _ in range(pick(range(4)))), tuple(map(Lit, range(4)))])

    def rounded():
        pair = number(), number()
        return pick([Binary("div", *pair), Call("floor", (Binary("/", *pair),)), number()])

    makers = {
        laws.instance: (binder, number),
        laws.counterexample: (binder, lambda: pick([-2, -1, 0, 1])),
        laws.comparison: (
            binder,
            lambda: pick([binder(), binder(), None]),
            several,
            lambda: pick([number(), Lit(0), Lit(Fraction(1, 2)), None, None]),
        ),
        laws.attained: (binder,),
        laws.bound: (binder, number),
        laws.count: (binder, several),
        laws.quotient: (rounded,),
        laws.multiples: (number, number, number),
        laws.commutativity: (number, number),
        laws.naming: (number,),
    }
    return (law, *(make() for make in makers[law]))


def random_use(terms, law):
    pick = terms.random.choice

    def binder():
        op = pick(["foreach", "foreach", "sum", "sum", "sum", "ones", "ones", "min", "max", "any"])
        return placed(terms, terms.foreach(2) if op == "foreach" else terms.aggregate(op))

    return use_of(law, pick, binder, lambda: terms.term(pick([INT] * 7 + [REAL]), 1))
