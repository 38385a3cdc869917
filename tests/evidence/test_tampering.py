"""The digest catches any edit, and the replay catches a harmful one under a right digest."""

import json

import pytest

from spydersynth import Verdict


def complaint(result):
    assert result.exit_code == 1
    found = [*result.diagnostics, *(d for each in result.outcomes for d in each.diagnostics)]
    return found[0].message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("other person", "other one"),
        ("mid := (me + them)", "mid := (them + me)"),
        ('"binary","div"', '"binary","*"'),
        ('"frame": "block"', '"frame": "procedure"'),
        ('"assertions": [\n[', '"assertions": [\n[0,'),
        ("data me", "date me"),
    ],
    ids=["comment", "patch", "term", "frame", "assertion", "syntax"],
)
def test_any_edit_is_rejected(saved, replayed, old, new):
    text = saved("average")
    assert old in text
    result = replayed(text.replace(old, new))
    assert "Digest" in complaint(result)
    assert (result.outcomes, result.text) == ((), "")


@pytest.mark.parametrize(
    ("keys", "old", "new", "rule"),
    [
        (["source", "patched"], "me := amount", "me := amount + 1", "Embedding"),
        (["source", "patched"], "\nmid = (me + them) / 2", "\nmid = me", "Invariants"),
        (["source", "patched"], "\nprocedure", "\nme > 0\nprocedure", "Invariants"),
        (["patched"], "mid := (me + them) / 2", "mid := me", "Printing"),
        (["patched"], "\nmid = (me + them) / 2", "\nmid = mid", "Printing"),
        (["patched"], "procedure pay", "procedure other(): me := 0;\nprocedure pay", "Printing"),
        (["patched"], "data me", "date me", "Printing"),
    ],
)
def test_a_changed_program_under_a_right_digest(saved, replayed, keys, old, new, rule):
    document = json.loads(saved("average"))
    document |= {key: document[key].replace(old, new) for key in keys}
    assert f": {rule}: " in complaint(replayed(document))


def test_a_changed_patch_under_a_right_digest(saved, replayed):
    document = json.loads(saved("average"))
    (patch,) = [row for row in document["terms"] if row[:2] == ["assign", True]]
    patch[3] = document["terms"].index(["var", "me", "int", 0])
    document["patched"] = document["patched"].replace("mid := (me + them) / 2", "mid := me")
    assert ": Assign: the side condition fails" in complaint(replayed(document))


@pytest.mark.parametrize("name", ["average", "shared_bound"])
def test_no_assertion_can_be_replaced_by_false(saved, replayed, name):
    document = json.loads(saved(name))
    document["terms"].append(["literal", "bool", "false", None])
    for number, pieces in enumerate(rows := document["assertions"]):
        forged = [*rows[:number], [*pieces, len(document["terms"]) - 1], *rows[number + 1 :]]
        assert replayed(document | {"assertions": forged}).outcomes[0].verdict is Verdict.REJECTED


def test_a_stronger_frame_than_was_proved(saved, replayed):
    document = json.loads(saved("late_write"))
    (warning,) = replayed(document).outcomes[0].diagnostics
    assert "may overwrite `l := 3` (line 9)" in warning.message
    assert ": Frame: " in complaint(replayed(document | {"frame": "procedure"}))


def test_a_procedure_that_is_slipped_in_is_not_covered(saved, replayed):
    document = json.loads(saved("average"))
    document |= {k: document[k] + "procedure steal(): me := 0;\n" for k in ("source", "patched")}
    assert replayed(document).exit_code == 3


def test_invariants_that_nothing_satisfies(saved, replayed):
    document = json.loads(saved("average"))
    document |= {k: document[k] + "them < them\n" for k in ("source", "patched")}
    assert "vacuous" in complaint(replayed(document))
