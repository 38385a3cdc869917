import ast
import sys
from dataclasses import astuple
from fractions import Fraction
from pathlib import Path

import pytest

from spydersynth import InputError, load, parse
from spydersynth.emit import emit
from spydersynth.lab.generation import numbered_program
from tests.emit.running import assert_agreement, state_class

TESTS = Path(__file__).parents[1]


def test_patched_modules_agree_with_the_interpreter(results):
    for result in (each for each in results.values() if each.ok):
        states = list(assert_agreement(result.patched, emit(result, "python"), 8))
        assert states
        assert not any(state.broken() for state in states)


def test_unpatched_modules_agree_with_the_interpreter():
    programs = [numbered_program(4, n, tables) for n in range(30) for tables in (False, True)]
    states = [s for p in programs for s in assert_agreement(p, emit(p, "python"), 4)]
    assert sum(bool(state.broken()) for state in states) > 20


def test_division_agrees_for_all_signs():
    program = load(TESTS / "emit/samples/arithmetic.spy")
    assert len(list(assert_agreement(program, emit(program, "python"), 40))) == 120


@pytest.fixture(scope="module")
def budget(synthesized):
    return emit(synthesized(TESTS / "cases/budget.spy"), "python")


def test_the_module_needs_only_the_standard_library(budget):
    imports = [n for n in ast.walk(ast.parse(budget)) if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports
    assert {node.module for node in imports} <= sys.stdlib_module_names


def test_patches_keep_their_comments(budget):
    assert "self.weeks[i] = 7 * self.days[i]  # restores 7 * d = w\n" in budget


def test_data_are_copied_so_that_no_two_collections_are_one(budget):
    shared = [0]
    state = state_class(budget)([7], [1], [1], totalFontColors=shared, rowFontColors=shared)
    assert state.totalFontColors is not state.rowFontColors
    state.adjustForCOLA(cola=-2)
    assert (astuple(state), shared) == (([-14], [-2], [-2], [1], [1]), [0])


def test_what_the_proof_assumes_is_checked():
    State = state_class(
        emit(
            parse(
                "data cube: real[][][];\ndata xs: int[];\nforeach c in cube, x in xs: x > 0\n"
                "procedure p(n: int):\n  requires n > 0;\n  skip;\n"
            ),
            "python",
        )
    )
    assert State([[[0.1]]], [1]).cube == [[[Fraction(1, 10)]]]
    for data, error, message in [
        (([[]], [0]), ValueError, "the data break x > 0"),
        (([[]], []), ValueError, "cube, xs must have one size"),
        (([[[1]], [[1, 2]]], [1, 1]), ValueError, "the rows of the rows of cube"),
        (([[]], [1.5]), TypeError, "1.5 is no int"),
    ]:
        with pytest.raises(error, match=message):
            State(*data)
    with pytest.raises(ValueError, match="p requires n > 0"):
        State([], []).p(0)


def test_a_legal_name_is_kept_though_a_mended_one_wants_it():
    program = load(TESTS / "emit/samples/names.spy")
    fields = list(state_class(emit(program, "python")).__annotations__)
    assert fields[:7] == ["class_3", "class_2", "a__2", "a__3", "a_", "größe", "μ_2"]


def test_what_python_cannot_nest_is_an_error():
    data = "".join(f"data c{n}: int[];\n" for n in range(25))
    loops = "".join(f"{'  ' * (n + 1)}for x{n} in c{n}:\n" for n in range(25))
    with pytest.raises(InputError, match="nested too deeply for Python"):
        emit(parse(f"{data}procedure p():\n{loops}{'  ' * 26}x0 <- 1;\n"), "python")


@pytest.mark.parametrize(
    ("sort", "links"),
    [
        ("real", [" / b"]),
        ("real", [" / b", " * a", " / 3"]),
        ("int", [" * 7", " / b", " + a", " % b", " / -2"]),
        ("int", [" / b", " * a", " % 1000", " % b"]),
        ("bool", [" ==> b", " ==> a"]),
        ("bool", [" <=> b", " <=> !a", " <=> (a != b) != a"]),
    ],
)
@pytest.mark.usefixtures("deep_stack")
def test_a_long_flat_chain_stays_flat(sort, links):
    chain = "a" + "".join(links) * (420 // len(links))
    program = parse(f"data a: {sort}; data b: {sort}\nprocedure p():\n  a := {chain}")
    assert list(assert_agreement(program, emit(program, "python"), 12))
