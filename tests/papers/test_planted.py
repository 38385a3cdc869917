"""The lab refutes planted bugs, and no sound rule. The benchmark has all; here is every third."""

import pytest

from papers.planted.trials import planted, timed

RULES = planted()
LONG = {"Last-Case", "Element-Cases", "Join-Else", "Fuse-Outer", "Extremes", "Unswitch"}
LONG |= {"Counter-Closed-Form", "Loop-Interchange", "Sign-Analysis"}


def each(sound):
    chosen = [one for one in RULES if one.sound == sound][::3]
    chosen = [pytest.param(r, marks=[pytest.mark.long] * (r.rule.name in LONG)) for r in chosen]
    return pytest.mark.parametrize("one", chosen, ids=lambda one: f"{one.origin}.{one.rule.name}")


def test_there_are_enough_and_half_are_blind():
    for sound, least in ((False, 40), (True, 10)):
        origins = [one.origin for one in RULES if one.sound == sound]
        assert len(origins) >= least and 2 * origins.count("informed") <= len(origins)


@each(sound=False)
def test_an_unsound_rule_is_refuted(one):
    # The hardest take most of a budget, and another Python steers the search another way.
    assert timed(one.rule, seed=0, effort=3, timeout=600).verdict == "failed"


@each(sound=True)
def test_a_sound_rule_is_not_refuted(one):
    assert timed(one.rule, seed=0, effort=0.05, timeout=600).verdict in ("passed", "inconclusive")
