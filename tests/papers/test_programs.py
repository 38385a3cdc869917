import pytest

from papers.published import PUBLISHED, TABLE_1
from papers.sizes import code_size, specification_size
from spydersynth import Verdict, load, parse, synthesize, verify

EXAMPLES = TABLE_1.with_name("examples")
BY_HAND = {"midpoint_imperative", "running_product"}


def each(folder):
    return pytest.mark.parametrize("path", sorted(folder.glob("*.spy")), ids=lambda path: path.stem)


def verdicts(result):
    return {outcome.verdict for outcome in result.outcomes}


def test_the_folder_has_the_programs_of_the_table():
    for folder in (TABLE_1, TABLE_1 / "manual", TABLE_1 / "frp"):
        assert {path.stem for path in folder.glob("*.spy")} == set(PUBLISHED)


@each(TABLE_1)
def test_every_procedure_of_the_table_needs_a_patch_and_gets_one(path):
    program = load(path)
    assert verdicts(verify(program)) == {Verdict.BROKEN}
    assert verdicts(synthesize(program)) == {Verdict.PATCHED}


@each(TABLE_1 / "manual")
def test_a_manual_version_keeps_the_same_invariants_by_itself(path):
    source, manual = load(TABLE_1 / path.name), load(path)
    assert (manual.data, manual.invariants) == (source.data, source.invariants)
    assert [each.name for each in manual.procedures] == [each.name for each in source.procedures]
    assert verdicts(verify(manual)) == {Verdict.CORRECT}


@each(EXAMPLES)
def test_the_examples(path):
    expected = Verdict.CORRECT if path.stem in BY_HAND else Verdict.PATCHED
    assert verdicts(synthesize(path)) == {expected}


def test_nodes_are_counted_as_the_table_says():
    program = parse(
        "data xs: int[]\ndata ys: int[]\n"
        "foreach x in xs, y in ys:\n"  # 1 + 2 + 2
        "  y = 2 * x\n"  # 5
        "  y >= 0\n"  # 3
        "procedure p(k: int):\n"  # 2
        "  requires k > 0\n"  # 3
        "  for x in xs:\n"  # 3
        "    x <- x + k\n"  # 5
    )
    assert (specification_size(program), code_size(program)) == (13, 13)
    added = 2 + 5  # `y in ys` and `y <- 2 * x`
    assert code_size(synthesize(program).patched) == 13 + added
