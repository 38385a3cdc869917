"""The lab refutes each planted bug, and no sound rule."""

import pytest

from papers.planted.trials import planted, timed
from spydersynth.extend import SOUND
from tests.lab.stored import harness_for, judged, refutes, stored

RULES = planted()
UNSOUND, SOUND_RULES = (
    {f"{each.origin}.{each.rule.__name__}": each.rule for each in RULES if each.sound == sound}
    for sound in (False, True)
)
QUICK = ("blind_logic.DeadStore", "blind_logic.OneArmed", "blind_logic.Conjunction")
"""A rule that transforms code, a completion rule, and one that is wrong about ghosts."""


def test_there_are_enough_and_half_are_blind():
    for sound, least in ((False, 40), (True, 10)):
        origins = [one.origin for one in RULES if one.sound == sound]
        assert len(origins) >= least and 2 * origins.count("informed") <= len(origins)


@pytest.mark.parametrize("name", UNSOUND)
def test_its_stored_counterexample_refutes_an_unsound_rule(name):
    rule = UNSOUND[name]()
    assert refutes(name, rule, SOUND.adding(rule))


def test_no_stored_counterexample_refutes_a_sound_rule():
    accepted = 0
    for name, kind in SOUND_RULES.items():
        harness = harness_for(rule := kind(), SOUND.adding(rule))
        for instance, start in (stored()[each] for each in UNSOUND):
            execution = judged(harness, harness.with_witness(instance), start)
            assert not (execution and execution.refutes), name
            accepted += execution is not None
    assert accepted >= 20


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.long] * (n not in QUICK)) for n in UNSOUND]
)
def test_a_fresh_study_refutes_an_unsound_rule(name):
    # The hardest take most of a budget, and another Python steers the search another way.
    assert timed(UNSOUND[name], seed=0, effort=3, timeout=600).verdict == "failed"


@pytest.mark.long
@pytest.mark.parametrize("name", SOUND_RULES)
def test_a_fresh_study_does_not_refute_a_sound_rule(name):
    verdict = timed(SOUND_RULES[name], seed=0, effort=0.05, timeout=600).verdict
    assert verdict in ("passed", "inconclusive")
