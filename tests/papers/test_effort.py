"""The FRP versions, and the effort of adding a feature."""

import re
import shutil

import pytest
from attrs import evolve
from click import ClickException
from click.testing import CliRunner

from papers.effort.__main__ import GRAPHS, main
from papers.effort.diff import code_nodes, distance, renamed, specification_nodes
from papers.effort.features import FEATURES, Effort
from papers.effort.graphs import graphs
from papers.published import PUBLISHED, TABLE_1
from papers.reactive import with_reactions
from papers.sizes import code_size, specification_size
from papers.versions import Versions
from spydersynth import Verdict, parse, run, verify

README = TABLE_1.with_name("README.md").read_text("utf-8")
PATHS = sorted({path for feature in FEATURES for path in (feature.old, feature.new)})
DATA = "data a: int\ndata b: int\ndata xs: int[]\ndata ys: int[]\n"


@pytest.fixture(scope="module")
def versions():
    return {path: Versions.read(path) for path in PATHS}


def labels(svg):
    return re.findall(r"<!-- (.*) -->", svg.read_text("utf-8"))


def test_every_version_passes_its_checks_and_the_readme_has_the_figures(tmp_path):
    assert {TABLE_1 / f"{stem}.spy" for stem in PUBLISHED} < set(PATHS)
    result = CliRunner().invoke(main, [str(tmp_path / "effort.svg")])
    assert result.exit_code == 0, result.output
    assert "| Total" in result.stdout and result.stdout in README
    # Not the bytes, which depend on the version of matplotlib.
    assert "Bound_3" in labels(GRAPHS) and labels(tmp_path / "effort.svg") == labels(GRAPHS)


def test_the_readme_has_the_sizes_of_the_frp_versions(versions):
    for stem, paper in PUBLISHED.items():
        frp = versions[TABLE_1 / f"{stem}.spy"].frp
        cells = re.search(rf"(?m)^\| {paper.name} .*", README)[0].split("|")
        assert [cell.strip() for cell in cells[5:7]] == [
            f"{code_size(frp)} ({paper.frp_code})",
            f"{specification_size(frp)} ({paper.frp_specification})",
        ]


def test_the_styles_share_their_procedures_apart_from_maintenance(versions):
    for path, each in versions.items():
        bare = code_nodes(each.frp)
        assert each.frp.data == each.spyder.data == each.manual.data
        assert (each.frp.procedures == each.spyder.procedures) == (path.stem != "bound_3")
        for longer in (code_nodes(each.manual), code_nodes(each.spyder)):
            assert fewest_edits(bare, longer) == len(longer) - len(bare), path


# Midpoint_3_dist_1D has the definitions of Midpoint_3_dist, and takes far longer to refute.
@pytest.mark.parametrize("stem", [stem for stem in PUBLISHED if stem != "midpoint_3_dist_1d"])
def test_no_definition_can_be_left_out(versions, stem):
    each = versions[TABLE_1 / f"{stem}.spy"]
    lines = each.frp.invariants
    for n in range(len(lines)):
        fewer = evolve(each.frp, invariants=lines[:n] + lines[n + 1 :])
        assert "not proved" in next(evolve(each, frp=fewer).faults()), lines[n].name


def test_definitions_run_in_turn_and_spare_what_the_procedure_wrote(versions):
    frp = versions[TABLE_1 / "bound_3.spy"].frp
    assert {outcome.verdict for outcome in verify(frp).outcomes} == {Verdict.BROKEN}
    after = run(with_reactions(frp), "heatSooner", {"heatAt": 1, "target": 2, "coolAt": 3})
    assert after == {"heatAt": 2, "target": 3, "coolAt": 4}


@pytest.mark.parametrize("line", ["a + b = 10", "a < b", "a = 2 * a - b", "a > 0 ==> b > 0"])
def test_a_relation_is_not_a_definition(line):
    with pytest.raises(ValueError, match="does not define a variable"):
        with_reactions(parse(DATA + line))


@pytest.mark.parametrize(
    ("style", "old", "new", "fault"),
    [
        ("frp", "= 10", "= 11", "not proved equivalent"),
        ("frp", "right = 10 - left", "", "not proved to restore"),
        ("manual", "right - 1", "right - 2", "manual version"),
        ("", "left := left + 1;", "left := 0; right := 0;", "Spyder version"),
    ],
)
def test_a_wrong_version_is_not_counted(tmp_path, style, old, new, fault):
    shutil.copytree(TABLE_1, tmp_path, dirs_exist_ok=True)
    spoilt = tmp_path / style / "midpoint_2.spy"
    spoilt.write_text(spoilt.read_text().replace(old, new))
    with pytest.raises(ClickException, match=fault):
        Versions.checked(tmp_path / "midpoint_2.spy")


@pytest.mark.parametrize(
    ("old", "new", "size"),
    [
        ("a := 1", "a := 1", 0),
        ("a := 1", "a := 2", 2),
        ("a := 1", "b := 1", 2),
        ("a := b", "a := b + 1", 2),
        ("a := b + 1", "a := b - 1", 2),
        ("a := 1", "a := 1; b := a", 3),
        ("a := 1", "if (b > 0): a := 1", 4),
        ("for x in xs: x <- 0", "for z in xs: z <- 0", 0),
        ("for x in xs: x <- 0", "for x in xs, y in ys: x <- 0; y <- x", 5),
    ],
)
def test_small_diffs(old, new, size):
    one, other = (code_nodes(parse(f"{DATA}procedure p():\n  {body}\n")) for body in (old, new))
    assert distance(one, other) == distance(other, one) == size


def test_the_effort_of_a_third_bound(versions):
    (feature,) = (each for each in FEATURES if each.name == "Bound_3")
    procedure, pin, relation, definition = 6, 3, 3, 9
    repair, swap = 9, 2  # two more `if`s, and lowerTarget's test has its operands swapped
    assert feature.effort(versions[feature.old], versions[feature.new]) == Effort(
        implement=(procedure, procedure, procedure + pin),
        maintain=(2 * repair + swap, definition, relation),
    )


def fewest_edits(old, new):
    row = list(range(len(new) + 1))
    for node in old:
        above, row = row, [row[0] + 1]
        for n, other in enumerate(new):
            row.append(above[n] if node == other else 1 + min(row[n], above[n + 1]))
    return row[-1]


@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
def test_the_diffs_are_the_shortest_and_over_the_counted_nodes(versions, feature):
    """difflib does not promise the shortest."""
    for style in ("manual", "frp", "spyder"):
        old, new = (getattr(versions[path], style) for path in (feature.old, feature.new))
        for nodes, size in ((code_nodes, code_size), (specification_nodes, specification_size)):
            before, after = renamed(nodes(old), feature.names), nodes(new)
            assert (len(before), len(after)) == (size(old), size(new))
            assert distance(before, after) == fewest_edits(before, after)


def test_the_graphs_are_the_same_each_time():
    efforts = {"p": Effort((1, 2, 3), (4, 5, 6))}
    assert graphs(efforts) == graphs(efforts)
