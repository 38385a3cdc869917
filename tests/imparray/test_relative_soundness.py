from pathlib import Path

import pytest

from spydersynth import parse, synthesize, verify
from spydersynth.imparray.checker import check_proof
from spydersynth.imparray.entailment import Prover
from spydersynth.imparray.hoare import Triple
from spydersynth.imparray.relative_soundness import translate_proof
from spydersynth.imparray.translation import translate_assertion, translate_block
from spydersynth.lab.generation import numbered_program
from spydersynth.rules.completion.judgment import elaborate
from spydersynth.rules.derivation import Rejected

TESTS = Path(__file__).parents[1]
FILES = sorted([*TESTS.glob("cases/*.spy"), *TESTS.glob("emit/samples/*.spy")])


def check_translation(proof, prover=None):
    triple, translated = proof.conclusion, translate_proof(proof)
    pre, post = translate_assertion(triple.pre), translate_assertion(triple.post)
    assert translated.conclusion == Triple(pre, translate_block(triple.block), post, triple.fixed)
    check_proof(translated, prover)


def check_all(results):
    """The names of the Spyder rules that were translated, once for each step."""
    prover = Prover(seconds=60)
    proofs = [each.proof for result in results for each in result.outcomes if each.ok]
    for proof in proofs:
        check_translation(proof, prover)
    return [step.rule.name for proof in proofs for step in proof.walk()]


def test_the_cases_and_samples(synthesized):
    rules = check_all(map(synthesized, FILES))
    assert {"Assign", "Put", "Conditional", "For", "For-Shared"} <= set(rules)


def test_the_prototypes_programs(prototype, synthesized):
    files = sorted([*prototype.glob("table1/*.spy"), *prototype.glob("more/*.spy")])
    assert check_all(map(synthesized, files)).count("For") > 20


def test_random_programs(scale):
    results = (synthesize(numbered_program(7, number), max_steps=60) for number in range(8 * scale))
    assert check_all(results).count("For") > 2 * scale


def test_a_premise_with_fixed_ghosts_and_a_free_index():
    proof = synthesize(TESTS / "cases/shared_bound.spy").outcomes[0].proof
    (body,) = next(step for step in proof.walk() if step.rule.name == "For-Shared").premises
    assert body.conclusion.fixed > 0
    check_translation(body)


def test_a_row_of_conditionals_gives_assertions_of_linear_size():
    def length(count):
        rows = "  if (a > b):\n    a := a + 1;\n  else:\n    b := b + 1;\n" * count
        program = parse("data a: int;\ndata b: int;\na + b > 0\nprocedure p():\n" + rows)
        steps = translate_proof(verify(program)["p"].proof).walk()
        return max(len(repr(step.conclusion.pre)) for step in steps)

    assert length(10) < 2.5 * length(5)


def test_the_fault_of_the_printed_rules_does_not_get_through():
    outcome = synthesize(TESTS / "cases/shared_bound.spy", calculus="as-printed").outcomes[0]
    with pytest.raises(Rejected, match="is false") as caught:
        check_proof(translate_proof(elaborate(outcome.derivation)), Prover(seconds=60))
    assert not caught.value.undecided
