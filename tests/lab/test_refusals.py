"""`refusal-soundness` notices when the checker and the refuter part ways."""

from itertools import islice

import pytest
from attrs import evolve

from spydersynth.calculus.language.statements import Write
from spydersynth.calculus.language.terms import FALSE, TRUE
from spydersynth.lab.lemma import Status, verdict_on
from spydersynth.lab.lemmas import resolve
from spydersynth.rules.completion import judgment
from spydersynth.rules.completion.setting import Setting
from spydersynth.rules.hoare import framing
from spydersynth.rules.hoare.frame import Guard, Standing, at_cell
from spydersynth.rules.sound import SOUND
from spydersynth.search.counterexamples import conflict
from tests.lab.test_mutants import cases_of, replayed


class NoBoundaryAfterALoop(conflict._Patched):
    after_loop = False

    def iterations(self, loop, site):
        yield from super().iterations(loop, site)
        self.after_loop = True

    def _boundary(self, site, rest):
        skipped, self.after_loop = self.after_loop and rest and isinstance(rest[0], Write), False
        if not skipped:
            super()._boundary(site, rest)


class ReleasedOneByOne(Guard):
    """A write may be overwritten as soon as its own invariants hold, whatever its block broke."""

    def _with_claims(self, basics):
        return super()._with_claims([[write] for basic in basics for write in basic])

    def released(self, scope, holds):
        claims = dict(self.claims)
        for claim in claims:
            if holds(own_invariants(claim.group.facts, *claim.together, scope)) == TRUE:
                claims[claim] = Standing(held=FALSE, yields=TRUE)
        return evolve(self, claims=claims)


def own_invariants(facts, symbol, scope):
    return at_cell(tuple(fact for fact in facts if symbol in fact.free), symbol, scope)


def test_a_refuter_without_a_boundary_after_loops_is_caught(monkeypatch):
    monkeypatch.setattr(conflict, "_Patched", NoBoundaryAfterALoop)
    assert "but the checker accepts" in replayed(SOUND, "refusal-soundness", 1).reason


def test_a_checker_that_lets_a_pin_in_a_branch_be_overwritten_is_caught(monkeypatch):
    monkeypatch.setattr(framing, "Guard", ReleasedOneByOne)
    monkeypatch.setattr(judgment, "at_cell", own_invariants)
    monkeypatch.setattr(Setting, "tied", lambda self, symbol, among: frozenset({symbol}))
    assert "but the checker accepts" in replayed(SOUND, "refusal-soundness", 46).reason


@pytest.mark.long
def test_without_those_faults_it_holds_and_is_not_vacuous():
    cases = islice(cases_of(SOUND), 20)
    found = [verdict_on(case, resolve("refusal-soundness"), 600).status for case in cases]
    assert set(found) == {Status.HELD, Status.VACUOUS}


@pytest.mark.parametrize("number", [1, 46])
def test_without_those_faults_the_same_programs_pass(number):
    assert not replayed(SOUND, "refusal-soundness", number)
