"""A finding made as small as it gets: first its program, and then its state."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from spydersynth.calculus.language.program import Program
from spydersynth.calculus.syntax.limits import deep_recursion
from spydersynth.calculus.syntax.reader import parse
from spydersynth.lab.case import Case
from spydersynth.lab.grounding import magnitude
from spydersynth.lab.lemmas import resolve
from spydersynth.lab.shrinking import shrinks
from spydersynth.lab.states import valid_states
from spydersynth.lab.trial import Finding, verdict_on
from spydersynth.rules.calculus import Calculus

STATES_PER_PROGRAM = 30
"""How many more states a smaller program gets, in which to fail as the larger one did."""

FINAL_STATES = 300
"""Of how many states the smallest is taken."""


def smaller_findings(first: Finding, calculus: Calculus, timeout: float) -> Iterator[Finding]:
    """Ever smaller findings of the same fault."""
    choice = first.lemma
    lemma, found = resolve(choice), [first]

    @deep_recursion()
    def fails(case: Case) -> bool:
        verdict = verdict_on(case, lemma, timeout)
        finding = Finding(choice, case.program.source.text, case.seed, verdict, first.from_state)
        if alike := verdict.counterexample is not None and finding.fault == first.fault:
            found.append(finding)
        return alike

    def case_of(program: Program, states: int) -> Case:
        case = Case(program, program.procedures[0], calculus, first.seed)
        if not first.from_state:
            return case
        more = valid_states(program, case.procedure, Random(first.seed), states)
        return case.starting(
            sorted([*case.starts, *more], key=lambda s: magnitude({**s.state, **s.arguments}))
        )

    for _ in shrinks(
        parse(first.text), lambda smaller: fails(case_of(smaller, STATES_PER_PROGRAM))
    ):
        yield found[-1]
    if first.from_state:
        case = case_of(parse(found[-1].text), FINAL_STATES)
        if any(fails(case.starting([start])) for start in case.starts):
            yield found[-1]
