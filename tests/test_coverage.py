"""No program in the repository goes without a regression in `make test`."""

from pathlib import Path

from tests import test_guarantees as samples
from tests.loops import test_loops as loops
from tests.papers import test_case_studies as case_studies
from tests.papers import test_programs as papers
from tests.scalars import test_scalars as scalars
from tests.syntax.conftest import SAMPLES
from tests.tables import test_programs as tables

REGRESSIONS = (
    samples.test_sample,
    samples.test_illustration,
    loops.test_a_bug_is_refuted_and_a_correct_loop_has_a_proof_that_replays,
    scalars.test_a_program_gets_what_it_expects,
    tables.test_a_program_gets_what_it_expects_in_every_form,
    tables.test_misuse_is_refused_at_its_line,
    case_studies.test_a_case_study_is_patched,
    papers.test_every_procedure_of_the_table_needs_a_patch_and_gets_one,
    papers.test_a_manual_version_keeps_the_same_invariants_by_itself,
    papers.test_the_examples,
)
"""The tests that take a program's path as their parameter."""

FOLDERS = (
    "calculus",
    "docs",
    "examples",
    "papers",
    "rules",
    "search",
    "spydersynth",
    "tests",
    "viz",
)


def test_every_program_is_the_parameter_of_a_regression(root):
    covered = set(SAMPLES)  # the tests of the syntax take these through a fixture
    for test in REGRESSIONS:
        (mark,) = test.pytestmark  # a second one might leave the test out
        covered.update(mark.args[1])
    programs = {path for folder in FOLDERS for path in (root / folder).rglob("*.spy")}
    assert set(map(Path.resolve, programs)) == set(map(Path.resolve, covered))
