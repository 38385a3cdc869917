"""A user's Hoare rule counts only on trust, and all that rests on it says so."""

import json
from pathlib import Path

import pytest

from spydersynth import InputError, Verdict, draw, parse, synthesize
from spydersynth.calculus.syntax.wording import assuming
from spydersynth.emit import emit
from spydersynth.extend import SOUND, Binary, Entails, Lit, Require
from spydersynth.imparray.outline import ForeignRule
from spydersynth.imparray.relative_soundness import translate_proof
from spydersynth.proofs.encoding import dumps
from spydersynth.rules.rule import Condition
from tests.rules import own_rules
from tests.rules.own_rules import FRAMING, SOURCE, WHOLESALE, Evident, Invariance, Wholesale

PROGRAM = parse(SOURCE)
ASSUMING = ", assuming that the rule Invariance is sound"


@pytest.fixture(scope="module")
def result():
    return synthesize(PROGRAM, calculus=FRAMING, trust="Invariance")


def with_demands(demands, **choices):
    """The result if the calculus's Evident has these `demands`, unlike the one in the step."""
    calculus = SOUND.adding(type("Rule", (Evident,), {"demands": demands})(), Wholesale())
    return synthesize(PROGRAM, calculus=calculus, trust="Evident", procedure="shift", **choices)


def test_without_trust_the_rule_is_rejected():
    outcome = synthesize(PROGRAM, calculus=FRAMING)["shift"]
    assert (outcome.verdict, outcome.assumes) == (Verdict.REJECTED, ())
    assert outcome.diagnostics[0].message.endswith("`--trust Invariance` would assume it")
    assert "assuming" not in str(draw(outcome.derivation))


def test_an_outcome_assumes_only_what_it_uses(result):
    assert result.ok and result.text == synthesize(PROGRAM).text
    assert [each.assumes for each in result.outcomes] == [("Invariance",), ()]
    assert f"shift: patched{ASSUMING}" in result._repr_html_()


@pytest.mark.parametrize("trust", ["Hoare Invariance", iter(["Invariance", "Skip", "Hoare For"])])
def test_ways_to_name_a_rule(trust):
    assert synthesize(PROGRAM, calculus=FRAMING, trust=trust, procedure="shift").ok


def test_trust_that_is_not_used_changes_nothing():
    trusting = synthesize(PROGRAM, calculus=SOUND.adding(Evident()), trust=["Evident"])
    plain = synthesize(PROGRAM)
    assert dumps(trusting) == dumps(plain)
    assert str(draw(trusting["fill"])) == str(draw(plain["fill"]))


class Impostor(Evident):
    name = "Skip"


class Twin(Evident):
    name = "Invariance"


@pytest.mark.parametrize(
    ("calculus", "trust", "message"),
    [
        (FRAMING, "Invariants", "did you mean `Invariance`"),
        (FRAMING, "Aside", "needs no trust\nChoose from Invariance"),
        (SOUND, "Invariance", "no Hoare rule `Invariance`\n.*--calculus"),
        (SOUND.replacing(Impostor()), "Skip", "built-in Hoare rule; give it a name of its own"),
        (SOUND.adding(Impostor()), "Hoare Skip", "give it a name of its own"),
        (FRAMING.adding(Twin()), "Invariance", "several .* give it a name of its own"),
        (FRAMING, [Invariance()], "takes the names of rules"),
        (FRAMING, None, "takes the names of rules"),
    ],
)
def test_what_cannot_be_trusted(calculus, trust, message):
    with pytest.raises(InputError, match=message):
        synthesize(PROGRAM, calculus=calculus, trust=trust)


@pytest.mark.parametrize(
    "condition", [Require("it is so", False), Entails("it is so", (), (Lit(False),), 0)]
)
def test_a_step_is_replayed_against_the_rule_of_the_calculus(condition):
    (outcome,) = with_demands(lambda self, goal, witness: [condition]).outcomes
    assert outcome.verdict is Verdict.REJECTED
    assert outcome.diagnostics[0].message.endswith(": it is so")


def test_a_figure_shows_the_rule_that_was_replayed():
    (outcome,) = with_demands(lambda self, goal, witness: [Require("it is so", True)]).outcomes
    assert "it is so" in str(draw(outcome, view="hoare", detail="full"))


def test_nothing_is_asked_for_after_an_unmet_requirement():
    def demands(self, goal, witness):
        yield Require("it is so", False)
        raise AssertionError

    assert with_demands(demands).exit_code == 1


def returns_its_premise(self, goal, witness):
    yield Require("it is so", True)
    return goal


def never_ends(self, goal, witness):
    while True:
        yield goal


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        (lambda self, goal, witness: 1 / 0, "ZeroDivisionError"),
        (lambda self, goal, witness: (1 / n for n in [0]), "ZeroDivisionError"),
        (lambda self, goal, witness: None, "it returned None"),
        (lambda self, goal, witness: "", "it returned str"),
        (lambda self, goal, witness: goal, "it returned Triple"),
        (returns_its_premise, "it returned Triple"),
        (never_ends, "more than 100,000 demands"),
        (lambda self, goal, witness: [False], "bool where a Triple, Require or Entails belongs"),
        (lambda self, goal, witness: [Condition("it is so")], "Condition where a Triple"),
        (lambda self, goal, witness: [Entails("", (), Lit(False), 0)], "two tuples of formulas"),
        (lambda self, goal, witness: [Entails("", (), (False,), 0)], "bool where an expression"),
        (lambda self, g, w: [Entails("", (Binary("&&", Lit(1), Lit(1)),), (), 0)], "ill-typed"),
    ],
)
def test_a_faulty_rule_is_blamed(demands, message):
    with pytest.raises(InputError, match=f"the rule `Evident` failed: .*{message}") as caught:
        with_demands(demands)
    assert str(caught.value).startswith(f"{__file__}:{demands.__code__.co_firstlineno}: error: ")


def test_a_rule_that_hangs_is_named():
    def demands(self, goal, witness):
        while True:
            pass

    (outcome,) = with_demands(demands, timeout=3).outcomes
    assert outcome.verdict is Verdict.UNDECIDED
    assert f"Evident: the time ran out in this rule, at {__file__}:" in str(outcome.diagnostics[0])


def test_a_search_that_may_overwrite_copes_with_a_trusted_step():
    source = "data a: int; data b: int; a = b\nprocedure p(n: int):\n"
    program = parse(source + "  a := 1; b := 1\n  if n > 0: a := 2\n")
    assert synthesize(program, calculus=WHOLESALE, trust="Evident").exit_code == 3


@pytest.mark.parametrize("detail", ["outline", "normal", "full"])
def test_every_view_names_the_assumption(result, detail):
    shift = result["shift"]
    figures = [draw(shift, view=view, detail=detail) for view in ("completion", "hoare", "search")]
    figures += [draw(each, detail=detail, subtree=2) for each in (shift.proof, shift.derivation)]
    assert all(ASSUMING in str(figure) for figure in figures)
    assert "assuming" not in str(draw(result["fill"], detail=detail))


@pytest.mark.parametrize("format", ["dot", "svg", "tex", "fragment", "html"])
def test_every_format_names_the_assumption(result, format):
    text = draw(result["shift"]).render(format).decode()
    assert ASSUMING in text.replace("\\ ", " ")  # as LaTeX has it


def test_the_hoare_view_has_the_step_and_its_side_condition(result):
    assert "l := l + n; ⟦r := 10 - l⟧ writes nothing free in R" in str(
        draw(result["shift"], view="hoare")
    )
    for outcome in synthesize(PROGRAM, calculus=WHOLESALE, trust="Evident").outcomes:
        assert "─ Evident" in str(draw(outcome, view="hoare"))


def test_several_assumptions():
    assert assuming(["A", "B", "C"]) == ", assuming that the rules A, B and C are sound"


@pytest.mark.parametrize(("to", "mark"), [("python", "#"), ("boogie", "//"), ("imparray", "//")])
def test_emitted_code_names_the_assumption(result, to, mark):
    comment, _, code = emit(result, to).partition("\n")
    assert comment == f"{mark} `shift` is checked{ASSUMING}."
    assert code == emit(synthesize(PROGRAM), to)
    assert "fill" in emit(synthesize(PROGRAM, calculus=WHOLESALE, trust="Evident"), to)


def test_a_trusted_step_has_no_translation(result):
    with pytest.raises(ForeignRule, match="the rule Invariance has no counterpart"):
        translate_proof(result["shift"].proof)


def test_the_commands(cli, tmp_path):
    def run(*arguments):
        return cli(*arguments, text=True, cwd=tmp_path)

    (tmp_path / "p.spy").write_text(SOURCE)
    calculus, trust = ("--calculus", f"{own_rules.__file__}:FRAMING"), ("--trust", "Invariance")
    line = f"shift: patched with 1 assignment in 1 place, checked{ASSUMING}\n"
    made = run("synth", "p.spy", *calculus, *trust, "-o", "out")
    assert made.returncode == 0 and line in made.stderr and made.stderr.count("assuming") == 1
    proof = Path("out/p.proof.json")
    checked = run("check", proof, *calculus, *trust)
    assert checked.returncode == 0 and line in checked.stderr
    shift, fill = json.loads(run("check", proof, *calculus, *trust, "--json").stdout)["procedures"]
    assert shift["assumes"] == ["Invariance"] and "assumes" not in fill
    refused = run("check", proof)
    assert refused.returncode == 1 and "give --trust Invariance" in refused.stderr
    assert run("synth", "p.spy", *trust).returncode == 2


def test_alternatives_name_their_assumptions(cli, tmp_path):
    path = tmp_path / "p.spy"
    path.write_text(
        SOURCE.replace("data r: int;", "data r: int; data s: int;").replace("+ r", "+ r + s")
    )
    options = ["--calculus", f"{own_rules.__file__}:FRAMING", "--trust", "Invariance"]
    arguments = ["synth", path, *options, "--procedure", "shift", "--alternatives", 1]
    assert cli(*arguments, text=True).stderr.count(ASSUMING) == 2
    (report,) = json.loads(cli(*arguments, "--json").stdout)["procedures"]
    assert report["alternatives_assume"] == [["Invariance"]]
