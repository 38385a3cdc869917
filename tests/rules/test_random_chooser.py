"""Whatever chooses the facts and the laws, the checker proves no false program."""

import math
from collections import Counter
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

from spydersynth import load
from spydersynth.calculus.language.terms import (
    FALSE,
    Aggregate,
    Binary,
    Binder,
    Lit,
    Type,
    Unary,
    conjunction,
    subterms,
)
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.calculus.solver.instances import instances
from spydersynth.calculus.solver.laws import LAWS
from spydersynth.calculus.solver.native.session import Session
from spydersynth.calculus.solver.prover import Answer, Prover, Sequent
from spydersynth.calculus.solver.smt import At, Witness, as_number
from spydersynth.calculus.solver.undecided import Undecided
from spydersynth.calculus.syntax.reader import parse
from spydersynth.rules.completion.judgment import elaborate
from spydersynth.rules.derivation import Rejected
from spydersynth.rules.hoare.checker import check
from spydersynth.rules.sound import SOUND
from spydersynth.search.engine.strategies import DepthFirst
from spydersynth.search.phases import Phases
from tests.calculus.random_uses import use_of

TESTS = Path(__file__).parents[1]
FALSE_PROGRAMS = [
    path
    for path in sorted(TESTS.rglob("*.spy"))
    if path.read_bytes().startswith((b"// expect: broken", b"// expect: impossible"))
]


class RandomChooser(Prover):
    """Mixes sensible choices, random ones, and lies."""

    def __init__(self, seed):
        super().__init__()
        self.random, self.proved = Random(seed), Counter()
        self.session, self.answers = Session({"rlimit": 50_000}), [None]

    def _ask(self, declarations, text):
        """Mostly the solver's answer; or an earlier one, or that to another question."""
        text = self.random.choice([text] * 9 + ["(assert false)"])
        self.answers.append(self.session.ask(declarations, text, "incremental", 1))
        return self.random.choice(self.answers[-1:] * 5 * len(self.answers) + self.answers)

    def _choose(self, facts, goals):
        pick = self.random.choice
        for goal in goals:
            yield Sequent(facts, (goal,))  # before any attempt
            for _ in range(3):
                some = tuple(fact for fact in facts if self.random.random() < 0.9)
                used = pick([facts, facts, some, (*some, goal), (*some, FALSE)])
                aim = pick([goal, goal, goal, FALSE, Unary("!", goal), Lit(True)])
                uses = instances(used, aim) if self.random.random() < 0.8 else []
                uses += self._random_uses([*facts, goal], uses)
                uses += [(lambda: FALSE,), (Unary, "!", conjunction(used))]  # which are no laws
                claim = Sequent(pick([tuple, tuple, tuple, iter])(used), (aim,))
                with suppress(Undecided):
                    found = self._attempt(claim, uses, self._ask, pick([True, False]))
                    self.proved[found] += 1
                yield claim

    def _random_uses(self, formulas, sensible):
        pick = self.random.choice
        terms = [term for formula in formulas for term in subterms(formula)]
        numbers = [term for term in terms if term.type is Type.INT] + [Lit(-1), Lit(0)]
        numbers += map(Witness, sensible[:5])
        binders = [term for term in terms if isinstance(term, Binder)] + [formulas[0]]

        def binder():
            term = pick(binders)
            term = as_number(term) if isinstance(term, Aggregate) else term
            bound = tuple(sorted(term.indices, key=repr))
            return At(term, bound, tuple(pick(numbers) for _ in bound))

        laws = sorted(LAWS, key=lambda law: law.__name__)
        return [use_of(pick(laws), pick, binder, lambda: pick(numbers)) for _ in range(4)]


class Credulous(Solver):
    def entails(self, facts, goals, fixed=math.inf):
        return Answer.NO if FALSE in tuple(goals) else Answer.YES


def claimed_proofs(program, solver):
    """For each procedure, a derivation that it is correct as it stands, by the word of `solver`."""
    for procedure in program.procedures:
        found = Phases(SOUND, DepthFirst(), None, solver).unchanged(program, procedure)
        yield procedure, found and elaborate(found)


def accepted(program, procedure, proof, prover):
    try:
        return bool(proof and check(program, procedure, proof, prover))
    except Rejected:
        return False


@pytest.mark.parametrize("part", range(4))
def test_no_false_program_is_proved(part):
    asked = 0
    for path in FALSE_PROGRAMS[part::4]:
        program, prover = load(path), RandomChooser(path.stem)
        claims = list(claimed_proofs(program, Credulous()))
        assert not all(accepted(program, *claim, prover) for claim in claims), path
        asked += bool(prover.proved)
    assert asked >= 15


def test_a_true_program_is_proved_by_luck():
    program = parse("""
data xs: int[]; data total: int
total = sum(xs)
procedure add(n: int):
  append n to xs
  total := total + n
""")
    (claim,) = claimed_proofs(program, Credulous())
    assert {accepted(program, *claim, RandomChooser(seed)) for seed in range(12)} == {True, False}


@pytest.mark.parametrize("kind", ["incremental", "plain", "cvc5"])
def test_an_answer_counts_only_for_the_very_question_that_was_put(kind):
    pytest.importorskip("cvc5" if kind == "cvc5" else "z3")
    within, absurd, wider = parse("data r: real; 0 < r && r < 1; r > 5; r < 2").invariants

    def proves(goal, axioms="", declared=str, asserted=str):
        session = Session({}, axioms)

        def ask(declarations, text):
            return session.ask(list(map(declared, declarations)), asserted(text), kind, 60)

        return Prover()._attempt(Sequent((within.formula,), (goal.formula,)), (), ask, True)

    assert proves(wider) and not proves(absurd)
    assert not proves(absurd, axioms="(assert false)")
    assert not proves(absurd, declared=lambda text: text.replace("Real", "Int"))
    assert not proves(absurd, asserted=lambda text: text + "(assert false)")


def test_no_assertion_may_name_a_witness():
    with pytest.raises(TypeError, match="not an expression"):
        Solver().entails((), (Binary("<=", Witness("any"), Lit(1)),))


def test_a_chooser_cannot_change_the_type_of_a_variable():
    positive, large = (each.formula for each in parse("data r: real; r > 0; r >= 1").invariants)
    solver = Solver()
    solver._encoder.name(positive.left, Type.INT)
    assert solver.entails((positive,), (large,)) is Answer.NO
