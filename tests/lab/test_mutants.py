"""Each mutant of a sound rule is caught, by the study of that rule or on random programs."""

from itertools import islice
from unittest import mock

import pytest
from attrs import evolve

from spydersynth.calculus.language.assertions import after_write
from spydersynth.calculus.language.statements import modified
from spydersynth.calculus.language.substitution import before_write
from spydersynth.calculus.language.terms import Binary, Subscript, subterms
from spydersynth.lab.case import Case
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.lemma import Status, verdict_on
from spydersynth.lab.lemmas import resolve
from spydersynth.rules.completion.judgment import Completion
from spydersynth.rules.hoare import loops as hoare_loops
from spydersynth.rules.hoare import statements as hoare
from spydersynth.rules.hoare.checker import HOARE_RULES
from spydersynth.rules.hoare.statements import Entails, Triple
from spydersynth.rules.sound import SOUND
from spydersynth.search.tactics import houdini
from tests.lab.stored import hunted, refutes

PROGRAMS = 400


def first_failure(cases, lemma):
    for case in cases:
        verdict = verdict_on(case, resolve(lemma), timeout=600)
        assert verdict.status is not Status.CRASHED, verdict.counterexample.reason
        if verdict.status is Status.FAILED:
            return verdict.counterexample
    return None


def demanding(name, change):
    """The Hoare rule of this name, with `change` applied to the stream of its demands."""

    class Mutant(type(HOARE_RULES[name])):
        def demands(self, goal, witness):
            return change(super().demands(goal, witness))

    return Mutant()


def without(name, condition):
    return demanding(name, lambda ds: (d for d in ds if condition not in getattr(d, "text", "")))


def each(name, kind, change):
    return demanding(name, lambda ds: (change(d) if isinstance(d, kind) else d for d in ds))


def using(name, module, **wrong):
    """The Hoare rule of this name, as it is when `module` has these wrong functions."""

    def change(demands):
        while True:
            with mock.patch.multiple(module, **wrong):
                demand = next(demands, None)
            if demand is None:
                return
            yield demand

    return demanding(name, change)


def stale_value(pre, place, value, stamp):
    return after_write(pre, place, None, stamp) + (Binary("=", place, value),) * bool(value)


def stale_precondition(pre, place, value, stamp):
    return pre + after_write((), place, value, stamp)


def stale_foreach(pre, place, value, stamp):
    """As if no `foreach` and no subscript could read the written cell."""
    aliases = [f.quantified or any(isinstance(t, Subscript) for t in subterms(f)) for f in pre]
    kept = (
        f if alias else before_write(f, place, stamp) for f, alias in zip(pre, aliases, strict=True)
    )
    return (*kept, *after_write((), place, value, stamp))


def sure_of_another(loop, invariant, sound=hoare_loops.iteration):
    """The premise assumes another element, and so says nothing of a loop over just one."""
    premise = sound(loop, invariant)
    other = hoare_loops.in_range(hoare_loops.another(loop)) if invariant.shared else ()
    return evolve(premise, pre=premise.pre + other)


HOARE_MUTANTS = {
    "Skip takes any block": without("Skip", "the block is skip"),
    "Skip concludes anything": without("Skip", "the postcondition"),
    "Consequence drops P ⇒ P′": without("Consequence", "P ⇒ P′"),
    "Consequence is backwards": each(
        "Consequence", Entails, lambda e: evolve(e, facts=e.goals, goals=e.facts)
    ),
    "Sequence ignores the block's end": without("Sequence", "the parts make up"),
    "Assign reuses a ghost": without("Assign", "fresh"),
    "Assign leaves v in E": using("Assign", hoare, after_write=stale_value),
    "Assign leaves v in P": using("Assign", hoare, after_write=stale_precondition),
    "Put leaves x in E": using("Put", hoare, after_write=stale_value),
    "Put overlooks aliases": using("Put", hoare, after_write=stale_foreach),
    "Conditional forgets else": demanding("Conditional", lambda ds: islice(ds, 2)),
    "For lets the body write anything": without("For", "B writes nothing"),
    "For keeps prev": using("For", hoare_loops, weaken_prev=lambda formula, *_: formula),
    "For assumes φ at i": each("For", Triple, lambda t: evolve(t, pre=t.pre + t.post)),
    "For-Shared interferes": using("For-Shared", hoare_loops, undisturbed=lambda *_: ()),
    "For-Shared forgets size 1": using("For-Shared", hoare_loops, iteration=sure_of_another),
}


def completing(name, demand=lambda goal, demand, number: demand, goal=lambda goal: goal):
    """The completion rule of this name, which sees `goal(its goal)` and changes each `demand`."""
    sound = next(rule for rule in SOUND.completion_rules if rule.name == name)

    class Mutant(type(sound)):
        def options(self, actual, oracle):
            return super().options(goal(actual), oracle)

        def complete(self, actual, witness, oracle):
            steps, answer = super().complete(goal(actual), witness, oracle), None
            number = 0  # of the premises so far
            try:
                while True:
                    changed = demand(actual, asked := steps.send(answer), number)
                    number += isinstance(asked, Completion)
                    answer = None if changed is None else (yield changed)
            except StopIteration as conclusion:
                return conclusion.value

    return Mutant()


def premise(place, change):
    return lambda goal, d, n: change(goal, d) if n == place and isinstance(d, Completion) else d


def forgetful(goal):
    return evolve(goal, md=frozenset(), written=frozenset())


def without_else(goal, rest):
    return evolve(rest, md=rest.md & (goal.md | modified(goal.head.then)))


COMPLETION_MUTANTS = {
    "Synth-Base trusts its patch": completing(
        "Synth-Base", lambda goal, d, n: None if isinstance(d, Entails) else d
    ),
    "Synth-Base writes md": completing("Synth-Base", goal=forgetful),
    "Synth-Loop aims at nothing": completing(
        "Synth-Loop", premise(0, lambda goal, p: evolve(p, block=(), post=()))
    ),
    "Assign does not substitute": completing(
        "Assign", premise(0, lambda goal, p: evolve(p, pre=goal.pre))
    ),
    "Put forgets md": completing("Put", premise(0, lambda goal, p: forgetful(p))),
    "Conditional assumes E in else": completing(
        "Conditional", premise(1, lambda goal, p: evolve(p, pre=(*p.pre, goal.head.test)))
    ),
    "Conditional loses else": completing(
        "Conditional", premise(1, lambda goal, p: evolve(p, block=()))
    ),
    "Conditional forgets the writes of else": completing("Conditional", premise(2, without_else)),
    "Inv assumes what it restores": completing(
        "Inv", premise(0, lambda goal, p: evolve(p, pre=p.pre + p.post))
    ),
    "Foreach-Extend loses the rest of Φ": completing(
        "Foreach-Extend", premise(0, lambda goal, p: evolve(p, post=()))
    ),
}


def cases_of(calculus, numbers=range(PROGRAMS)):
    for number in numbers:
        program = numbered_program(0, number)
        yield Case(program, program.procedures[0], calculus, number)


def replayed(calculus, lemma, number):
    """The counterexample to `lemma` on the random program that is known to have one."""
    return first_failure(cases_of(calculus, [number]), lemma)


MUTANTS = HOARE_MUTANTS | COMPLETION_MUTANTS
QUICK = ("Assign leaves v in P", "Synth-Base writes md")


@pytest.mark.parametrize("name", MUTANTS)
def test_its_stored_counterexample_refutes_a_mutant_and_not_the_sound_rule(name):
    mutant = MUTANTS[name]
    assert refutes(name, mutant, SOUND.replacing(mutant))
    assert not refutes(name, type(mutant).__base__(), SOUND)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.long] * (n not in QUICK)) for n in MUTANTS]
)
def test_a_fresh_study_catches_a_mutant(name):
    assert hunted(MUTANTS[name], SOUND.replacing(MUTANTS[name]), effort=2).verdict == "failed"


@pytest.mark.long
@pytest.mark.parametrize("name", ["Inv", "Conditional", "Synth-Base"])
def test_the_rules_that_are_mutated_pass_as_they_are(name):
    rule = completing(name)
    assert hunted(rule, SOUND.replacing(rule), effort=2, enough=0.05).verdict == "passed"


@pytest.mark.parametrize(
    ("name", "lemma", "number"),
    [("Assign does not substitute", "synthesis-soundness", 2), ("Put forgets md", "extension", 9)],
)
def test_a_mutant_shows_in_whole_programs_too(name, lemma, number):
    assert replayed(SOUND.replacing(MUTANTS[name]), lemma, number)
    assert not replayed(SOUND, lemma, number)


def test_for_specialize_is_caught_when_it_keeps_prev(monkeypatch):
    monkeypatch.setattr(hoare_loops, "weaken_prev", lambda formula, *_: formula)
    assert replayed(SOUND, "synthesis-soundness", 57)


def test_for_specialize_is_caught_when_it_interferes(monkeypatch):
    for module in (houdini, hoare_loops):
        monkeypatch.setattr(module, "undisturbed", lambda *_: ())
    assert replayed(SOUND, "synthesis-soundness", 28)
