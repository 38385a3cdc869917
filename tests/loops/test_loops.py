"""Correct loops are proved as they stand, and each with a planted bug is refuted.

They are in the style of the verification competitions. Those in `blind/` were written by a model
that had seen the language's description alone, and their first lines are model-labelled.
"""

from functools import cache
from pathlib import Path

import pytest

from spydersynth import Verdict, check, draw, parse, save, synthesize, verify
from spydersynth.calculus.language.terms import Aggregate, operands, subterms
from spydersynth.emit import emit
from spydersynth.extend import Binary, Lit
from tests.claims import check_expected
from tests.emit.running import boogie, needs_boogie

HERE = Path(__file__).parent
ALL = sorted(HERE.glob("*/*.spy"))

checked = cache(check_expected)


@pytest.mark.parametrize("path", ALL, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_bug_is_refuted_and_a_correct_loop_has_a_proof_that_replays(path, tmp_path):
    result = checked(path)
    if path.stem.endswith("_bug"):
        assert result.outcomes[0].witness.invariants
        return
    save(result, tmp_path)
    assert check(tmp_path / f"{path.stem}.proof.json").ok
    assert str(draw(result.outcomes[0], view="hoare"))


@needs_boogie
def test_boogie_accepts_the_inferred_invariants(tmp_path):
    names = ("squares_by_subscript", "first_match")
    texts = [emit(checked(HERE / f"own/{name}.spy"), "boogie") for name in names]
    assert boogie(texts, tmp_path) == [0, 0]


def test_the_sums_of_earlier_loops_do_not_pile_up():
    proof = checked(HERE / "own/eight_passes.spy").outcomes[0].proof
    facts = {fact for step in proof.walk() for fact in step.conclusion.post}
    sums = {t for fact in facts for t in subterms(fact) if isinstance(t, Aggregate)}
    assert sums and all(len(operands("&&", each.test)) == 1 for each in sums)


def test_patterns_alone_do_not_prove_what_is_inferred():
    path = HERE.parent / "cases/quality/when_ready.spy"
    assert verify(path).ok and not verify(path, guesser="patterns").ok


def notes(result):
    return [each.message for each in result.outcomes[0].diagnostics]


def test_a_patch_that_no_run_was_found_to_need_says_so():
    path = HERE.parent / "cases/quality/when_ready.spy"
    assert any("no run was found" in note for note in notes(synthesize(path, guesser="none")))
    source = path.read_text().replace("x > top", "x > top && x.idx != 200")
    result = synthesize(parse(source), guesser="none")
    assert result.ok and not any("no run was found" in note for note in notes(result))


@pytest.mark.parametrize("size", [41, 1000])
def test_a_bug_that_needs_many_elements_is_found_at_its_size_and_shown_in_short(size):
    text = f"data xs: int[]\nforeach x in xs: x < {size - 1}\n"
    result = verify(parse(text + "procedure p():\n  for x in xs: x <- x.prev(-1) + 1"))
    assert len(result["p"].witness.state["xs"]) == size
    run = notes(result)[1]
    assert f"[0, 1, 2, …, {size - 3}, {size - 2}, {size - 1}] ({size:,} elements)" in run
    assert f"xs[{size - 1}] = {size - 1}" in run and len(run) < 300


def test_a_patch_may_halve_a_product_that_is_always_even():
    assert (
        "(t.idx + 1) * (t.idx + 2) / 2;"
        in synthesize(HERE / "blind/triangular_numbers_bug.spy").text
    )


def test_a_refusal_may_need_many_elements_too():
    outcome = synthesize(HERE.parent / "cases/quality/forty_first.spy")["p"]
    assert outcome.verdict is Verdict.IMPOSSIBLE and len(outcome.witness.state["xs"]) == 41


def test_a_run_whose_numbers_explode_is_given_up():
    body = "".join("\n  for x in xs: n := n * n + 2" for _ in range(12))
    assert verify(parse(f"data xs: int[]; data n: int\nn >= 0\nprocedure p():{body}")).ok


def test_a_guesser_with_efforts_sees_the_visits():
    class Constant:
        efforts = 1

        def guess(self, problem, solver):
            gain = Binary("-", problem.loop.body[0].target, Binary("*", Lit(3), problem.index))
            return [Binary("=", gain, Lit(value)) for value in set(problem.values(gain))]

    text = "data xs: int[]; data n: int\nn = 3 * xs.size + 7\n"
    program = parse(text + "procedure p():\n  n := 7\n  for x in xs: n := 3 + n")
    assert verify(program, guesser=Constant()).ok and not verify(program, guesser="none").ok
