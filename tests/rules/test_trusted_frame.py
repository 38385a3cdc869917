"""A trusted rule vouches for a triple, and for none of the checker's other guarantees."""

import pytest
from attrs import evolve

from spydersynth.calculus.language.terms import FALSE
from spydersynth.calculus.solver.entailment import Solver
from spydersynth.rules.derivation import Derivation, Rejected
from spydersynth.rules.hoare import proofs
from spydersynth.rules.hoare.assumed import check_assuming
from spydersynth.rules.hoare.statements import HoareRule, Triple
from spydersynth.rules.rule import Condition
from tests.rules.forging import derive, tampered
from tests.rules.test_frame import PROTECTED, UNCAUSED, claim

HEAD = """data u: int; data v: int; data xs: int[]; data ys: int[]
u = v
foreach x in xs, y in ys: x = y
"""
LOOP = "for x in xs, y in ys:"
LATER_WINS = ("u := v", "if a > 0:", "  v := 1", "  u := 1 // +")


class Given(HoareRule):
    """Demands what its witness lists."""

    name = "Given"

    def demands(self, goal, witness):
        return witness


def given(triple, *premises):
    return Derivation(Given(), triple, premises, [each.conclusion for each in premises])


def whole(forged):
    return Triple(forged.pre, forged.block, forged.invariants)


def objection(forged, proof, frame="block"):
    try:
        check_assuming(forged.program, forged.source, proof, Solver(), frame, {"Given": Given()})
    except Rejected as rejection:
        return str(rejection)
    return ""


DISGUISES = {
    "no premise": lambda goal: given(goal),
    "a premise about other code": lambda goal: given(goal, proofs.skip(goal.pre, 0)),
    "a premise from false": lambda goal: given(goal, given(evolve(goal, pre=(FALSE,)))),
    "a premise like itself": lambda goal: given(goal, given(goal)),
}


@pytest.mark.parametrize("disguise", DISGUISES.values(), ids=DISGUISES)
@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (("u := a", "u := v // +"), PROTECTED),
        (("u := a", "if u != v: u := v // +"), PROTECTED),
        (("if a > 0:", "  u := a", "  u := v // +"), PROTECTED),
        (("if a > 0: skip", "else:", "  u := a", "  u := v // +"), PROTECTED),
        ((LOOP, "  x <- a", "  x <- y // +"), PROTECTED),
        ((LOOP, "  x <- a", f"{LOOP} x <- y // +"), PROTECTED),
        (("u := a", "v := a // +", "u := a"), "in the middle of straight-line code"),
        (("u := 0; v := 0 // +", "if a > 0: u := v"), UNCAUSED),
        (("u := a", "v := u // +"), ""),
        (("if a > 0:", "  u := a", "  v := u // +"), ""),
        ((LOOP, "  x <- a", "  y <- x // +"), ""),
    ],
)
def test_a_patch_under_a_trusted_step_keeps_to_the_frame(lines, reason, disguise):
    forged = claim(HEAD, *lines)
    found = objection(forged, disguise(whole(forged)))
    assert found.startswith("Frame: ") and found.endswith(reason) if reason else not found


def test_the_assertions_of_a_decoy_release_nothing():
    forged = claim(HEAD, "u := a", "if a > 0: v := 1", "u := v // +")
    decoy = derive((FALSE,), forged.block, [])
    assert objection(forged, given(whole(forged), decoy)).endswith(PROTECTED)


def test_only_a_premise_that_applies_tells_what_holds_inside():
    forged = claim(HEAD, *LATER_WINS)
    goal = whole(forged)
    assert not objection(forged, given(goal, forged.proof()))
    assert objection(forged, given(goal)).endswith(PROTECTED)
    assert objection(forged, given(goal, derive(goal.pre, goal.block, [], 1))).endswith(PROTECTED)


@pytest.mark.parametrize("rule", ["Assign", "Conditional", "Skip", "Sequence"])
def test_trusted_steps_among_the_others(rule):
    def hidden(forged):
        return objection(forged, tampered(forged.proof(), rule, lambda s: given(s.conclusion)))

    assert hidden(claim(HEAD, "u := a", "if u != v: u := v // +")).endswith(PROTECTED)
    assert not hidden(claim(HEAD, "u := a", "if u != v: v := u // +"))


def test_the_frame_of_a_whole_procedure():
    forged = claim(HEAD, "u := a", "v := u // +", "if v > 0: skip")
    assert "reads what a patch has written" in objection(forged, given(whole(forged)), "procedure")


def test_the_other_guarantees_still_apply():
    forged = claim(HEAD, "u := a", "v := u // +")
    goal, (write, patch) = whole(forged), forged.block
    stray = evolve(patch, value=evolve(patch.value, name="nowhere"))
    for change, guarantee in [
        ({"block": (patch,)}, "Embedding"),
        ({"block": (write, stray)}, "Well-formedness"),
        ({"pre": (FALSE,)}, "Invariants"),
        ({"post": ()}, "Invariants"),
    ]:
        assert objection(forged, given(evolve(goal, **change))).startswith(f"{guarantee}: ")


def test_the_demands_of_a_trusted_rule_are_met_or_refused():
    forged = claim(HEAD, "u := a")
    goal = whole(forged)
    assert objection(forged, given(goal, forged.proof())).startswith("Consequence: ")
    assert "premises are not those" in objection(forged, Derivation(Given(), goal, (), [goal]))
    strange = Derivation(Given(), goal, (), [Condition("it is so")])
    assert objection(forged, strange) == "Given: it demands what the checker cannot judge"
