"""Random programs and states."""

from contextlib import suppress
from hashlib import md5
from random import Random

import pytest
from hypothesis import HealthCheck, find, given, settings
from hypothesis import strategies as st

from spydersynth import load, parse
from spydersynth.calculus.language.program import dimensions, unset_locals
from spydersynth.calculus.language.statements import Assign, For, If, statements
from spydersynth.calculus.language.terms import TRUE, Collection, Foreach, Prev, Type, Var, subterms
from spydersynth.calculus.language.wellformed import check_procedure
from spydersynth.calculus.semantics.interpreter import broken, evaluate, launch, run
from spydersynth.calculus.syntax.states import check_arguments, check_state
from spydersynth.lab import Undecided, valid_states
from spydersynth.lab.generation import numbered_program
from spydersynth.lab.grounding import Grounding
from spydersynth.lab.runs import Run
from spydersynth.lab.states import StateSampler
from spydersynth.lab.strategies import programs, states
from spydersynth.lab.validity import Claim
from spydersynth.rules.hoare.statements import Triple
from spydersynth.search.counterexamples.symbolic import Site

SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)


def confirmed(program, procedure, count):
    """Valid states, which the reader of states, which shares no code with the sampler, accepts."""
    found = valid_states(program, procedure, Random(0), count)
    for state, arguments in found:
        assert check_state(state, program) == state
        assert check_arguments(arguments, procedure) == arguments
        assert all(map(launch(procedure, state, arguments).value, procedure.requires))
    return found


def features(program):
    (procedure,) = program.procedures
    terms = [term for each in program.invariants for term in subterms(each.formula)]
    loops = [each for each in statements(procedure.body) if isinstance(each, For)]
    inside = [each for loop in loops for each in statements(loop.body)]
    collections = [each for each in program.data if isinstance(each, Collection)]
    types = {each.element if each in collections else each.type for each in program.data}
    return {
        "nesting": any(isinstance(each, For) for each in inside),
        "prev": any(isinstance(term, Prev) for term in terms),
        "shared scalar": any(isinstance(t, Foreach) and Var in map(type, t.free) for t in terms),
        "branches": any(isinstance(s, If) and s.otherwise for s in statements(procedure.body)),
        "unequal sizes": len({each.dims[0] for each in collections}) > 1,
        "bool": Type.BOOL in types,
        "real": Type.REAL in types,
        "requires": bool(procedure.requires),
        "scalar in a loop": any(isinstance(s, Assign) and s.target in program.data for s in inside),
    }


def test_random_programs_are_well_formed_satisfiable_and_varied():
    sample = [numbered_program(1, number) for number in range(200)]
    needy = 0
    for program in sample:
        (procedure,) = program.procedures
        check_procedure(program, procedure)
        starts = confirmed(program, procedure, 4)
        assert len(starts) == 4
        needy += any(broken(program, run(procedure, *start)) for start in starts)
    assert needy >= 120
    seen = [features(program) for program in sample]
    assert [name for name in seen[0] if sum(each[name] for each in seen) < 5] == []


def test_a_program_depends_on_its_seed_and_number_alone(launch):
    script = "from spydersynth.lab.generation import *; print(numbered_program(3, 7).source.text)"
    assert launch("-c", script).communicate()[0] == numbered_program(3, 7).source.text + "\n"
    assert numbered_program(3, 7) != numbered_program(4, 7)


@settings(SEEDED, max_examples=10)
@given(programs(), st.data())
def test_the_strategies_give_programs_with_valid_states(program, data):
    check_procedure(program, program.procedures[0])
    state, _ = data.draw(states(program, program.procedures[0]))
    assert check_state(state, program) == state


def test_hypothesis_shrinks_programs():
    smallest = find(programs(), lambda program: features(program)["requires"], settings=SEEDED)
    assert len(smallest.source.text.splitlines()) <= 8


def test_states_have_sizes_0_and_1_and_unequal_ones(root):
    program = load(root / "tests/cases/unrelated_sizes.spy")
    found = confirmed(program, program.procedures[0], 8)
    sizes = {(len(state["lows"]), len(state["highs"])) for state, _ in found}
    assert {(0, 0), (1, 1), (3, 2), (2, 3)} <= sizes


@pytest.mark.parametrize(
    "invariants",
    [
        "xs.size = 9",
        "a * a + b * b = 1105",
        "3 * a + 5 * b = 1001 && a > 100 && b > 100",
        "foreach x in xs: x % 7 = 3 && x > x.prev(a) && x < b",
    ],
)
def test_states_are_found_where_chance_finds_none(invariants):
    program = parse(f"data xs: int[]; data a: int; data b: int;\n{invariants}\nprocedure p(): skip")
    assert len(confirmed(program, program.procedures[0], 5)) == 5


def test_there_is_no_state_of_an_absurd_program():
    program = parse("data a: int;\na > 0\nprocedure p():\n  requires a < 0;\n  skip")
    assert valid_states(program, program.procedures[0], Random(0), 5) == []


def test_states_of_the_prototype_inputs(prototype):
    for path in sorted(prototype.glob("table1/*.spy")):
        program = load(path)
        assert all(len(confirmed(program, each, 4)) == 4 for each in program.procedures)


def test_sampling_states_does_not_import_hypothesis(launch):
    script = "import sys, spydersynth.lab.states; sys.exit('hypothesis' in sys.modules)"
    assert launch("-c", script).wait() == 0


def test_numbered_programs_are_those_of_earlier_releases():
    programs = (numbered_program(2, n, tables) for n in range(150) for tables in (False, True))
    texts = "".join(each.source.text for each in programs)
    assert md5(texts.encode()).hexdigest() == "c369b40009e12f5c361c1b545c50c3ce"


@pytest.mark.parametrize("tables", [False, True])
def test_symbolic_execution_agrees_with_the_interpreter(tables):
    """On a known state, constant folding must leave the very values that a run ends with."""
    for program in (numbered_program(6, number, tables) for number in range(60)):
        (procedure,) = program.procedures
        if unset_locals(procedure.body):
            continue
        sampler = StateSampler(Random(0), dimensions(program.data))
        claim = Claim(Triple((), procedure.body, program.facts), sampler)
        start = claim.completed(Run.blank(sampler.sizes()))
        with suppress(Undecided):  # a table outgrows its room
            end = start.after(procedure.body)
            grounding = Grounding(start.sizes, start.state)
            grounding.execute(procedure.body, Site(TRUE, {}, ()))
            known = {}
            for variable, value in (each.parts for each in grounding.definitions):
                if isinstance(variable, Var):  # an integer that is stored as a real gets a name
                    known[variable] = evaluate(value, known.__getitem__)
            for term in (t for fact in program.facts for t in subterms(fact) if not t.indices):
                ground = evaluate(grounding.ground(term, {}), known.__getitem__)
                assert ground == end.machine().value(term), program.source.text
